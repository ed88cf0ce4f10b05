"""Units as headings, cells and cell formats spell them, and what each is worth in a column's own unit."""

import re
from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache

from config.common.text import fold

# By `unit_key`. The first is the column's own unit.
Units = Mapping[str, Fraction | int]

M3: Units = {"m3": 1, "nm3": 1, "tysm3": 1000, "dm3": Fraction(1, 1000)}
KWH: Units = {"kwh": 1, "mwh": 1000, "gwh": 10**6, "tyskwh": 1000, "mj": Fraction(5, 18), "gj": Fraction(2500, 9)}
KWH_PER_HOUR: Units = {"kwh/h": 1, "kw": 1, "mwh/h": 1000, "mw": 1000}
KWH_PER_M3: Units = {"kwh/m3": 1, "kwh/nm3": 1, "mwh/tysm3": 1, "wh/m3": Fraction(1, 1000), "mwh/m3": 1000}
MJ_PER_M3: Units = {"mj/m3": 1, "mj/nm3": 1, "gj/tysm3": 1, "kj/m3": Fraction(1, 1000), "gj/m3": 1000}
MJ_AS_KWH_PER_M3: Units = {unit: Fraction(5, 18) * worth for unit, worth in MJ_PER_M3.items()}
ZLOTY: Units = {"zl": 1, "gr": Fraction(1, 100), "tyszl": 1000}
ZLOTY_PER_MWH: Units = {"zl/mwh": 1, "gr/kwh": 10, "zl/kwh": 1000}
GROSZE_PER_KWH: Units = {"gr/kwh": 1, "zl/mwh": Fraction(1, 10), "zl/kwh": 100}
ZLOTY_A_MONTH: Units = dict.fromkeys(["zl", "zl/m-c", "zl/mc", "zl/mies", "zl/miesiac", "zl/month"], 1)
PER_CENT: Units = {"%": 1}

_SPELLINGS = {
    r"^(w|in) ": "",
    r" (na|za|per) ": "/",
    r"\btysiac\w*|\b1 ?000(?= ?[a-z])": "tys",
    r"\bpln\b|\bzlot\w+": "zl",
    r"\bgrosz\w*": "gr",
    r"\bproc\w*": "%",
    r"\bm(etr\w*)?\.? ?szesc\w*": "m3",
    r"/ ?(r|a|year)\b| rocznie": "/rok",
    r"[\s.^()\[\]]": "",
}
_FOREIGN = r"euro?|usd|gbp|chf|czk|uah|[€$£]"
_MEASURE = rf"(tys|mln)?([nd]?m3|[kmg]?wh|[kmg]w|[kmg]j|kcal|zl|gr|ft3|kg|szt|l|%|{_FOREIGN})"
_UNIT = re.compile(rf"(tys|mln|{_MEASURE})([/*×]({_MEASURE}|h|godz|rok|m-?c|mies[a-z]*|month|dob[ae]|d))*")
_SCALED_OR_FOREIGN = re.compile(rf"tys|mln|^gr$|{_FOREIGN}")


def yearly(units: Units) -> Units:
    return {**units, **{f"{unit}/rok": worth for unit, worth in units.items()}}


@lru_cache(maxsize=1024)
def unit_key(text: str) -> str:
    """The one spelling of a unit, such as `tysm3` for "w tys. m³". Empty if the text is no unit."""
    key = fold(text).strip("[] ")
    for spelling, plain in _SPELLINGS.items():
        key = re.sub(spelling, plain, key)
    return key if _UNIT.fullmatch(key) else ""


def worth(unit: str, units: Units) -> Fraction | int | None:
    """What a number in `unit` is multiplied by, or None. A column that names no units takes any plain one."""
    if units:
        return units.get(unit)
    return None if _SCALED_OR_FOREIGN.search(unit) else 1
