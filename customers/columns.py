"""The columns that several files share."""

from config.common.numbers import parse_whole
from config.common.sheets import units
from config.common.sheets.table import Column, text
from customers.models.point import parse_point_number

_point_text = text(50)

CUSTOMER = Column(
    "customer",
    parse_whole,
    [
        *("numer klienta", "klient", "odbiorca", "nr odbiorcy", "ID klienta", "kod klienta", "nr kontrahenta"),
        *("nr płatnika", "customer number", "customer ID"),
    ],
    required=True,
)
POINT = Column(
    "point",
    lambda cell: parse_point_number(_point_text(cell)),
    [
        *("punkt poboru", "punkt", "nr punktu", "nr punktu poboru", "punkt poboru gazu", "ID punktu", "kod punktu"),
        *("ID punktu poboru", "PPG", "nr PPG", "ID PPG", "kod PPG", "punkt wyjścia", "ID punktu wyjścia"),
        *("nr punktu wyjścia", "point number"),
    ],
    required=True,
)
METER = Column(
    "meter",
    text(50),
    ["gazomierz", "licznik", "nr gazomierza", "nr licznika", "nr fabryczny", "nr fabryczny gazomierza", "meter number"],
    required=True,
)
_YEARLY = [
    *("roczne zużycie", "zużycie roczne", "roczna ilość", "roczna ilość umowna", "roczne zużycie gazu"),
    *("planowane zużycie roczne", "deklarowane zużycie roczne", "deklarowane roczne zużycie", "annual use"),
]
ANNUAL_M3 = Column("annual_m3", parse_whole, _YEARLY, label="roczne zużycie [m³]", units=units.yearly(units.M3))
ANNUAL_KWH = Column("annual_kwh", parse_whole, _YEARLY, label="roczne zużycie [kWh]", units=units.yearly(units.KWH))
