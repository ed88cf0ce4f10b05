"""Sales by tariff group and excise treatment, from the lines of the invoices issued in a span."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from billing.excise.register import excise_use
from billing.models import Invoice, Issuer
from billing.models.base import ZERO
from billing.models.frozen_invoice import ONE_OFF, Item
from billing.reports.vat import issued_in
from config.common.batches import batches
from config.common.spreadsheets import Column, Table
from customers.models import Terms
from tariffs.rules.bill import Component
from tariffs.rules.periods import Span
from tariffs.rules.rounding import to_grosz
from tariffs.rules.tariff import Excise

_EXCISE = {Excise.EXEMPT: "zwolnienie", Excise.HEATING: "cele opałowe, z akcyzą", "": "nie dotyczy"}
_FORECAST, _DEDUCTED = "forecast", "deducted"
_NETS = {
    Component.GAS: "Paliwo gazowe netto",
    Component.SUBSCRIPTION: "Abonament netto",
    Component.VARIABLE: "Dystrybucja zmienna netto",
    Component.FIXED: "Dystrybucja stała netto",
    Component.CAPACITY: "Dystrybucja za moc netto",
    ONE_OFF: "Opłaty i bonifikaty netto",
    _FORECAST: "Prognozy wystawione netto",
    _DEDUCTED: "Prognozy odliczone netto",
}
# A trade fee stands in for the subscription.
_COUNTED_AS: dict[str, str] = {Component.TRADE_FEE: Component.SUBSCRIPTION}
_COLUMNS = [
    Column("Grupa"),
    Column("Akcyza", 24),
    *(Column(title, 16, is_summed=True) for title in ("m³", "kWh", *_NETS.values(), "Netto razem", "VAT", "Brutto")),
]


@dataclass(frozen=True, order=True)
class Heading:
    group: str
    excise: str


class Sales:
    def __init__(self) -> None:
        self.sums: dict[Heading, dict[str, Decimal]] = defaultdict(lambda: defaultdict(lambda: ZERO))

    def add(self, invoice: Invoice, terms: Sequence[Terms], *, sign: int, column: str = "") -> None:
        """Counts an invoice's lines as they stand after it. Given a column, only their money counts, all in that."""
        headings = _headings(invoice, terms)
        vat: dict[Heading, Decimal] = defaultdict(lambda: ZERO)
        carrier = _carrier(invoice)
        for item, heading in zip(invoice.items, headings, strict=True):
            sums, working = self.sums[heading], item.details.working
            sums[column or _COUNTED_AS.get(item.charge, item.charge)] += sign * item.net
            vat[heading] += item.net * (item.vat_percent or 0) / 100
            if working and item.charge == carrier and not column:
                sums["m3"] += sign * working.m3
                sums["kwh"] += sign * item.quantity
        # The invoice rounds its VAT as a whole, so its last heading takes what the others leave.
        left = sum((row.vat for row in invoice.details.vat), ZERO)
        for index, (heading, amount) in enumerate(vat.items(), 1):
            share = left if index == len(vat) else to_grosz(amount)
            self.sums[heading]["vat"] += sign * share
            left -= share

    def take_former_forecasts(self, invoice: Invoice, heading: Heading) -> None:
        """They have no lines of their own, so they go with the settlement's first."""
        for row in (row for each in invoice.details.deducted if each.is_former for row in each.rows):
            self.sums[heading][_DEDUCTED] -= row.net
            self.sums[heading]["vat"] -= row.vat

    def rows(self) -> Iterator[list[Any]]:
        for heading, sums in sorted(self.sums.items(), key=lambda each: (not each[0].group, each[0])):
            nets = [sums[name] for name in _NETS]
            if any(sums.values()):
                quantities = int(sums["m3"]), int(sums["kwh"])
                totals = sum(nets), sums["vat"], sum(nets) + sums["vat"]
                yield [heading.group or "bez grupy", _EXCISE[heading.excise], *quantities, *nets, *totals]


def sales_by_group(issuer: Issuer, span: Span) -> Table:
    sales = Sales()
    invoices = issued_in(issuer, span).order_by("sequence").prefetch_related("lines", "deductions__forecast__lines")
    for batch in batches(invoices.iterator(chunk_size=500)):
        terms = defaultdict(list)
        for each in Terms.objects.filter(contract__in={invoice.contract_id for invoice in batch}).order_by(
            "valid_from"
        ):
            terms[each.contract_id].append(each)
        corrected = {invoice.corrects_id for invoice in batch if invoice.corrects_id}
        family = Invoice.objects.filter(pk__in=corrected) | Invoice.objects.filter(corrects__in=corrected)
        states = {(each.corrects_id or each.pk, each.revision): each for each in family.prefetch_related("lines")}
        for invoice in batch:
            own = terms[invoice.contract_id] if invoice.contract_id else []
            original = states[invoice.corrects_id, 0] if invoice.corrects_id else invoice
            # A forecast's gas is counted by its settlement.
            column = _FORECAST if original.kind == Invoice.Kind.FORECAST else ""
            sales.add(invoice, own, sign=1, column=column)
            if invoice.corrects_id:
                sales.add(states[invoice.corrects_id, invoice.revision - 1], own, sign=-1, column=column)
            if invoice.details.deducted:
                # A cancellation undoes its settlement's deductions.
                for deduction in original.deductions.all():
                    sales.add(deduction.forecast, own, sign=1 if invoice.corrects_id else -1, column=_DEDUCTED)
                sales.take_former_forecasts(invoice, _headings(original, own)[0])
    return Table("Sprzedaż według grup", _COLUMNS, sales.rows(), total_label="Razem")


def _carrier(invoice: Invoice) -> str:
    """The charge whose lines give the gas: the same kWh stand again on the distribution's."""
    place = invoice.details.place
    return Component.GAS if place and place.seller_groups else Component.VARIABLE


def _headings(invoice: Invoice, terms: Sequence[Terms]) -> list[Heading]:
    """For each line. Gas goes under its own line's group, and other charges with the first part of the day they begin on."""
    place, carrier = invoice.details.place, _carrier(invoice)
    if place is None:
        return [Heading("", "")] * len(invoice.items)

    def heading_of(line: Item) -> Heading:
        assert line.details.working is not None
        group = line.details.working.sources[-1].group
        return Heading(group, excise_use(line, invoice, terms) if carrier == Component.GAS else "")

    gas = [(item.span.end, heading_of(item)) for item in invoice.items if item.charge == carrier and _is_first(item)]
    return [
        heading_of(item)
        if item.charge == carrier
        else next((heading for end, heading in gas if item.span.start < end), gas[-1][1])
        for item in invoice.items
    ]


def _is_first(item: Item) -> bool:
    part = item.details.working.part if item.details.working else None
    return part is None or part.number == 1
