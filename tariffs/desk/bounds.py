"""Bounds of capacity and yearly use, as tariffs print them and as people type them."""

import re
from dataclasses import dataclass, replace

from django.utils.translation import gettext as _

from config.common.numbers import format_number
from config.common.refusal import N_, Refusal
from config.common.text import tidy

KWH_PER_HOUR, M3, KWH = "kWh/h", "m³", "kWh"
# The tariffs' letter for yearly use, whose unit only the table's heading gives.
YEARLY = "a"

_SPELLINGS = {r"<=|=<|\\leq?|⩽": "≤", r">=|\\geq?|⩾": "≥", r"\\[ ,]|\$": " ", r"\b[mM] ?[3³]": M3}
_UNITS = {"b": KWH_PER_HOUR, "kwh/h": KWH_PER_HOUR, "a": YEARLY, M3: M3, "kwh": KWH}

_NUMBER = r"(?:\d{1,3}(?:[ .]\d{3}){1,2}|\d{1,9})(?![.,]?\d)(?! 0\d\d)"
_LOW = rf"(?<![\w.,])(?P<low>{_NUMBER})"
# In `b ≤ 110 300 < a`, the 300 belongs to the next bound.
_HIGH = rf"(?P<high>{_NUMBER})(?! ?[<≤])"
_SYMBOL = r"\b(?P<symbol>kWh/h|kWh|m³|a|b)"
_UNIT = r" ?\[?(?P<unit>kWh/h|kWh|m³)(?:/rok|/year| rocznie| a year)?\]?"
_ABOVE = r"(?:\b(?:powy[żz]ej|ponad|above|over|(?<!nie )wi[ęe]ksz\w+ ni[żz]) |> ?)"
_UP_TO = r"(?:\b(?:do|up to|nie wi[ęe]ksz\w+ ni[żz]) |≤ ?)"
# Those with one end come first, so that their number is not joined to the lower end of the next.
_WITH_SYMBOL = [
    rf"(?<![<≤] )(?<![<≤]){_SYMBOL} ?(?P<to>[<≤]) ?{_HIGH}",
    rf"{_SYMBOL} ?(?P<from>[>≥]) ?(?P<low>{_NUMBER})(?! ?[<≤])",
    rf"{_LOW} ?(?P<from>[<≤]) ?{_SYMBOL} ?(?P<to>[<≤]) ?{_HIGH}",
]
_IN_WORDS = [
    rf"(?:{_ABOVE}|\bod |\bfrom )?{_LOW}(?: ?[-–] ?| do | up to | to ){_HIGH}",
    rf"{_UP_TO}{_HIGH}",
    rf"{_ABOVE}{_LOW}",
]
_ALONE = [re.compile(rf"{form}(?:{_UNIT})?", re.IGNORECASE) for form in _WITH_SYMBOL + _IN_WORDS]
# Amid other text, words make a bound only with a unit: "above 500 kPa" is none.
_AMID_TEXT = _ALONE[: len(_WITH_SYMBOL)] + [re.compile(form + _UNIT, re.IGNORECASE) for form in _IN_WORDS]


@dataclass(frozen=True)
class Bounds:
    """`above < x ≤ up_to`, in a unit."""

    above: int | None
    up_to: int | None
    unit: str

    def __str__(self) -> str:
        above = "" if self.above is None else _("above %(number)s") % {"number": format_number(self.above)}
        up_to = "" if self.up_to is None else _("up to %(number)s") % {"number": format_number(self.up_to)}
        return " ".join(filter(None, [above, up_to, self.unit]))

    def in_yearly_unit(self, assumed: str) -> "Bounds":
        """Gives bounds of yearly use their unit. A guess would be off elevenfold, so with none it refuses."""
        unit = assumed if self.unit in ("", YEARLY) else self.unit
        if unit not in (M3, KWH):
            raise Refusal(N_("Say whether the yearly use is in m³ or in kWh."))
        return replace(self, unit=unit)


def plain_signs(text: str) -> str:
    """Spells signs and units one way, whether they came from a PDF, from TeX or from a keyboard."""
    for pattern, sign in _SPELLINGS.items():
        text = re.sub(pattern, sign, text)
    return tidy(text)


def find_bounds(text: str) -> tuple[list[Bounds], str]:
    """Gives the bounds in a line of text, and the rest of the line."""
    text, found = plain_signs(text), []
    for form in _AMID_TEXT:
        found += [_bounds(match) for match in form.finditer(text)]
        text = form.sub(" ", text)
    return found, tidy(text)


def parse_capacity(text: str) -> Bounds | None:
    bounds = _parse(text)
    if bounds and bounds.unit not in ("", KWH_PER_HOUR):
        raise Refusal(N_("Capacity is in kWh/h."))
    return bounds and replace(bounds, unit=KWH_PER_HOUR)


def parse_yearly_use(text: str, unit: str = "") -> Bounds | None:
    bounds = _parse(text)
    return bounds and bounds.in_yearly_unit(unit)


def _parse(text: str) -> Bounds | None:
    text = plain_signs(text)
    if not text.strip("-–—−"):
        return None
    if match := next(filter(None, (form.fullmatch(text) for form in _ALONE)), None):
        return _bounds(match)
    raise Refusal(N_("“%(text)s” is not a band. Write it like “up to 110”, “110-710” or “above 710”."), text=text[:40])


def _bounds(match: re.Match[str]) -> Bounds:
    parts = match.groupdict()
    above, up_to = (int(re.sub(r"\D", "", parts[end])) if parts.get(end) else None for end in ("low", "high"))
    # Both are counted in whole units, so "below 11 000" is "up to 10 999".
    if above is not None and parts.get("from") in ("≤", "≥"):
        above = above - 1 if above else None
    if up_to and parts.get("to") == "<":
        up_to -= 1
    if above is not None and up_to is not None and up_to <= above:
        raise Refusal(N_("An upper bound must be greater than the lower one."))
    return Bounds(above, up_to, _UNITS.get((parts.get("unit") or parts.get("symbol") or "").casefold(), ""))
