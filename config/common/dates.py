"""Dates as people in Poland write them."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from config.common.refusal import N_, Refusal
from config.common.text import fold

EARLIEST = date(1990, 1, 1)
LATEST = date(2100, 12, 31)

_POLISH = "sty lut mar kwi maj cze lip sie wrz paz lis gru"
_ENGLISH = "jan feb mar apr may jun jul aug sep oct nov dec"
_ROMAN = "i ii iii iv v vi vii viii ix x xi xii"
_MONTHS = {name: n for names in (_POLISH, _ENGLISH, _ROMAN) for n, name in enumerate(names.split(), 1)}
_WHOLE_NAMES = {
    *("styczen", "luty", "marzec", "kwiecien", "czerwiec", "lipiec", "sierpien", "wrzesien", "pazdziernik"),
    *("listopad", "grudzien", "january", "february", "march", "april", "june", "july", "august", "september"),
    *("october", "november", "december", "viii"),
}
_TIME = re.compile(r"(,? (godz\.? ?)?|t)\d{1,2}:\d{2}(:\d{2}(\.\d+)?)? ?([ap]m|z|[+-]\d{2}:?\d{2})?$")
_CLOCK = re.compile(r"(\d{1,2}):(\d{2})")
_OFFSET = re.compile(r":\d{2}(?:\.\d+)? ?(Z|[+-]\d{2}:?\d{2})$")
_SLASHED = re.compile(r"^\s*(\d{1,2})/(\d{1,2})/(?=\d{4})", re.ASCII)
_SHORT_YEAR = re.compile(r"\s*([0-9]{1,2})([-./ ])([0-9]{1,2}|[^\W\d]{1,12})\2([0-9]{2})(?![\d:])")
_YEAR_MARK = re.compile(r" ?(r\.?|roku)$")


def _parts(text: str) -> list[str]:
    bare = _YEAR_MARK.sub("", _TIME.sub("", fold(text)))
    if re.fullmatch(r"\d{8}", bare):
        return [bare[:4], bare[4:6], bare[6:]]
    return re.split(r"[-./, ]+", bare.strip(". "))


def _build(year: str, month: str, day: str) -> date | None:
    number = _MONTHS.get(month) or _MONTHS.get(month[:3])
    with suppress(ValueError, OverflowError):
        built = date(int(year), number or int(month), int(day))
        if EARLIEST <= built <= LATEST:
            return built
    return None


def parse_date(text: str) -> date:
    """Year first or day first, with the month as a number or a word. A time of day is ignored."""
    parts = _parts(text)
    found = None
    if len(parts) == 3 and len(parts[0]) == 4 and parts[0].isdigit():
        found = _build(*parts)
    elif len(parts) == 3:
        day, month, year = parts
        found = _build(year, month, day)
        month_first = _build(year, day, month)
        if day.isalpha():
            found = month_first
        # Dots and dashes are day-first everywhere; slashes are month-first in an American Excel.
        elif "/" in text and found and month_first and found != month_first:
            raise Refusal(N_("“%(text)s” may have the day or the month first. Write it like 10.03.2026."), text=text)
    if found is None:
        raise Refusal(N_("“%(text)s” is not a date. Write it like 10.03.2026."), text=text[:40])
    return found


def parse_moment(text: str) -> datetime:
    """A date with the time of day that follows it, or midnight, as clocks in Poland show it."""
    day, found = parse_date(text), _CLOCK.search(text)
    hour, minute = (int(found[1]), int(found[2])) if found else (0, 0)
    if hour > 24 or minute > 59:
        raise Refusal(N_("“%(text)s” has no such time of day."), text=text)
    if half := re.search(r"([ap])m$", text, re.IGNORECASE):
        hour = hour % 12 + 12 * (half[1].lower() == "p")
    moment = datetime.combine(day, time()) + timedelta(hours=hour, minutes=minute)
    if offset := _OFFSET.search(text):
        try:
            zone = datetime.strptime(offset[1], "%z").tzinfo
        except ValueError as error:
            raise Refusal(N_("“%(text)s” has no such time of day."), text=text) from error
        return moment.replace(tzinfo=zone).astimezone(ZoneInfo("Europe/Warsaw")).replace(tzinfo=None)
    return moment


def parse_month(text: str) -> date:
    """The first day of a month written as `2026-01`, `01.2026`, `styczeń 2026` or a whole date."""
    parts = _parts(text)
    if len(parts) == 3:
        return parse_date(text).replace(day=1)
    # A spreadsheet shows 2026-01 as sty.26, and saves it so.
    if len(parts) == 2 and parts[0].isalpha() and len(parts[1]) == 2:
        parts[1] = f"20{parts[1]}"
    if len(parts) == 2 and (found := _build(parts[0], parts[1], "1") or _build(parts[1], parts[0], "1")):
        return found
    raise Refusal(N_("“%(text)s” is not a month. Write it like 2026-01."), text=text[:40])


def parse_month_of_any_year(text: str) -> date | int:
    """As `parse_month`, or the number of a month that is named without its year."""
    parts = _parts(text)
    # With no year beside it, "Sieć" must not pass for August.
    is_month = len(parts) == 1 and (len(parts[0]) <= 3 or parts[0] in _WHOLE_NAMES)
    if is_month and (found := _build("2000", parts[0], "1")):
        return found.month
    return parse_month(text)


DATE_PARSERS = (parse_date, parse_moment, parse_month, parse_month_of_any_year)


def with_century(text: str) -> str:
    """12.01.26 as 12.01.2026. With dashes the year may come first, so 26-01-12 is left to be refused."""
    found = _SHORT_YEAR.match(text)
    if not found:
        return text
    day, mark, month, year = found.groups()
    # Year first, 12-01-26 would be in 2012, before any tariff in kWh.
    if mark == "-" and month.isdigit() and 14 <= int(day) != int(year) <= 31:
        return text
    return f"{text[: found.start(4)]}{19 if int(year) >= EARLIEST.year % 100 else 20}{text[found.start(4) :]}"


def shows_day_first(text: str) -> bool:
    """One date such as 25/03/2026 settles how all of its file's slashes are meant."""
    found = _SLASHED.match(text)
    return bool(found and int(found[1]) > 12)


def as_day_first(text: str) -> str:
    return _SLASHED.sub(r"\1.\2.", text)
