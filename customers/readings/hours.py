"""A recorder's hourly rows, folded into gas days. Files may be cut at any hour, and come in any order."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import groupby, pairwise

from config.common import bulk
from config.common.batches import batches
from config.common.refusal import N_, Refusal
from config.common.sheets.table import Problems, Row
from customers.models import EdgeHour, Reading
from tariffs.rules.periods import DAY, GAS_DAY_START, WARSAW
from tariffs.rules.rounding import rounded

RECORDER = Reading.Kind.RECORDER
# One hour, which on the clock is two when summer time begins.
NEXT_ROW_WITHIN = timedelta(hours=2)
NO_GAS_HAS_KWH_PER_M3 = 100


class HourlyRows:
    """Folds the rows of a batch of points. `save` keeps the hours that another file may complete."""

    def __init__(self, point_ids: Collection[int], problems: Problems) -> None:
        self._problems = problems
        self._kept: dict[tuple[int, str], list[EdgeHour]] = defaultdict(list)
        self._new: list[EdgeHour] = []
        self._replaced: list[int] = []
        for hour in EdgeHour.objects.filter(point__in=bulk.among(point_ids)):
            self._kept[hour.point_id, hour.serial].append(hour)

    def daily(self, point_id: int, rows: list[Row]) -> list[Row]:
        """A point's rows in order of time, with a recorder's hours folded into gas days."""
        if len(rows) == 1:
            return rows
        # Only a recorder reads a meter all through the day, so its rows need not say so.
        moments = {(row["meter"], row["date"]) for row in rows if row["kind"] is None}
        if max(Counter((meter, moment.date()) for meter, moment in moments).values(), default=0) > 2:
            rows = [Row(row.number, {"kind": RECORDER, **row.values}) for row in rows]
        recorded = sorted(
            (row for row in rows if row["kind"] == RECORDER),
            key=lambda row: (row["meter"] or "", row["date"], row["reading"]),
        )
        found = [row for row in rows if row["kind"] != RECORDER]
        for meter, group in groupby(recorded, key=lambda row: row["meter"] or ""):
            series = list(group)
            found += self._fold(point_id, meter, series) if _is_hourly(series) else series
        return sorted(found, key=lambda row: row["date"])

    def save(self) -> None:
        for batch in batches(self._replaced):
            EdgeHour.objects.filter(pk__in=batch).delete()
        EdgeHour.objects.bulk_create(self._new, batch_size=500)

    def _fold(self, point_id: int, serial: str, hours: list[Row]) -> list[Row]:
        day_starts = [row["date"] for row in hours if _starts_gas_day(row)]
        if not day_starts:
            refusal = Refusal(N_("Hourly data needs the rows for 06:00, when gas days begin."))
            # One row says it all, unless every row that is left out must be listed.
            for row in hours if self._problems.attempt.skips_bad_rows else hours[:1]:
                self._problems.add(row.number, "date", refusal)
            return []
        kept, first, last = self._kept[point_id, serial], hours[0], hours[-1]
        self._replaced += [each.pk for each in kept if first["date"] <= each.moment <= last["date"]]
        self._new += [
            _as_edge(point_id, serial, row) for row in hours if not day_starts[0] < row["date"] < day_starts[-1]
        ]
        before = _adjoining(first, [each for each in kept if day_starts[0] - DAY <= each.moment < first["date"]])
        after = _adjoining(last, [each for each in kept if last["date"] < each.moment <= day_starts[-1] + DAY])
        return [row for row in _gas_days([*before, *hours, *after]) if row["date"] >= first["date"]]


def _is_hourly(series: list[Row]) -> bool:
    times, days = {row["date"].time() for row in series}, {row["date"].date() for row in series}
    return len(times) > 1 and len(days) < len(series)


def _starts_gas_day(row: Row) -> bool:
    return bool(row["date"].time() == GAS_DAY_START)


def _as_edge(point_id: int, serial: str, row: Row) -> EdgeHour:
    calorific = row["kwh_per_m3"]
    return EdgeHour(
        point_id=point_id,
        serial=serial,
        date=row["date"].date(),
        time=row["date"].time(),
        value=row["reading"],
        # Only a day's mean is checked, and an hour without flow may show anything.
        kwh_per_m3=calorific if calorific and 0 < calorific < NO_GAS_HAS_KWH_PER_M3 else None,
    )


def _adjoining(edge: Row, kept: list[EdgeHour]) -> list[Row]:
    """Another file's hours as rows of this one, if nothing is missing between the two."""
    if all(abs(each.moment - edge["date"]) > NEXT_ROW_WITHIN for each in kept):
        return []
    shared = {"point": edge["point"], "meter": edge["meter"], "kind": RECORDER}
    return [
        Row(edge.number, {**shared, "date": each.moment, "reading": each.value, "kwh_per_m3": each.kwh_per_m3})
        for each in kept
    ]


def _gas_days(hours: list[Row]) -> Iterator[Row]:
    """Keeps the 06:00 rows, each with the peak and the mean calorific value of the hours that led to it."""
    is_whole_day = _starts_gas_day(hours[0])
    if is_whole_day:
        # Its calorific value is one hour's, of a gas day that the file does not hold.
        yield Row(hours[0].number, {**hours[0].values, "kwh_per_m3": None})
    steps: list[tuple[int, Decimal | None]] = []
    peak = 0
    for earlier, later in pairwise(hours):
        used = later["reading"] - earlier["reading"]
        steps.append((max(0, used), later["kwh_per_m3"]))
        peak = max(peak, used // _hours_between(earlier["date"], later["date"]))
        if _starts_gas_day(later):
            mean = _mean_calorific(steps) if is_whole_day else None
            yield Row(later.number, {**later.values, "peak_m3h": peak, "kwh_per_m3": mean})
            steps, peak, is_whole_day = [], 0, True


def _mean_calorific(steps: list[tuple[int, Decimal | None]]) -> Decimal | None:
    volume = sum(m3 for m3, _value in steps)
    if not (volume and all(value for m3, value in steps if m3)):
        return None
    return rounded(sum((m3 * value for m3, value in steps if value), Decimal()) / volume, 6)


def _hours_between(earlier: datetime, later: datetime) -> int:
    # In October the clock shows one hour twice.
    elapsed = later.replace(tzinfo=WARSAW).timestamp() - earlier.replace(tzinfo=WARSAW).timestamp()
    return max(1, round(min(elapsed, (later - earlier).total_seconds()) / 3600))
