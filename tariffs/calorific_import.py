import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from statistics import median
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from simple_history.utils import bulk_create_with_history

from config.common.batches import batches
from config.common.dates import parse_date, parse_month, parse_month_of_any_year
from config.common.imports.running import batch_by_batch
from config.common.numbers import parse_decimal, parse_whole
from config.common.progress import paced
from config.common.refusal import N_, Message, Refusal
from config.common.sheets.table import SAMPLE_ROWS, CellRefusal, Column, Imported, Problems, Row, read_table, text
from config.common.sheets.units import KWH_PER_M3, MJ_PER_M3
from config.common.text import fold
from tariffs.models import CalorificArea, CalorificValue
from tariffs.queries import lock_prices
from tariffs.rules.conversion import MJ_PER_KWH, TYPICAL_KWH_PER_M3, check_plausible
from tariffs.rules.rounding import rounded, to_whole
from tariffs.rules.tariff import Gas
from tariffs.signals import calorific_imported

MOST_AREAS_NAMED = 20
AREA = Column(
    "area",
    text(40),
    [
        "obszar",
        "ORCS",
        "nr ORCS",
        "kod ORCS",
        "kod obszaru",
        "nr obszaru",
        "obszar ciepła spalania",
        "obszar rozliczeniowy",
    ],
    required=True,
)
_VALUE = [
    *("ciepło spalania", "wartość ciepła spalania", "średnie ciepło spalania", "współczynnik konwersji", "Hs", "Wk"),
    "calorific value",
]


def _month(values: Mapping[str, Any]) -> date | None:
    month, year = values.get("month"), values.get("year")
    if isinstance(month, int):
        if not year:
            raise Refusal(N_("The month has no year. Give it in a column, or as a constant."))
        return parse_month(f"{month}.{year}")
    if month and year and month.year != year:
        raise Refusal(N_("Another column of this row says otherwise."))
    return month


COLUMNS = [
    AREA,
    Column(
        "month",
        parse_month_of_any_year,
        ["miesiąc", "okres", "miesiąc gazowy"],
        required=True,
        parts=[Column("year", parse_whole, ["rok"], only_checks=True)],
        join=_month,
        across="kwh_per_m3",
    ),
    Column(
        "kwh_per_m3",
        parse_decimal,
        [*_VALUE, "kWh/m3", "kWh na m3"],
        label="ciepło spalania [kWh/m³]",
        units=KWH_PER_M3,
    ),
    Column(
        "mj_per_m3", parse_decimal, [*_VALUE, "MJ/m3", "MJ na m3"], label="ciepło spalania [MJ/m³]", units=MJ_PER_M3
    ),
    Column(
        "published", parse_date, ["data publikacji", "opublikowano", "publikacja", "data ogłoszenia"], required=True
    ),
]


class AreaCodes:
    """Gives an area's code as it is on file, however a row spells it."""

    def __init__(self, problems: Problems) -> None:
        self._problems = problems
        self._exact = set(CalorificArea.objects.values_list("code", flat=True))
        self._alike = {self._bare(code): code for code in sorted(self._exact, reverse=True)}
        self.new: list[str] = []

    def code(self, written: str) -> str:
        if written in self._exact:
            return written
        code = self._alike.setdefault(self._bare(written), written)
        if code == written:
            self._exact.add(code)
            self.new.append(code)
        else:
            self._problems.note(Message(N_("“%(text)s” is read as the area %(area)s."), text=written, area=code))
        return code

    @staticmethod
    def _bare(code: str) -> str:
        # A dash between two digits tells 1-12 from 11-2.
        return re.sub(r"(?<!\d)-|-(?!\d)", "", re.sub(r"[\s_\-–—‐]+", "-", fold(code)))


def m3_of_kwh(kwh: int, gas: Gas, problems: Problems) -> int:
    """A yearly quantity that a file gives in kWh."""
    note = N_("The yearly use in kWh is turned into m³ at %(factor)s kWh/m³, as is typical of gas %(gas)s.")
    problems.note(Message(note, factor=TYPICAL_KWH_PER_M3[gas], gas=gas.value))
    return to_whole(kwh / TYPICAL_KWH_PER_M3[gas])


@batch_by_batch
def import_calorific(data: bytes, *, by: User | None = None) -> Imported:
    problems = Problems()
    rows = read_table(data, COLUMNS, problems)
    codes, values = AreaCodes(problems), []
    for row in rows:
        with problems.at(row.number, _value_column(row)):
            values.append((Row(row.number, {**row.values, "area": codes.code(row["area"])}), _kwh_per_m3(row)))
    if codes.new:
        shown = ", ".join(codes.new[:MOST_AREAS_NAMED]) + " …" * (len(codes.new) > MOST_AREAS_NAMED)
        problems.note(Message(N_("New areas, in which no point lies yet: %(areas)s."), areas=shown))
    lock_prices()
    areas, count = _areas(values, by=by), 0
    for batch in paced(batches(values), total=len(values)):
        with transaction.atomic(savepoint=False):
            if new := _new_values(batch, areas, problems):
                bulk_create_with_history(new, CalorificValue, default_user=by)
                calorific_imported.send(CalorificValue, area_ids={value.area_id for value in new})
        count += len(new)
    problems.refuse_if_any()
    return Imported(new=count, unchanged=len(rows) - count - problems.bad_rows, sample=rows[:SAMPLE_ROWS])


def _new_values(
    values: Sequence[tuple[Row, Decimal]], areas: Mapping[str, CalorificArea], problems: Problems
) -> list[CalorificValue]:
    on_file = CalorificValue.objects.filter(area__in={areas[row["area"]] for row, _kwh in values})
    known = {(value.area_id, value.month): value for value in on_file.order_by()}
    new = []
    for row, kwh in values:
        with problems.at(row.number, _value_column(row)):
            area = areas[row["area"]]
            check_plausible(kwh, Gas(area.gas))
            value = CalorificValue(area=area, month=row["month"], kwh_per_m3=kwh, published=row["published"])
            stored = known.get((area.pk, value.month))
            if stored is None:
                with CellRefusal.about("published"):
                    value.check_published()
                known[area.pk, value.month] = value
                new.append(value)
            # A file imported again may hold a value that staff have since corrected.
            elif stored.kwh_per_m3 != kwh and not (stored.pk and stored.history.filter(kwh_per_m3=kwh).exists()):
                raise Refusal(
                    N_("%(value)s is on file as %(stored)s. To correct it, edit it under calorific values."),
                    value=stored,
                    stored=stored.kwh_per_m3,
                )
    return new


def _value_column(row: Row) -> str:
    return "mj_per_m3" if row["kwh_per_m3"] is None and row["mj_per_m3"] is not None else "kwh_per_m3"


def _areas(values: Sequence[tuple[Row, Decimal]], *, by: User | None) -> dict[str, CalorificArea]:
    """All areas by code, with those that the file is the first to name."""
    areas = {area.code: area for area in CalorificArea.objects.all()}
    unknown = defaultdict(list)
    for row, kwh in values:
        if row["area"] not in areas:
            unknown[row["area"]].append(kwh)
    return areas | create_areas({code: _likely_gas(median(kwh)) for code, kwh in unknown.items()}, by=by)


def create_areas(gases: Mapping[str, Gas], *, by: User | None) -> dict[str, CalorificArea]:
    areas = [CalorificArea(code=code, gas=gas) for code, gas in gases.items()]
    if areas:
        bulk_create_with_history(areas, CalorificArea, batch_size=500, default_user=by)
    return {area.code: area for area in areas}


def _kwh_per_m3(row: Row) -> Decimal:
    kwh, mj = row["kwh_per_m3"], row["mj_per_m3"]
    if kwh is None and mj is None:
        raise Refusal(N_("Give the value in kwh_per_m3 or in mj_per_m3."))
    if not 0 < (mj if kwh is None else kwh) < 1000:
        raise Refusal(N_("%(value)s is not a calorific value in kWh/m³."), value=mj if kwh is None else kwh)
    if kwh is not None and mj is not None and abs(mj / MJ_PER_KWH - kwh) > Decimal("0.005"):
        raise Refusal(N_("The values in kWh/m³ and in MJ/m³ disagree."))
    return rounded(mj / MJ_PER_KWH if kwh is None else kwh, 3)


def _likely_gas(kwh_per_m3: Decimal) -> Gas:
    """For an area that no point has named yet. Its first point then settles the kind of gas."""
    return min(Gas, key=lambda gas: abs(kwh_per_m3 - TYPICAL_KWH_PER_M3[gas]))
