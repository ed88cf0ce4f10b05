company: {code: psg, name: Polska Spółka Gazownictwa sp. z o.o.}
kind: distribution
name: PSG nr 14 (fragment)
first_day: 2026-01-01
last_day: 2026-12-31
note: Tylko grupa W-3.6 w sześciu obszarach taryfowych, bez kryteriów grup i numerów punktów taryfy.

groups:
  - {code: W-3.6_GD, tariff_area: GD, variable: 5.596, fixed: 55.04}
  - {code: W-3.6_PO, tariff_area: PO, variable: 5.388, fixed: 49.78}
  - {code: W-3.6_TA, tariff_area: TA, variable: 4.506, fixed: 55.20}
  - {code: W-3.6_WA, tariff_area: WA, variable: 3.919, fixed: 63.57}
  - {code: W-3.6_WR, tariff_area: WR, variable: 5.399, fixed: 51.80}
  - {code: W-3.6_ZA, tariff_area: ZA, variable: 6.087, fixed: 37.82}

unconfirmed:
  - subject: figures
    reason: Stawki i daty pochodzą z drugiej ręki; nie sprawdzono ich w tekście taryfy.
    reason_en: The rates and dates are second-hand and have not been checked against the tariff's text.
