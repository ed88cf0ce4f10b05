from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal
from statistics import median

from django.contrib.auth.models import User
from django.db import transaction
from simple_history.utils import bulk_create_with_history

from config.common.batches import batches
from config.common.dates import parse_date, parse_month
from config.common.numbers import parse_decimal
from config.common.refusal import N_, Refusal
from config.common.sheets.table import SAMPLE_ROWS, Column, Imported, Problems, Row, read_table, text
from tariffs.models import CalorificArea, CalorificValue
from tariffs.rules.conversion import MJ_PER_KWH, TYPICAL_KWH_PER_M3, check_plausible
from tariffs.rules.rounding import rounded
from tariffs.rules.tariff import Gas
from tariffs.signals import calorific_imported

AREA = Column("area", text(40), ["obszar", "ORCS", "obszar ciepła spalania", "obszar rozliczeniowy"], required=True)
COLUMNS = [
    AREA,
    Column("month", parse_month, ["miesiąc", "okres"], required=True),
    Column(
        "kwh_per_m3",
        parse_decimal,
        ["kWh/m3", "kWh na m3", "ciepło spalania", "ciepło spalania [kWh/m3]", "współczynnik konwersji"],
    ),
    Column("mj_per_m3", parse_decimal, ["MJ/m3", "MJ na m3", "ciepło spalania [MJ/m3]"]),
    Column("published", parse_date, ["opublikowano", "data publikacji", "publikacja"], required=True),
]


@transaction.atomic
def import_calorific(data: bytes, *, by: User | None = None) -> Imported:
    problems = Problems()
    rows = read_table(data, COLUMNS, problems)
    values = []
    for row in rows:
        with problems.at(row.number, _value_column(row)):
            values.append((row, _kwh_per_m3(row)))
    areas = _areas(values, by=by)
    known = {(value.area_id, value.month): value for value in CalorificValue.objects.order_by()}
    new = []
    for row, kwh in values:
        with problems.at(row.number, _value_column(row)):
            area = areas[row["area"]]
            check_plausible(kwh, Gas(area.gas))
            value = CalorificValue(area=area, month=row["month"], kwh_per_m3=kwh, published=row["published"])
            stored = known.setdefault((area.pk, value.month), value)
            if stored is value:
                with problems.at(row.number, "published"):
                    value.check_published()
                new.append(value)
            # A file imported again may hold a value that staff have since corrected.
            elif stored.kwh_per_m3 != kwh and not (stored.pk and stored.history.filter(kwh_per_m3=kwh).exists()):
                raise Refusal(
                    N_("%(value)s is on file as %(stored)s. To correct it, edit it under calorific values."),
                    value=stored,
                    stored=stored.kwh_per_m3,
                )
    problems.refuse_if_any()
    for batch in batches(new):
        bulk_create_with_history(batch, CalorificValue, default_user=by)
        calorific_imported.send(CalorificValue, area_ids={value.area_id for value in batch})
    return Imported(new=len(new), unchanged=len(rows) - len(new), sample=rows[:SAMPLE_ROWS])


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
