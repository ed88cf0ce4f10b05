"""A tariff's prices on one day, net and gross, as a page shows them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from config.common.refusal import Message
from tariffs.models.prices import column_label
from tariffs.rules.fee_tables import Category, Fee
from tariffs.rules.tariff import Group, Limit, Price, Tariff
from tariffs.rules.vat import gross_price


@dataclass(frozen=True)
class Cell:
    net: Decimal
    gross: Decimal
    is_lowered: bool


@dataclass(frozen=True)
class PriceTable:
    tariff: Tariff
    headings: Sequence[str]
    rows: Sequence[tuple[Group, str, Sequence[Cell | None]]]
    limits: Sequence[Limit]
    unconfirmed: Sequence[Message]
    # What a seller charges for an extra settlement, where it charges anything of its own.
    fees: Sequence[tuple[Fee, Cell]]


def criteria(group: Group) -> str:
    if not group.has_criteria:
        return _("criteria not on file")
    parts = [
        _("gas %(gas)s") % {"gas": group.gas},
        _("prepaid") if group.prepaid else "",
        _("area %(area)s") % {"area": group.tariff_area} if group.tariff_area else "",
        group.capacity.written("kWh/h"),
        group.annual_m3.written("m³"),
        group.annual_kwh.written(_("kWh a year")),
        group.other_criteria,
        _("monthly self-readings") if group.monthly_self_readings else "",
    ]
    return ", ".join(filter(None, parts))


def price_table(tariff: Tariff, *, day: date | None, percent: Decimal) -> PriceTable:
    """With no day, the tariff's own prices; with one, those that caps and discounts leave."""
    columns = [column for column in Price if any(column in group.prices for group in tariff.groups.values())]
    unconfirmed: dict[Message, None] = {}

    def cell(group: Group, column: Price) -> Cell | None:
        if column not in group.prices:
            return None
        net, limit = tariff.price(group, column, day) if day else (group.prices[column], None)
        unconfirmed.update(dict.fromkeys(tariff.doubts_about(column, limit, on=day)))
        return Cell(net, gross_price(net, percent=percent), limit is not None)

    rows = [(group, criteria(group), [cell(group, column) for column in columns]) for group in tariff.groups.values()]
    limits = [limit for limit in tariff.limits if day and day in limit.span]
    fees = [
        (fee, Cell(fee.amount, gross_price(fee.amount, percent=percent), is_lowered=False))
        for fee in tariff.fee_tables.fees.values()
        if fee.category == Category.SETTLEMENT and fee.amount
    ]
    return PriceTable(tariff, [column_label(column) for column in columns], rows, limits, list(unconfirmed), fees)
