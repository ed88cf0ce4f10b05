company: {code: pgnig, name: PGNiG Obrót Detaliczny sp. z o.o.}
kind: sale
name: PGNiG OD nr 13
first_day: 2024-01-01
last_day: 2024-12-31
decision: DRG.DRG-2.4212.48.2023.KGa, DRG.DRG-2.4212.5.2024.KGa
decided_on: 2023-12-15
published_on: 2023-12-15
note: URE ogłosił następną taryfę od 1 lipca 2024 r. (23,965 gr/kWh; grupy 5 – 23,918 gr/kWh).

self_readings: monthly_groups  # 3.3.5, 4.5, 4.16
change_day_deadline: 5  # 4.6.1
qualifying_gap_days: 350  # 3.3.9
extrapolate_from_days: 240  # 3.3.4.2
year_up_to_110: after_reading  # 2.18
year_above_110: october
year_with_recorder: october
choice_cutoff_day: 20  # 3.3.6
move_up_months: 12  # 3.5
estimate_first: daily_mean  # 4.11
overpayment: next_period  # 4.4
# 4.2.6 refers to the legal minima of 34, 30 and 26 MJ/m³.
fallback_e: 9.444
fallback_lw: 8.333
fallback_ls: 7.222

conversion_clause: "4.2.4–4.2.6"
energy_clause: "5.3"
monthly_clause: "5.5, 5.8"
prepaid_clause: "5.4"
change_clause: "4.6"

# Forecasts: 4.3.
groups:
  - {code: W-1.1, gas: E, capacity_up_to: 110, annual_up_to: 300, periods_per_year: 1, criteria_clause: "3.3.2.1",
     forecasts: monthly, gas_exempt: 29.097, gas_heating: 29.487, subscription: 3.35, price_clause: "7.1"}
  - {code: W-1.2, gas: E, capacity_up_to: 110, annual_up_to: 300, periods_per_year: 2, criteria_clause: "3.3.2.1",
     forecasts: monthly, gas_exempt: 29.097, gas_heating: 29.487, subscription: 4.29, price_clause: "7.1"}
  - {code: W-1.12T, gas: E, capacity_up_to: 110, annual_up_to: 300, periods_per_year: 1, monthly_self_readings: true, criteria_clause: "3.3.2.1",
     gas_exempt: 29.097, gas_heating: 29.487, subscription: 6.49, price_clause: "7.1"}
  - {code: W-2.1, gas: E, capacity_up_to: 110, annual_above: 300, annual_up_to: 1200, periods_per_year: 1, criteria_clause: "3.3.2.1",
     forecasts: monthly, gas_exempt: 29.097, gas_heating: 29.487, subscription: 5.49, price_clause: "7.1"}
  - {code: W-2.2, gas: E, capacity_up_to: 110, annual_above: 300, annual_up_to: 1200, periods_per_year: 2, criteria_clause: "3.3.2.1",
     forecasts: monthly, gas_exempt: 29.097, gas_heating: 29.487, subscription: 6.30, price_clause: "7.1"}
  - {code: W-2.12T, gas: E, capacity_up_to: 110, annual_above: 300, annual_up_to: 1200, periods_per_year: 1, monthly_self_readings: true, criteria_clause: "3.3.2.1",
     gas_exempt: 29.097, gas_heating: 29.487, subscription: 8.81, price_clause: "7.1"}
  - {code: W-3.6, gas: E, capacity_up_to: 110, annual_above: 1200, annual_up_to: 8000, periods_per_year: 6, criteria_clause: "3.3.2.1",
     forecasts: monthly, gas_exempt: 29.097, gas_heating: 29.487, subscription: 6.40, price_clause: "7.1"}
  - {code: W-3.9, gas: E, capacity_up_to: 110, annual_above: 1200, annual_up_to: 8000, periods_per_year: 9, criteria_clause: "3.3.2.1",
     forecasts: monthly, gas_exempt: 29.097, gas_heating: 29.487, subscription: 8.02, price_clause: "7.1"}
  - {code: W-3.12T, gas: E, capacity_up_to: 110, annual_above: 1200, annual_up_to: 8000, periods_per_year: 6, monthly_self_readings: true, criteria_clause: "3.3.2.1",
     gas_exempt: 29.097, gas_heating: 29.487, subscription: 10.02, price_clause: "7.1"}
  - {code: W-4, gas: E, capacity_up_to: 110, annual_above: 8000, periods_per_year: 12, criteria_clause: "3.3.2.1",
     gas_exempt: 29.097, gas_heating: 29.487, subscription: 16.11, price_clause: "7.1"}
  - {code: W-5, gas: E, capacity_above: 110, periods_per_year: 12, criteria_clause: "3.3.2.1",
     forecasts: weekly, gas_exempt: 29.040, gas_heating: 29.430, subscription: 123.00, price_clause: "7.1"}
  - {code: W-0, gas: E, prepaid: true, capacity_up_to: 110, criteria_clause: "3.3.2.4",
     gas_exempt: 33.344, gas_heating: 33.734, price_clause: "7.4"}
  - {code: Z-1.1, gas: Ls, capacity_up_to: 110, annual_up_to: 400, periods_per_year: 1, criteria_clause: "3.3.2.2",
     forecasts: monthly, gas_exempt: 29.097, gas_heating: 29.511, subscription: 3.35, price_clause: "7.2"}
  - {code: Z-1.2, gas: Ls, capacity_up_to: 110, annual_up_to: 400, periods_per_year: 2, criteria_clause: "3.3.2.2",
     forecasts: monthly, gas_exempt: 29.097, gas_heating: 29.511, subscription: 4.29, price_clause: "7.2"}
  - {code: Z-1.12T, gas: Ls, capacity_up_to: 110, annual_up_to: 400, periods_per_year: 1, monthly_self_readings: true, criteria_clause: "3.3.2.2",
     gas_exempt: 29.097, gas_heating: 29.511, subscription: 6.49, price_clause: "7.2"}
  - {code: Z-2.1, gas: Ls, capacity_up_to: 110, annual_above: 400, annual_up_to: 1600, periods_per_year: 1, criteria_clause: "3.3.2.2",
     forecasts: monthly, gas_exempt: 29.097, gas_heating: 29.511, subscription: 5.49, price_clause: "7.2"}
  - {code: Z-2.2, gas: Ls, capacity_up_to: 110, annual_above: 400, annual_up_to: 1600, periods_per_year: 2, criteria_clause: "3.3.2.2",
     forecasts: monthly, gas_exempt: 29.097, gas_heating: 29.511, subscription: 6.30, price_clause: "7.2"}
  - {code: Z-2.12T, gas: Ls, capacity_up_to: 110, annual_above: 400, annual_up_to: 1600, periods_per_year: 1, monthly_self_readings: true, criteria_clause: "3.3.2.2",
     gas_exempt: 29.097, gas_heating: 29.511, subscription: 8.81, price_clause: "7.2"}
  - {code: Z-3.6, gas: Ls, capacity_up_to: 110, annual_above: 1600, annual_up_to: 10650, periods_per_year: 6, criteria_clause: "3.3.2.2",
     forecasts: monthly, gas_exempt: 29.097, gas_heating: 29.511, subscription: 6.40, price_clause: "7.2"}
  - {code: Z-3.9, gas: Ls, capacity_up_to: 110, annual_above: 1600, annual_up_to: 10650, periods_per_year: 9, criteria_clause: "3.3.2.2",
     forecasts: monthly, gas_exempt: 29.097, gas_heating: 29.511, subscription: 8.02, price_clause: "7.2"}
  - {code: Z-3.12T, gas: Ls, capacity_up_to: 110, annual_above: 1600, annual_up_to: 10650, periods_per_year: 6, monthly_self_readings: true, criteria_clause: "3.3.2.2",
     gas_exempt: 29.097, gas_heating: 29.511, subscription: 10.02, price_clause: "7.2"}
  - {code: Z-4, gas: Ls, capacity_up_to: 110, annual_above: 10650, periods_per_year: 12, criteria_clause: "3.3.2.2",
     gas_exempt: 29.097, gas_heating: 29.511, subscription: 16.11, price_clause: "7.2"}
  - {code: Z-5, gas: Ls, capacity_above: 110, periods_per_year: 12, criteria_clause: "3.3.2.2",
     forecasts: weekly, gas_exempt: 29.040, gas_heating: 29.454, subscription: 123.00, price_clause: "7.2"}
  - {code: Z-0, gas: Ls, prepaid: true, capacity_up_to: 110, criteria_clause: "3.3.2.4",
     gas_exempt: 33.344, gas_heating: 33.758, price_clause: "7.4"}
  - {code: S-1.1, gas: Lw, capacity_up_to: 110, annual_up_to: 400, periods_per_year: 1, criteria_clause: "3.3.2.3",
     forecasts: monthly, gas_exempt: 29.097, gas_heating: 29.506, subscription: 3.35, price_clause: "7.3"}
  - {code: S-1.2, gas: Lw, capacity_up_to: 110, annual_up_to: 400, periods_per_year: 2, criteria_clause: "3.3.2.3",
     forecasts: monthly, gas_exempt: 29.097, gas_heating: 29.506, subscription: 4.29, price_clause: "7.3"}
  - {code: S-1.12T, gas: Lw, capacity_up_to: 110, annual_up_to: 400, periods_per_year: 1, monthly_self_readings: true, criteria_clause: "3.3.2.3",
     gas_exempt: 29.097, gas_heating: 29.506, subscription: 6.49, price_clause: "7.3"}
  - {code: S-2.1, gas: Lw, capacity_up_to: 110, annual_above: 400, annual_up_to: 1600, periods_per_year: 1, criteria_clause: "3.3.2.3",
     forecasts: monthly, gas_exempt: 29.097, gas_heating: 29.506, subscription: 5.49, price_clause: "7.3"}
  - {code: S-2.2, gas: Lw, capacity_up_to: 110, annual_above: 400, annual_up_to: 1600, periods_per_year: 2, criteria_clause: "3.3.2.3",
     forecasts: monthly, gas_exempt: 29.097, gas_heating: 29.506, subscription: 6.30, price_clause: "7.3"}
  - {code: S-2.12T, gas: Lw, capacity_up_to: 110, annual_above: 400, annual_up_to: 1600, periods_per_year: 1, monthly_self_readings: true, criteria_clause: "3.3.2.3",
     gas_exempt: 29.097, gas_heating: 29.506, subscription: 8.81, price_clause: "7.3"}
  - {code: S-3.6, gas: Lw, capacity_up_to: 110, annual_above: 1600, annual_up_to: 10650, periods_per_year: 6, criteria_clause: "3.3.2.3",
     forecasts: monthly, gas_exempt: 29.097, gas_heating: 29.506, subscription: 6.40, price_clause: "7.3"}
  - {code: S-3.9, gas: Lw, capacity_up_to: 110, annual_above: 1600, annual_up_to: 10650, periods_per_year: 9, criteria_clause: "3.3.2.3",
     forecasts: monthly, gas_exempt: 29.097, gas_heating: 29.506, subscription: 8.02, price_clause: "7.3"}
  - {code: S-3.12T, gas: Lw, capacity_up_to: 110, annual_above: 1600, annual_up_to: 10650, periods_per_year: 6, monthly_self_readings: true, criteria_clause: "3.3.2.3",
     gas_exempt: 29.097, gas_heating: 29.506, subscription: 10.02, price_clause: "7.3"}
  - {code: S-4, gas: Lw, capacity_up_to: 110, annual_above: 10650, periods_per_year: 12, criteria_clause: "3.3.2.3",
     gas_exempt: 29.097, gas_heating: 29.506, subscription: 16.11, price_clause: "7.3"}
  - {code: S-5, gas: Lw, capacity_above: 110, periods_per_year: 12, criteria_clause: "3.3.2.3",
     forecasts: weekly, gas_exempt: 29.040, gas_heating: 29.449, subscription: 123.00, price_clause: "7.3"}
  - {code: S-0, gas: Lw, prepaid: true, capacity_up_to: 110, criteria_clause: "3.3.2.4",
     gas_exempt: 33.344, gas_heating: 33.753, price_clause: "7.4"}

limits:
  - kind: cap
    name: Zamrożenie cen 2024
    first_day: 2024-01-01
    last_day: 2024-06-30
    clause: "7.1–7.4"
    prices:
      - {code: W-1.1, gas_exempt: 20.017, gas_heating: 20.407, subscription: 3.30}
      - {code: W-1.2, gas_exempt: 20.017, gas_heating: 20.407, subscription: 4.22}
      - {code: W-1.12T, gas_exempt: 20.017, gas_heating: 20.407, subscription: 6.38}
      - {code: W-2.1, gas_exempt: 20.017, gas_heating: 20.407, subscription: 5.40}
      - {code: W-2.2, gas_exempt: 20.017, gas_heating: 20.407, subscription: 6.20}
      - {code: W-2.12T, gas_exempt: 20.017, gas_heating: 20.407, subscription: 8.67}
      - {code: W-3.6, gas_exempt: 20.017, gas_heating: 20.407, subscription: 6.30}
      - {code: W-3.9, gas_exempt: 20.017, gas_heating: 20.407, subscription: 7.89}
      - {code: W-3.12T, gas_exempt: 20.017, gas_heating: 20.407, subscription: 9.86}
      - {code: W-4, gas_exempt: 20.017, gas_heating: 20.407, subscription: 15.85}
      - {code: W-5, gas_exempt: 20.017, gas_heating: 20.407, subscription: 121.00}
      - {code: W-0, gas_exempt: 20.017, gas_heating: 20.407}
      - {code: Z-1.1, gas_exempt: 20.017, gas_heating: 20.431, subscription: 3.30}
      - {code: Z-1.2, gas_exempt: 20.017, gas_heating: 20.431, subscription: 4.22}
      - {code: Z-1.12T, gas_exempt: 20.017, gas_heating: 20.431, subscription: 6.38}
      - {code: Z-2.1, gas_exempt: 20.017, gas_heating: 20.431, subscription: 5.40}
      - {code: Z-2.2, gas_exempt: 20.017, gas_heating: 20.431, subscription: 6.20}
      - {code: Z-2.12T, gas_exempt: 20.017, gas_heating: 20.431, subscription: 8.67}
      - {code: Z-3.6, gas_exempt: 20.017, gas_heating: 20.431, subscription: 6.30}
      - {code: Z-3.9, gas_exempt: 20.017, gas_heating: 20.431, subscription: 7.89}
      - {code: Z-3.12T, gas_exempt: 20.017, gas_heating: 20.431, subscription: 9.86}
      - {code: Z-4, gas_exempt: 20.017, gas_heating: 20.431, subscription: 15.85}
      - {code: Z-5, gas_exempt: 20.017, gas_heating: 20.431, subscription: 121.00}
      - {code: Z-0, gas_exempt: 20.017, gas_heating: 20.431}
      - {code: S-1.1, gas_exempt: 20.017, gas_heating: 20.426, subscription: 3.30}
      - {code: S-1.2, gas_exempt: 20.017, gas_heating: 20.426, subscription: 4.22}
      - {code: S-1.12T, gas_exempt: 20.017, gas_heating: 20.426, subscription: 6.38}
      - {code: S-2.1, gas_exempt: 20.017, gas_heating: 20.426, subscription: 5.40}
      - {code: S-2.2, gas_exempt: 20.017, gas_heating: 20.426, subscription: 6.20}
      - {code: S-2.12T, gas_exempt: 20.017, gas_heating: 20.426, subscription: 8.67}
      - {code: S-3.6, gas_exempt: 20.017, gas_heating: 20.426, subscription: 6.30}
      - {code: S-3.9, gas_exempt: 20.017, gas_heating: 20.426, subscription: 7.89}
      - {code: S-3.12T, gas_exempt: 20.017, gas_heating: 20.426, subscription: 9.86}
      - {code: S-4, gas_exempt: 20.017, gas_heating: 20.426, subscription: 15.85}
      - {code: S-5, gas_exempt: 20.017, gas_heating: 20.426, subscription: 121.00}
      - {code: S-0, gas_exempt: 20.017, gas_heating: 20.426}

fees:
  - {code: no_information, category: rebate, clause: "6.2.1", amount: 143.11,
     name: "Bonifikata za brak informacji o rozliczeniach i taryfie",
     name_en: "Rebate for withholding information on billing and the tariff"}
  - {code: late_answer, category: rebate, clause: "6.2.2", amount: 28.62, per_day: true,
     name: "Bonifikata za spóźnioną odpowiedź na wniosek lub reklamację",
     name_en: "Rebate for a late answer to a request or complaint"}
  - {code: no_access, category: rebate, clause: "6.2.3", amount: 143.11,
     name: "Bonifikata za odmowę wglądu do odczytów lub dokumentów",
     name_en: "Rebate for refusing access to readings or documents"}
  - {code: extra_settlement, category: settlement, clause: "5.11", amount: 5.58,
     name: "Dodatkowe rozliczenie na zlecenie odbiorcy",
     name_en: "Extra settlement on the customer's order"}

unconfirmed:
  - limit: Zamrożenie cen 2024
    column: gas_heating
    reason: Taryfa nie podaje zamrożonej ceny z akcyzą; do 20,017 gr/kWh dodano różnicę między kolumnami cennika.
    reason_en: The tariff prints no frozen price with excise; its own difference between the columns is added to 20,017.
  - limit: Zamrożenie cen 2024
    column: subscription
    reason: Stawek abonamentowych z 1 stycznia 2022 r. nie sprawdzono w ówczesnej taryfie.
    reason_en: The subscription rates of 1 January 2022 have not been checked against the tariff of that day.
  - subject: dates
    first_day: 2024-07-01
    reason: Od 1 lipca 2024 r. faktury stosują następną taryfę (23,965 gr/kWh; grupy 5 – 23,918 gr/kWh), a nie te ceny.
    reason_en: From 1 July 2024 invoices use the next tariff (23,965 gr/kWh; group 5 23,918 gr/kWh), not these prices.
