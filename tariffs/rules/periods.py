"""Gas days, months and half-open spans."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import Protocol, TypeVar
from zoneinfo import ZoneInfo

from msgspec import Struct

WARSAW = ZoneInfo("Europe/Warsaw")
GAS_DAY_START = time(6)
DAY = timedelta(days=1)
_HOUR = timedelta(hours=1)


def gas_day(moment: datetime) -> date:
    """A gas day runs from 06:00 to 06:00 (PGNiG pt 2.3)."""
    local = moment.astimezone(WARSAW)
    return local.date() if local.time() >= GAS_DAY_START else local.date() - DAY


@lru_cache(maxsize=4096)
def _start_of(day: date) -> datetime:
    return datetime.combine(day, GAS_DAY_START, WARSAW).astimezone(UTC)


@lru_cache(maxsize=4096)
def add_months(day: date, months: int) -> date:
    """The same day of another month, or that month's last day."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    target = month_of(date(year, month + 1, 1))
    return min(target.start + (day.day - 1) * DAY, target.last_day)


class Span(Struct, frozen=True, order=True, gc=False):
    """The gas days from `start` up to, but not including, `end`. A bill makes hundreds, hence no dataclass."""

    start: date
    end: date

    def __contains__(self, day: date) -> bool:
        return self.start <= day < self.end

    @property
    def last_day(self) -> date:
        return self.end - DAY

    @property
    def days(self) -> int:
        return (self.end - self.start).days

    @property
    def hours(self) -> int:
        """Real elapsed hours: the days on which the clocks change have 23 and 25."""
        return (_start_of(self.end) - _start_of(self.start)) // _HOUR

    def overlap(self, other: "Span") -> "Span | None":
        start = other.start if other.start > self.start else self.start
        end = other.end if other.end < self.end else self.end
        return Span(start, end) if start < end else None

    def months(self) -> Iterator["Span"]:
        """The whole months that the span touches."""
        month = month_of(self.start)
        while month.start < self.end:
            yield month
            month = month_of(month.end)

    def cut_at(self, days: Iterable[date]) -> list["Span"]:
        inside = sorted({day for day in days if self.start < day < self.end})
        return [Span(start, end) for start, end in pairwise([self.start, *inside, self.end])]

    def a_year_earlier(self) -> "Span":
        return Span(add_months(self.start, -12), add_months(self.end, -12))


@lru_cache(maxsize=4096)
def month_of(day: date) -> Span:
    start = day.replace(day=1)
    return Span(start, (start + 31 * DAY).replace(day=1))


def edge_of_month(day: date, *, after: date) -> date:
    """Where a period that starts on `after` must end for the month of `day` to stand alone."""
    month = month_of(day)
    return month.start if month.start > after else month.end


def single_day(day: date) -> Span:
    return Span(day, day + DAY)


class Dated(Protocol):
    """Holds from `valid_from` until the next one of its kind."""

    @property
    def valid_from(self) -> date: ...


D = TypeVar("D", bound=Dated)


def in_force(rows: Sequence[D], day: date) -> D | None:
    found = None
    for row in rows:
        if row.valid_from <= day and (found is None or row.valid_from > found.valid_from):
            found = row
    return found
