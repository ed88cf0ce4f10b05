"""Imports the monthly values of price indexes."""

from typing import TypeVar

from django.contrib.auth.models import User
from django.db import transaction

from config.common.dates import parse_month
from config.common.numbers import parse_decimal
from config.common.refusal import N_, Message, Refusal
from config.common.sheets.table import SAMPLE_ROWS, Column, Imported, Problems, read_table, text
from config.common.sheets.units import ZLOTY_PER_MWH
from config.common.text import fold
from tariffs.models import IndexValue, PriceIndex
from tariffs.queries import lock_prices
from tariffs.rules.offers import check_index_value

Recorded = TypeVar("Recorded", PriceIndex, IndexValue)

COLUMNS = [
    Column("index", text(40), ["indeks"], required=True),
    Column("month", parse_month, ["miesiąc", "okres", "miesiąc dostawy"], required=True, across="zl_per_mwh"),
    Column("zl_per_mwh", parse_decimal, ["wartość", "cena", "kurs", "zł/MWh"], required=True, units=ZLOTY_PER_MWH),
]


@transaction.atomic
def import_index(data: bytes, *, by: User | None = None) -> Imported:
    """Stores the values that are new. An index is created when first named."""
    problems = Problems()
    rows = read_table(data, COLUMNS, problems)
    lock_prices()
    indexes = {fold(index.code): index for index in PriceIndex.objects.all()}
    known = {(value.index_id, value.month): value for value in IndexValue.objects.order_by()}
    new = 0
    for row in rows:
        with problems.at(row.number, "zl_per_mwh"):
            amount, name = row["zl_per_mwh"], fold(row["index"])
            check_index_value(amount)
            if name not in indexes:
                indexes[name] = _saved(PriceIndex(code=row["index"]), by)
                problems.note(Message(N_("The index “%(code)s” is new."), code=row["index"]))
            stored = known.get((indexes[name].pk, row["month"]))
            if stored is None:
                value = IndexValue(index=indexes[name], month=row["month"], zl_per_mwh=amount)
                known[value.index_id, value.month] = _saved(value, by)
                new += 1
            # A file imported again may hold a value that staff have since corrected.
            elif stored.zl_per_mwh != amount and not stored.history.filter(zl_per_mwh=amount).exists():
                raise Refusal(
                    N_("%(value)s is on file as %(stored)s. To correct it, edit it under index values."),
                    value=stored,
                    stored=stored.zl_per_mwh,
                )
    problems.refuse_if_any()
    return Imported(new=new, unchanged=len(rows) - new - problems.bad_rows, sample=rows[:SAMPLE_ROWS])


def _saved(row: Recorded, by: User | None) -> Recorded:
    row._history_user = by  # type: ignore[attr-defined]
    row.save()
    return row
