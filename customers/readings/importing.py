"""Readings from a file: the operator's, the customers', or a recorder's, daily or hourly."""

from collections import defaultdict
from dataclasses import replace
from datetime import date

from django.contrib.auth.models import User
from django.db import transaction

from config.common import clock
from config.common.batches import batches
from config.common.dates import parse_moment
from config.common.numbers import parse_decimal, parse_whole
from config.common.refusal import N_, Refusal
from config.common.sheets.table import (
    SAMPLE_ROWS,
    CellRefusal,
    Column,
    Imported,
    Problems,
    Row,
    one_of,
    read_table,
)
from customers.columns import METER, POINT
from customers.metering import Site, load_sites
from customers.models import Point, Reading
from customers.readings.hours import HourlyRows
from customers.readings.intake import Intake
from tariffs.queries import price_book
from tariffs.rules.conversion import check_plausible
from tariffs.rules.periods import DAY, GAS_DAY_START

Kind = Reading.Kind
_KINDS = {
    Kind.OPERATOR: ["operator", "OSD", "operatora", "rzeczywisty"],
    Kind.SELF: ["self", "customer", "odbiorca", "odbiorcy", "klient"],
    Kind.CHANGE_DAY: ["change_day", "zmiana ceny"],
    Kind.ESTIMATE: ["estimate", "szacunek", "szacunkowy"],
    Kind.CHECK: ["check", "sprawdzający"],
    Kind.RECORDER: ["recorder", "rejestrator"],
}
COLUMNS = [
    POINT,
    Column("date", parse_moment, ["data", "data odczytu", "czas", "time", "data i godzina"], required=True),
    Column(
        "reading",
        parse_whole,
        [
            "odczyt",
            "wskazanie",
            "stan",
            "stan licznika",
            "stan gazomierza",
            "wskazanie licznika",
            "wskazanie gazomierza",
        ],
        required=True,
    ),
    replace(METER, required=False),
    Column(
        "kind",
        one_of({word: kind for kind, words in _KINDS.items() for word in words}),
        ["rodzaj", "typ", "rodzaj odczytu", "typ odczytu"],
    ),
    Column("kwh_per_m3", parse_decimal, ["kWh/m3", "ciepło spalania"]),
    Column("annual_m3", parse_whole, ["roczna ilość", "roczna ilość umowna", "roczne zużycie", "zużycie roczne"]),
]


@transaction.atomic
def import_readings(data: bytes, *, by: User | None = None) -> Imported:
    problems = Problems()
    by_point = defaultdict(list)
    rows = read_table(data, COLUMNS, problems)
    for row in rows:
        by_point[row["point"]].append(row)
    book, now = price_book(), clock.now()
    new = unchanged = waiting = 0
    for numbers in batches(by_point):
        ids = dict(Point.objects.filter(number__in=numbers).values_list("number", "pk"))
        sites = load_sites(ids.values(), lock=True)
        intake, hourly = Intake(book, Reading.Source.IMPORT, now, by), HourlyRows(ids.values(), problems)
        for number in numbers:
            if number not in ids:
                problems.add(
                    by_point[number][0].number,
                    "point",
                    Refusal(N_("There is no point %(number)s."), number=number),
                )
                continue
            for row in hourly.daily(ids[number], by_point[number]):
                with problems.at(row.number, "reading"):
                    is_new = _take(intake, sites[ids[number]], row)
                    new, unchanged = new + is_new, unchanged + (not is_new)
        intake.save()
        hourly.save()
        waiting += sum(reading.status == Reading.Status.WAITING for reading in intake.new)
    problems.refuse_if_any()
    return Imported(new=new, unchanged=unchanged, waiting=waiting, sample=rows[:SAMPLE_ROWS])


def _take(intake: Intake, site: Site, row: Row) -> bool:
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
    return intake.take(site, dial, intake.draft(dial, day=day, value=row["reading"], kind=kind, **details))


def _meter_showing(site: Site, day: date, value: int) -> str:
    """On the day of an exchange, a row that names no meter is about the one that is known to show its value."""
    serials = [each.meter.serial for each in site.readings_on(day) if each.value == value]
    return serials[0] if len(serials) == 1 else ""
