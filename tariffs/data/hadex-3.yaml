company: {code: hadex, name: Hadex – Gaz Ziemny sp. z o.o.}
kind: sale
name: Hadex nr 3
first_day: 2026-05-01
last_day: 2027-04-30
decision: DRG.DRG-4.4212.6.2026.DK
decided_on: 2026-03-19

self_readings: last_resort  # 4.13, 4.16
change_day_deadline: 30  # 4.5.1 prints "[30]" with no unit
year_up_to_110: after_reading  # 2.19
year_above_110: october
estimate_first: daily_mean  # 4.8
overpayment: next_period  # 4.10
fallback_e: 10.556  # 4.2.6

conversion_clause: "4.2.4–4.2.6"
energy_clause: "5.3"
monthly_clause: "5.5, 5.8"
prepaid_clause: "5.4"
change_clause: "4.5"

groups:
  - {code: WS, capacity_up_to: 110, criteria_clause: "3.3",
     gas_exempt: 18.453, gas_heating: 18.843, subscription: 30.00, price_clause: "7.1"}
  - {code: WR, capacity_above: 110, criteria_clause: "3.3",
     gas_exempt: 18.453, gas_heating: 18.843, subscription: 120.00, price_clause: "7.1"}
  - {code: W0, prepaid: true, capacity_up_to: 110, criteria_clause: "3.3",
     gas_exempt: 18.641, gas_heating: 19.031, price_clause: "7.1"}

fees:
  - {code: no_information, category: rebate, clause: "6.2.1", amount: 178.07,
     name: "Bonifikata za brak informacji o rozliczeniach i taryfie",
     name_en: "Rebate for withholding information on billing and the tariff"}
  - {code: late_answer, category: rebate, clause: "6.2.2", amount: 35.61, per_day: true,
     name: "Bonifikata za spóźnioną odpowiedź na wniosek lub reklamację",
     name_en: "Rebate for a late answer to a request or complaint"}
  - {code: no_access, category: rebate, clause: "6.2.3", amount: 178.07,
     name: "Bonifikata za odmowę wglądu do odczytów lub dokumentów",
     name_en: "Rebate for refusing access to readings or documents"}
  - {code: extra_settlement, category: settlement, clause: "5.11", amount: 0.00,
     name: "Dodatkowe rozliczenie na zlecenie odbiorcy",
     name_en: "Extra settlement on the customer's order"}

unconfirmed:
  - subject: dates
    reason: Taryfę zatwierdzono 19 marca 2026 r. na 12 miesięcy, lecz tekst nie podaje dnia jej wprowadzenia.
    reason_en: The tariff was approved on 19 March 2026 for 12 months, but its text gives no first day.
