"""The columns that the customers file and the readings file share."""

from config.common.sheets.table import Column, text
from customers.models.point import parse_point_number

_point_text = text(50)

POINT = Column(
    "point",
    lambda cell: parse_point_number(_point_text(cell)),
    [
        "punkt",
        "punkt poboru",
        "nr punktu",
        "numer punktu",
        "nr punktu poboru",
        "numer punktu poboru",
        "PPG",
        "nr PPG",
        "point number",
    ],
    required=True,
)
METER = Column(
    "meter",
    text(50),
    [
        "gazomierz",
        "licznik",
        "nr gazomierza",
        "numer gazomierza",
        "nr licznika",
        "numer licznika",
        "meter number",
    ],
    required=True,
)
