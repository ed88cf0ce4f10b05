company: {code: glosbe, name: GLOSBE Sp. z o.o.}
kind: distribution
name: GLOSBE nr 4
first_day: 2025-03-01
last_day: 2026-02-28
decision: OPO.ZT.4212.3.2024.BHo
decided_on: 2025-02-13

self_readings: none
year_up_to_110: contract_start  # 2.21 b: any 12 months without a recorder
year_above_110: contract_start
year_with_recorder: october  # 2.21 a
move_up_months: 12  # 3.6
lowered_capacity_months: 12  # 3.5
estimate_first: last_year  # 4.1.7
estimate_second: daily_mean
estimate_third: capacity
overpayment: next_period  # 4.1.2
short_term_from_quarter: 1.7  # 11.6, whose "12.5" is 11.5
short_term_under_quarter: 2.2

conversion_clause: "4.2.4, 4.2.5"
energy_clause: "4.2.3 a"
monthly_clause: "4.2.3 a, 4.2.6, 4.2.9"
capacity_clause: "4.2.3 b"
prepaid_clause: "4.2.3 c"
change_clause: "4.1.3"
short_term_clause: "11.5, 11.6"

groups:
  - {code: WS, capacity_up_to: 110, periods_per_year: 12, criteria_clause: "3.3",
     variable: 4.787, fixed: 53.56, price_clause: "5"}
  - {code: WR, capacity_above: 110, periods_per_year: 12, criteria_clause: "3.3",
     variable: 2.553, capacity: 0.330, price_clause: "5"}

fees:
  - {code: suspension, category: suspension, clause: "4.1.11", amount: 199.79, amount_above_110: 359.61,
     name: "Wstrzymanie dostarczania gazu z przyczyn odbiorcy",
     name_en: "Suspension of supply caused by the customer"}
  - {code: no_resumption_date, category: rebate, clause: "6.2.1 a", amount: 143.11,
     name: "Bonifikata za brak informacji o terminie wznowienia dostaw po awarii",
     name_en: "Rebate for not saying when supply resumes after a failure"}
  - {code: report_refused, category: rebate, clause: "6.2.1 b", amount: 143.11,
     name: "Bonifikata za nieprzyjęcie zgłoszenia awarii lub zakłócenia",
     name_en: "Rebate for not taking a report of a failure or disturbance"}
  - {code: slow_repair, category: rebate, clause: "6.2.1 c", amount: 477.03,
     name: "Bonifikata za nieuzasadnioną zwłokę w usuwaniu awarii",
     name_en: "Rebate for an unjustified delay in mending a failure"}
  - {code: no_notice_small, category: rebate, clause: "6.2.1 d", amount: 143.11,
     name: "Bonifikata za brak uprzedzenia o planowanej przerwie (grupa B, podgrupa I)",
     name_en: "Rebate for no notice of a planned break (group B, subgroup I)"}
  - {code: no_notice_other, category: rebate, clause: "6.2.1 e", amount: 715.55,
     name: "Bonifikata za brak uprzedzenia o planowanej przerwie (pozostali odbiorcy)",
     name_en: "Rebate for no notice of a planned break (other customers)"}
  - {code: safety_work_refused, category: rebate, clause: "6.2.1 f", amount: 238.52,
     name: "Bonifikata za odmowę odpłatnego zabezpieczenia sieci na czas prac",
     name_en: "Rebate for refusing paid work that makes the network safe for others' works"}
  - {code: no_information, category: rebate, clause: "6.2.1 g", amount: 143.11,
     name: "Bonifikata za brak informacji o rozliczeniach i taryfie",
     name_en: "Rebate for withholding information on billing and the tariff"}
  - {code: late_answer, category: rebate, clause: "6.2.1 h", amount: 28.62, per_day: true,
     name: "Bonifikata za spóźnioną odpowiedź na wniosek lub reklamację",
     name_en: "Rebate for a late answer to a request or complaint"}
  - {code: late_meter_check, category: rebate, clause: "6.2.1 i", amount: 28.62, per_day: true,
     name: "Bonifikata za spóźnione sprawdzenie gazomierza",
     name_en: "Rebate for a late check of the meter"}
  - {code: late_laboratory, category: rebate, clause: "6.2.1 j", amount: 28.62, per_day: true,
     name: "Bonifikata za spóźnione przekazanie gazomierza do laboratorium",
     name_en: "Rebate for sending the meter to a laboratory late"}
  - {code: expertise_prevented, category: rebate, clause: "6.2.1 k", amount: 477.03,
     name: "Bonifikata za uniemożliwienie dodatkowej ekspertyzy gazomierza",
     name_en: "Rebate for preventing a further expert test of the meter"}
  - {code: no_meter_document, category: rebate, clause: "6.2.1 l", amount: 35.78,
     name: "Bonifikata za niewydanie danych gazomierza po wymianie lub końcu dostaw",
     name_en: "Rebate for withholding the meter's data after an exchange or the end of supply"}
  - {code: no_exchange_notice, category: rebate, clause: "6.2.1 m", amount: 143.11,
     name: "Bonifikata za niepowiadomienie o wymianie gazomierza",
     name_en: "Rebate for not announcing a meter exchange"}
  - {code: tampered_meter, category: handling, clause: "8.6.1", amount: 99.90, amount_above_110: 179.81, adds_cost: true,
     name: "Wymiana gazomierza uszkodzonego przez odbiorcę",
     name_en: "Replacing a meter that the customer damaged"}
  # 171.33 here and 171.47 in 9.1 are both as printed.
  - {code: broken_seals, category: handling, clause: "8.6.2", amount: 139.84, amount_above_110: 171.33,
     name: "Nowe plomby w miejsce zerwanych",
     name_en: "New seals in place of broken ones"}
  - {code: inspection_and_seals, category: handling, clause: "8.6.3", amount: 376.25,
     name: "Sprawdzenie układu pomiarowego i nowe plomby",
     name_en: "Inspecting the metering set and sealing it anew"}
  - {code: relegalisation, category: handling, clause: "8.6.4", amount: 99.90, amount_above_110: 179.81, adds_cost: true,
     name: "Ponowna legalizacja gazomierza",
     name_en: "Verifying the meter anew"}
  - {code: forced_cut_off, category: handling, clause: "8.6.5", amount: 1370.14,
     name: "Odcięcie gazu przy braku dostępu do armatury",
     name_en: "Cutting off gas when access to the valve is denied"}
  - {code: stop_or_resume, category: service, clause: "9.1 (1)", amount: 99.90, amount_above_110: 179.81,
     name: "Wstrzymanie lub wznowienie dostaw na zlecenie",
     name_en: "Stopping or resuming supply on order"}
  - {code: meter_check, category: service, clause: "9.1 (2), 9.2", amount: 175.45, amount_above_110: 293.17, waived_on_fault: true,
     name: "Sprawdzenie wskazań gazomierza",
     name_en: "Checking the meter"}
  - {code: laboratory_check, category: service, clause: "9.1 (3), 9.2", amount: 99.90, amount_above_110: 179.81, adds_cost: true, waived_on_fault: true,
     name: "Laboratoryjne sprawdzenie gazomierza",
     name_en: "Checking the meter in a laboratory"}
  - {code: expertise, category: service, clause: "9.1 (4)", amount: 0.00, adds_cost: true,
     name: "Dodatkowa ekspertyza gazomierza bez demontażu",
     name_en: "A further expert test of the meter, in place"}
  - {code: expertise_with_removal, category: service, clause: "9.1 (4)", amount: 99.90, amount_above_110: 179.81, adds_cost: true,
     name: "Dodatkowa ekspertyza gazomierza z demontażem",
     name_en: "A further expert test of the meter, with removal"}
  - {code: sealing, category: service, clause: "9.1 (5)", amount: 139.84, amount_above_110: 171.47,
     name: "Założenie plomb na zlecenie",
     name_en: "Sealing on order"}
  - {code: meter_replacement, category: service, clause: "9.1 (6)", amount: 99.90, amount_above_110: 179.81, adds_cost: true,
     name: "Wymiana uszkodzonego gazomierza",
     name_en: "Replacing a damaged meter"}
  - {code: gas_test, category: service, clause: "9.1 (7), 9.3", amount: 0.00, adds_cost: true, waived_on_fault: true,
     name: "Badanie jakości gazu",
     name_en: "Testing the quality of the gas"}
  - {code: extra_reading, category: service, clause: "9.1 (8)", amount: 38.45,
     name: "Dodatkowy odczyt z dojazdem",
     name_en: "An extra reading on site"}
  - {code: remote_reading, category: service, clause: "9.1 (8)", amount: 12.62, remote: true,
     name: "Dodatkowy odczyt zdalny",
     name_en: "An extra remote reading"}

figures:
  - {key: overrun_multiplier, value: 6, clause: "4.2.11, 4.2.12"}
  - {key: contaminant_multiplier, value: 2, clause: "6.1.1"}
  - {key: hydrogen_sulphide, value: 7.0, clause: "6.1.1"}
  - {key: mercury, value: 30.0, clause: "6.1.1"}
  - {key: total_sulphur, value: 40.0, clause: "6.1.1"}
  - {key: mercaptan_sulphur, value: 16.0, clause: "6.1.1"}
  - {key: dew_point_multiplier, value: 0.1, clause: "6.1.2"}
  - {key: dew_point_summer, value: 276.85, clause: "6.1.2 a"}
  - {key: dew_point_winter, value: 268.15, clause: "6.1.2 b"}
  - {key: calorific_floor_multiplier, value: 2, clause: "6.1.3"}
  - {key: calorific_minimum_multiplier, value: 1, clause: "6.1.4"}
  - {key: calorific_minimum, value: 10.555, clause: "6.1.5"}
  - {key: calorific_floor, value: 9.444, clause: "6.1.6"}
  - {key: curtailment_multiplier, value: 1, clause: "7.1, 7.3"}
  - {key: low_pressure_multiplier, value: 1, clause: "7.4, 7.5"}
  - {key: ignored_curtailment_multiplier, value: 6, clause: "7.6, 7.7"}
  - {key: illegal_draw_multiplier, value: 3, clause: "8.2"}
  - {key: extra_seal, value: 8.46, clause: "9.1"}
  - {key: same_trip_discount, value: 34.87, clause: "9.5"}
  - {key: connection_c_share, value: 1, clause: "10.2.2"}
  - {key: connection_nonstandard_share, value: 0.25, clause: "10.4"}
  - {key: connection_base_length, value: 15, clause: "10.6"}
  - {key: rebuilding_b_share, value: 0.25, clause: "10.8.1"}
  - {key: rebuilding_c_share, value: 1, clause: "10.8.2, 10.9"}

bands:
  - {scale: illegal_draw, above: 0, up_to: 10, base: 2200, clause: "8.3.1"}
  - {scale: illegal_draw, above: 10, up_to: 20, base: 9900, clause: "8.3.1"}
  - {scale: illegal_draw, above: 20, up_to: 50, base: 38500, clause: "8.3.1"}
  - {scale: illegal_draw, above: 50, up_to: 100, base: 165000, clause: "8.3.1"}
  - {scale: illegal_draw, above: 100, base: 165000, per_unit: 2200, clause: "8.3.2"}
  # The lump sum dips just above 10 and 1 000 m³/h, as printed.
  - {scale: connection, above: 0, up_to: 10, base: 3588.70, per_metre: 128.25, clause: "10.12"}
  - {scale: connection, above: 10, up_to: 25, base: 3475.50, per_unit: 84.50, per_metre: 159.96, clause: "10.12"}
  - {scale: connection, above: 25, up_to: 65, base: 4783.80, per_unit: 71.50, per_metre: 186.73, clause: "10.12"}
  - {scale: connection, above: 65, up_to: 300, base: 7704.30, per_unit: 55.30, per_metre: 215.80, clause: "10.12"}
  - {scale: connection, above: 300, up_to: 600, base: 20724.10, per_unit: 38.90, per_metre: 254.66, clause: "10.12"}
  - {scale: connection, above: 600, up_to: 1000, base: 32417.70, per_unit: 28.70, per_metre: 303.15, clause: "10.12"}
  - {scale: connection, above: 1000, base: 43212.60, per_unit: 19.20, per_metre: 378.20, clause: "10.12"}

unconfirmed:
  - subject: dates
    reason: Taryfę zatwierdzono 13 lutego 2025 r. na 12 miesięcy, lecz tekst nie podaje dnia jej wprowadzenia.
    reason_en: The tariff was approved on 13 February 2025 for 12 months, but its text gives no first day.
