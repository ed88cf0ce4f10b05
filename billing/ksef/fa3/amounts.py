"""The rows, the sums by rate and the way from there to the amount due.

FA(3) has no rate for what lies outside VAT: its "np" means a sale abroad. Such lines are left out of the
rows and of P_15, and are added to the amount due beside the balance brought forward.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from django.utils.translation import gettext as _

from billing.invoices.presenting import LineView
from billing.ksef.fa3.elements import LONG, YES, Element, group, leaf, total
from billing.models import Invoice
from billing.models.frozen_invoice import Item, VatRow
from config.common.numbers import format_money
from config.common.refusal import N_, Refusal
from config.common.tags import days
from tariffs.rules.facts import VatRounding
from tariffs.rules.vat import vat_on

# For each rate, its code in a row and the suffix of the fields that sum it.
_RATES = {
    Decimal(23): ("23", "1"),
    Decimal(22): ("22", "1"),
    Decimal(8): ("8", "2"),
    Decimal(7): ("7", "2"),
    Decimal(5): ("5", "3"),
    Decimal(0): ("0 KR", "6_1"),
}
_UNTAXED = "6_1"
_MOST_ADJUSTMENTS = 100


@dataclass(frozen=True, kw_only=True)
class Row:
    name: str
    unit: str
    quantity: Decimal
    price: Decimal
    net: Decimal
    vat: Decimal
    percent: Decimal
    notes: tuple[tuple[str, str], ...]
    is_before: bool = False


def rows_of(invoice: Invoice) -> list[Row]:
    """They add up to the sums: a correction's as after less before, and a forecast's as a negative row."""
    rows = [
        _item_row(item, item.vat_percent, is_before=is_before)
        for item, is_before in _items(invoice)
        if item.vat_percent is not None
    ]
    # A cancellation undoes the deductions too, so it shows them as they stood before.
    is_undone = invoice.details.corrected is not None
    return rows + [
        _forecast_row(forecast.number, row if is_undone else row.negated(), row.percent, is_before=is_undone)
        for forecast in invoice.details.deducted
        for row in forecast.rows
        if row.percent is not None
    ]


def row_element(position: int, row: Row, rounding: VatRounding) -> Element:
    return group(
        "FaWiersz",
        leaf("NrWierszaFa", position),
        leaf("P_7", row.name, length=LONG),
        leaf("P_8A", row.unit),
        leaf("P_8B", row.quantity),
        leaf("P_9A", row.price),
        leaf("P_11", row.net),
        leaf("P_11Vat", row.vat) if rounding == VatRounding.LINE else None,
        leaf("P_12", _rate(row.percent)[0]),
        leaf("StanPrzed", YES) if row.is_before else None,
    )


def sums(invoice: Invoice) -> Iterator[Element]:
    """Net of the forecasts, whose VAT their own invoices have declared."""
    by_field = defaultdict(list)
    for row in invoice.details.after_deductions if _items(invoice) else ():
        if row.percent is not None:
            by_field[_rate(row.percent)[1]].append(row)
    for suffix, rows in sorted(by_field.items()):
        yield leaf(f"P_13_{suffix}", total(row.net for row in rows))
        if suffix != _UNTAXED:
            yield leaf(f"P_14_{suffix}", total(row.vat for row in rows))
    yield leaf("P_15", total(row.gross for rows in by_field.values() for row in rows))


def settlement(invoice: Invoice) -> Element:
    adjustments = _outside_vat(invoice)
    if len(adjustments) >= _MOST_ADJUSTMENTS - bool(invoice.payable_separately):
        adjustments = [(_("Charges outside VAT"), total(amount for _reason, amount in adjustments))]
    adjustments.append((_("Balance brought forward"), invoice.balance_forward))
    adjustments.append((_("Payable separately, by other documents' due dates"), -invoice.payable_separately))
    element = group("Rozliczenie")
    for sign, name, sum_name in ((1, "Obciazenia", "SumaObciazen"), (-1, "Odliczenia", "SumaOdliczen")):
        if side := [(reason, abs(amount)) for reason, amount in adjustments if sign * amount > 0]:
            element.extend(group(name, leaf("Kwota", amount), leaf("Powod", reason)) for reason, amount in side)
            element.append(leaf(sum_name, total(amount for _reason, amount in side)))
    due = leaf("DoRozliczenia", invoice.overpaid) if invoice.overpaid else leaf("DoZaplaty", invoice.amount_due)
    element.append(due)
    return element


def _items(invoice: Invoice) -> list[tuple[Item, bool]]:
    """Each with whether it is as it stood before. A correction of the parties alone has none."""
    if [item.figures for item in invoice.items_before] == [item.figures for item in invoice.items]:
        return []
    return [*((item, True) for item in invoice.items_before), *((item, False) for item in invoice.items)]


def _outside_vat(invoice: Invoice) -> list[tuple[str, Decimal]]:
    found = []
    for item, is_before in _items(invoice):
        if item.vat_percent is None:
            words = _("Outside VAT, before the correction: %(name)s") if is_before else _("Outside VAT: %(name)s")
            found.append((words % {"name": LineView(item).name}, -item.net if is_before else item.net))
    return found


def _item_row(item: Item, percent: Decimal, *, is_before: bool) -> Row:
    line = LineView(item)
    notes = [(_("Period"), days(item.span))]
    if item.is_one_off:
        notes.append((_("Basis"), " ".join([*line.steps, *line.clauses])))
    return Row(
        name=line.name,
        unit=line.unit,
        quantity=item.quantity,
        price=item.rate if item.is_one_off or item.is_monthly else item.rate.scaleb(-2),
        net=item.net,
        vat=vat_on([item.net], percent=percent, rounding=VatRounding.LINE),
        percent=percent,
        notes=tuple(notes),
        is_before=is_before,
    )


def _forecast_row(number: str, taken_off: VatRow, percent: Decimal, *, is_before: bool) -> Row:
    return Row(
        name=_("Deduction of forecast invoice %(number)s") % {"number": number},
        is_before=is_before,
        unit=_("pc."),
        quantity=Decimal(1),
        price=taken_off.net,
        net=taken_off.net,
        vat=taken_off.vat,
        percent=percent,
        notes=(("VAT", format_money(taken_off.vat)),),
    )


def _rate(percent: Decimal) -> tuple[str, str]:
    if percent not in _RATES:
        raise Refusal(N_("FA(3) has no VAT rate of %(percent)s%%."), percent=percent)
    return _RATES[percent]
