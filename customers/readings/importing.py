"""Readings from a file: the operator's, the customers', or a recorder's, daily or hourly."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from datetime import date
from itertools import chain

from django.contrib.auth.models import User
from django.db import transaction

from config.common import bulk, clock
from config.common.batches import batches
from config.common.imports.running import batch_by_batch
from config.common.progress import paced
from config.common.refusal import N_, Message, Refusal
from config.common.sheets.table import SAMPLE_ROWS, CellRefusal, Imported, Problems, Row, read_table
from customers.loading import load_recent_sites
from customers.locks import lock_points
from customers.metering import Site
from customers.models import Point, Reading
from customers.readings.columns import COLUMNS
from customers.readings.hours import HourlyRows
from customers.readings.intake import Intake, corrected_by
from tariffs.calorific_import import m3_of_kwh
from tariffs.queries import price_book
from tariffs.rules.conversion import check_plausible
from tariffs.rules.periods import DAY, GAS_DAY_START

Kind = Reading.Kind
# A batch holds its points' locks, and on SQLite everybody's.
ROWS_IN_A_BATCH = 5000


@batch_by_batch
def import_readings(data: bytes, *, by: User | None = None) -> Imported:
    problems = Problems()
    by_point = defaultdict(list)
    rows = read_table(data, COLUMNS, problems)
    for row in rows:
        by_point[row["point"]].append(row)
    lock_points(by_point)
    book, now = price_book(), clock.now()
    counts: Counter[str] = Counter()
    for numbers in paced(_batches(by_point), total=len(by_point)):
        with bulk.without_garbage_collection(), transaction.atomic(savepoint=False):
            batch = {number: by_point[number] for number in numbers}
            counts += _import_batch(batch, Intake(book, Reading.Source.IMPORT, now, by), problems)
    problems.refuse_if_any()
    return Imported(counts["new"], counts["unchanged"], counts["waiting"], sample=rows[:SAMPLE_ROWS])


def _import_batch(by_point: Mapping[str, list[Row]], intake: Intake, problems: Problems) -> Counter[str]:
    ids = dict(Point.objects.filter(number__in=bulk.among(by_point)).values_list("number", "pk"))
    sites = load_recent_sites(ids.values())
    hourly, counts = HourlyRows(ids.values(), problems), Counter[str]()
    for number, rows in by_point.items():
        if number not in ids:
            for row in rows:
                problems.add(row.number, "point", Refusal(N_("There is no point %(number)s."), number=number))
            continue
        for row in hourly.daily(ids[number], rows):
            with problems.at(row.number, "reading"):
                counts["new" if _take_row(intake, sites[ids[number]], row, problems) else "unchanged"] += 1
    intake.save()
    hourly.save()
    counts["waiting"] = sum(reading.status == Reading.Status.WAITING for reading in intake.new)
    return counts


def _batches(by_point: Mapping[str, list[Row]]) -> Iterator[list[str]]:
    for numbers in batches(by_point):
        first = count = 0
        for at, number in enumerate(numbers, 1):
            count += len(by_point[number])
            if count >= ROWS_IN_A_BATCH or at == len(numbers):
                yield numbers[first:at]
                first, count = at, 0


def _take_row(intake: Intake, site: Site, row: Row, problems: Problems) -> bool:
    if row["annual_m3"] is None and row["annual_kwh"] is not None:
        row = Row(row.number, {**row.values, "annual_m3": m3_of_kwh(row["annual_kwh"], site.point.gas, problems)})
    is_start_new = False
    if row["start_reading"] is not None:
        _check_period(row)
        with CellRefusal.about("start_reading"):
            is_start_new = _take_start(intake, site, row, problems)
    return _take(intake, site, row, problems) or is_start_new


def _check_period(row: Row) -> None:
    if row["start_date"] and row["start_date"] > row["date"]:
        raise CellRefusal("start_date", N_("The last day cannot be before the first."))
    difference = row["reading"] - row["start_reading"]
    # The red digits of two readings can add up to 1 m³. A dial that has rolled over gives less than nothing.
    if row["used"] is not None and difference >= 0 and abs(difference - row["used"]) > 1:
        raise CellRefusal("used", N_("The two readings differ by %(difference)s m³."), difference=difference)


def _take_start(intake: Intake, site: Site, row: Row, problems: Problems) -> bool:
    """A period mostly starts with a reading that is on file, for that day or the one before. If not, it is news."""
    value, day = row["start_reading"], row["start_date"] and row["start_date"].date()
    known = (each for dial in site.dials for each in chain(dial.aside, dial.before(date.max)) if each.value == value)
    if any(not day or abs(each.date - day) <= DAY for each in known):
        return False
    if not (day and site.contracts_read_on(day)):
        note = N_("The start reading is not on file, and has no day within a contract, so it is not stored.")
        problems.note(Message(note), row.number)
        return False
    kind = row["kind"] if row["kind"] == Kind.ESTIMATE else None
    start = {"date": row["start_date"], "reading": value, "meter": row["meter"], "kind": kind}
    problems.note(Message(N_("The start reading was not on file, and is taken too.")), row.number)
    return _take(intake, site, Row(row.number, start), problems)


def _take(intake: Intake, site: Site, row: Row, problems: Problems) -> bool:
    kind, day = row["kind"] or Kind.OPERATOR, row["date"].date()
    operators = (contract.operator for contract in site.contracts_read_on(day))
    is_stamped = kind == Kind.RECORDER and row["date"].time() == GAS_DAY_START
    if (
        kind not in Reading.BY_CUSTOMER
        and not is_stamped
        and any(o and o.dates_readings_by_closing_day for o in operators)
    ):
        day += DAY
    with CellRefusal.about("date"):
        intake.check_day(site, day)
    with CellRefusal.about("meter"):
        dial = site.dial(day, row["meter"] or _meter_showing(site, day, row["reading"]))
    if row["kwh_per_m3"] is not None:
        with CellRefusal.about("kwh_per_m3"):
            check_plausible(row["kwh_per_m3"], site.point.gas)
    details = {name: row[name] for name in ("kwh_per_m3", "annual_m3", "peak_m3h")}
    reading = intake.draft(dial, day=day, value=row["reading"], kind=kind, **details)
    is_new = intake.take(site, dial, reading)
    if is_new and corrected_by(dial, reading):
        problems.note(Message(N_("It corrects a reading on file, and waits for review.")), row.number)
    return is_new


def _meter_showing(site: Site, day: date, value: int) -> str:
    """On the day of an exchange, a row that names no meter is about the one that is known to show its value."""
    serials = [each.meter.serial for each in site.readings_on(day) if each.value == value]
    return serials[0] if len(serials) == 1 else ""
