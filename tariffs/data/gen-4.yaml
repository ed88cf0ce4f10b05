company: {code: gen, name: G.EN. GAZ ENERGIA sp. z o.o.}
kind: sale
name: G.EN. nr 4
first_day: 2026-01-01
last_day: 2026-12-31

self_readings: none  # only on the day of a change, 4.1.10
anchors_on_variable_rate: true  # 4.1.10
qualifying_gap_days: 355  # 3.3
extrapolate_from_days: 1  # 3.2.2
year_up_to_110: after_reading  # 2.20
year_above_110: contract_start
estimate_first: last_year  # 4.1.8
estimate_second: next_period
estimate_third: capacity
overpayment: interest_first  # 4.1.5

conversion_clause: "2.25"
energy_clause: "4.2.6"
monthly_clause: "4.2.2, 4.1.9"
prepaid_clause: "4.2.7"
change_clause: "4.1.9, 4.1.10"

# The text's W-O is W-0, and its "590 B < 10 930" is 590 < B < 10 930.
# Capacity is ordered in whole kWh/h, so "below 11 000" is "up to 10 999".
# Forecasts: 4.1.3, 4.1.4.
groups:
  - {code: W-0, gas: E, prepaid: true, capacity_up_to: 110, criteria_clause: "3 a",
     gas_exempt: 21.323, gas_heating: 21.713, price_clause: "5"}
  - {code: W-1, gas: E, capacity_up_to: 110, annual_up_to: 300, periods_per_year: 1, criteria_clause: "3 a",
     forecasts: monthly, gas_exempt: 20.944, gas_heating: 21.334, subscription: 3.81, price_clause: "5"}
  - {code: W-2, gas: E, capacity_up_to: 110, annual_above: 300, periods_per_year: 1, criteria_clause: "3 a",
     forecasts: monthly, gas_exempt: 20.934, gas_heating: 21.324, subscription: 5.95, price_clause: "5"}
  - {code: W-3, gas: E, capacity_above: 110, capacity_up_to: 710, periods_per_year: 12, criteria_clause: "3 a",
     forecasts: weekly, gas_exempt: 20.900, gas_heating: 21.290, subscription: 65.05, price_clause: "5"}
  - {code: W-4, gas: E, capacity_above: 710, capacity_up_to: 10999, periods_per_year: 12, criteria_clause: "3 a",
     forecasts: weekly, gas_exempt: 20.883, gas_heating: 21.273, subscription: 89.33, price_clause: "5"}
  - {code: S-0, gas: Lw, prepaid: true, capacity_up_to: 110, criteria_clause: "3 b",
     gas_exempt: 21.323, gas_heating: 21.732, price_clause: "5"}
  - {code: S-1, gas: Lw, capacity_up_to: 110, annual_up_to: 400, periods_per_year: 1, criteria_clause: "3 b",
     forecasts: monthly, gas_exempt: 20.944, gas_heating: 21.353, subscription: 3.81, price_clause: "5"}
  - {code: S-2, gas: Lw, capacity_up_to: 110, annual_above: 400, periods_per_year: 1, criteria_clause: "3 b",
     forecasts: monthly, gas_exempt: 20.934, gas_heating: 21.343, subscription: 5.95, price_clause: "5"}
  - {code: S-3, gas: Lw, capacity_above: 110, capacity_up_to: 590, periods_per_year: 12, criteria_clause: "3 b",
     forecasts: weekly, gas_exempt: 20.900, gas_heating: 21.309, subscription: 65.05, price_clause: "5"}
  - {code: S-4, gas: Lw, capacity_above: 590, capacity_up_to: 10929, periods_per_year: 12, criteria_clause: "3 b",
     forecasts: weekly, gas_exempt: 20.883, gas_heating: 21.292, subscription: 89.33, price_clause: "5"}

fees:
  - {code: no_information, category: rebate, clause: "6.1 a", amount: 163.63,
     name: "Bonifikata za brak informacji o rozliczeniach i taryfie",
     name_en: "Rebate for withholding information on billing and the tariff"}
  - {code: late_answer, category: rebate, clause: "6.1 b", amount: 32.73, per_day: true,
     name: "Bonifikata za spóźnioną odpowiedź na wniosek lub reklamację",
     name_en: "Rebate for a late answer to a request or complaint"}
  - {code: no_access, category: rebate, clause: "6.1 c", amount: 163.63,
     name: "Bonifikata za odmowę wglądu do odczytów lub dokumentów",
     name_en: "Rebate for refusing access to readings or documents"}
  - {code: extra_settlement, category: settlement, clause: "4.1.15", amount: 5.58,
     name: "Dodatkowe rozliczenie na zlecenie odbiorcy",
     name_en: "Extra settlement on the customer's order"}

unconfirmed:
  - subject: dates
    reason: Tekst taryfy nie podaje okresu obowiązywania; przyjęto rok 2026.
    reason_en: The tariff's text gives no dates; the year 2026 is assumed.
