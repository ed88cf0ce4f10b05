company: {code: pge, name: PGE Obrót S.A.}
kind: sale
name: PGE Obrót nr 1/2026
first_day: 2026-01-01
last_day: 2026-12-31

self_readings: any_time  # 4.20
self_reading_days: 10
qualifying_gap_days: 350  # 3.2.5.2
extrapolate_from_days: 241  # 3.2.4.2: more than 240
year_up_to_110: after_reading  # 2.20
year_above_110: october
order_by_month: 2  # 3.2.6
order_by_day: 1
estimate_first: seasonal_mean  # 4.13
overpayment: next_period  # 4.12

conversion_clause: "2.25, 4.6"
energy_clause: "5.2.1"
monthly_clause: "5.4, 5.7"
prepaid_clause: "5.2.2"
change_clause: "4.3, 4.4"

# Forecasts: 4.9.
groups:
  - {code: W0, prepaid: true, capacity_up_to: 110, criteria_clause: "3.2.2",
     gas_exempt: 17.638, gas_heating: 18.028, price_clause: "7"}
  - {code: W1, capacity_up_to: 110, annual_up_to: 1200, criteria_clause: "3.2.2",
     forecasts: monthly, gas_exempt: 17.416, gas_heating: 17.806, subscription: 6.69, price_clause: "7"}
  - {code: W3, capacity_up_to: 110, annual_above: 1200, annual_up_to: 8000, criteria_clause: "3.2.2",
     forecasts: monthly, gas_exempt: 17.416, gas_heating: 17.806, subscription: 7.16, price_clause: "7"}
  - {code: W4, capacity_up_to: 110, annual_above: 8000, criteria_clause: "3.2.2",
     forecasts: monthly, gas_exempt: 17.416, gas_heating: 17.806, subscription: 19.05, price_clause: "7"}
  - {code: W5, capacity_above: 110, criteria_clause: "3.2.2",
     gas_exempt: 17.416, gas_heating: 17.806, subscription: 108.89, price_clause: "7"}

fees:
  - {code: no_information, category: rebate, clause: "6.1.1", amount: 163.63,
     name: "Bonifikata za brak informacji o rozliczeniach i taryfie",
     name_en: "Rebate for withholding information on billing and the tariff"}
  - {code: late_answer, category: rebate, clause: "6.1.2", amount: 32.73, per_day: true,
     name: "Bonifikata za spóźnioną odpowiedź na wniosek lub reklamację",
     name_en: "Rebate for a late answer to a request or complaint"}
  - {code: no_access, category: rebate, clause: "6.1.3", amount: 163.63,
     name: "Bonifikata za odmowę wglądu do odczytów lub dokumentów",
     name_en: "Rebate for refusing access to readings or documents"}
  - {code: extra_settlement, category: settlement, clause: "5.10", amount: 0.00,
     name: "Dodatkowe rozliczenie na zlecenie odbiorcy",
     name_en: "Extra settlement on the customer's order"}

unconfirmed:
  - subject: dates
    reason: Tekst taryfy nie podaje okresu obowiązywania; przyjęto rok 2026.
    reason_en: The tariff's text gives no dates; the year 2026 is assumed.
