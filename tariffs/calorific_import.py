from decimal import Decimal

from django.contrib.auth.models import User
from django.db import transaction
from simple_history.utils import bulk_create_with_history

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
    Column("kwh_per_m3", parse_decimal, ["kWh/m3", "kWh na m3", "ciepło spalania", "ciepło spalania [kWh/m3]"]),
    Column("mj_per_m3", parse_decimal, ["MJ/m3", "MJ na m3", "ciepło spalania [MJ/m3]"]),
    Column("published", parse_date, ["opublikowano", "data publikacji", "publikacja"], required=True),
]


@transaction.atomic
def import_calorific(data: bytes, *, by: User | None = None) -> Imported:
    problems = Problems()
    rows = read_table(data, COLUMNS, problems)
    areas = {area.code: area for area in CalorificArea.objects.all()}
    known = {(value.area_id, value.month): value for value in CalorificValue.objects.order_by()}
    new = []
    for row in rows:
        with problems.at(row.number, "mj_per_m3" if row["kwh_per_m3"] is None and row["mj_per_m3"] else "kwh_per_m3"):
            kwh = _kwh_per_m3(row)
            if row["area"] not in areas:
                areas[row["area"]] = CalorificArea.objects.create(code=row["area"], gas=_likely_gas(kwh))
            area = areas[row["area"]]
            check_plausible(kwh, Gas(area.gas))
            value = CalorificValue(area=area, month=row["month"], kwh_per_m3=kwh, published=row["published"])
            stored = known.setdefault((area.pk, value.month), value)
            if stored is value:
                with problems.at(row.number, "published"):
                    value.check_published()
                new.append(value)
            elif stored.kwh_per_m3 != kwh:
                raise Refusal(
                    N_("%(value)s is on file as %(stored)s. To correct it, edit it under calorific values."),
                    value=stored,
                    stored=stored.kwh_per_m3,
                )
    problems.refuse_if_any()
    bulk_create_with_history(new, CalorificValue, batch_size=500, default_user=by)
    calorific_imported.send(CalorificValue, area_ids={value.area_id for value in new})
    return Imported(new=len(new), unchanged=len(rows) - len(new), sample=rows[:SAMPLE_ROWS])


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
