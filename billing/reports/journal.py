"""A month's postings for the general ledger, summed by kind of event."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django.db.models import Sum
from django.db.models.functions import Coalesce

from billing.ledger.payouts import held
from billing.models import Entry, Invoice, InvoiceLine, Issuer, Payment
from billing.models.base import ZERO
from billing.models.bookkeeping import Bookkeeping, Purpose
from billing.models.frozen_invoice import ONE_OFF
from billing.reports.vat import issued_in
from config.common.refusal import N_, Refusal
from config.common.spreadsheets import Column, Table
from tariffs.rules.bill import Component
from tariffs.rules.periods import Span
from tariffs.rules.rounding import to_grosz

# Above zero a debit, and below it a credit.
Postings = dict[Purpose, Decimal]

_REVENUE = {
    Component.GAS: Purpose.GAS,
    Component.SUBSCRIPTION: Purpose.MONTHLY_FEES,
    Component.TRADE_FEE: Purpose.MONTHLY_FEES,
    Component.VARIABLE: Purpose.DISTRIBUTION,
    Component.FIXED: Purpose.DISTRIBUTION,
    Component.CAPACITY: Purpose.DISTRIBUTION,
    ONE_OFF: Purpose.CHARGES,
}
# The other side of a customer's entry. One that undoes another goes where that one went.
_AGAINST = {
    Entry.Kind.PAYMENT: Purpose.UNEXPLAINED,
    # A move's two sides cancel out there.
    Entry.Kind.MOVED_OUT: Purpose.UNEXPLAINED,
    Entry.Kind.MOVED_IN: Purpose.UNEXPLAINED,
    Entry.Kind.REFUND: Purpose.BANK,
    Entry.Kind.INTEREST: Purpose.INTEREST,
    Entry.Kind.OPENING: Purpose.OPENING,
    Entry.Kind.WRITE_OFF: Purpose.WRITE_OFFS,
}
_COLUMNS = [
    Column("Data"),
    Column("Dowód", 22),
    Column("Opis", 36),
    Column("Konto"),
    Column("Nazwa konta", 36),
    Column("Wn", 16, is_summed=True),
    Column("Ma", 16, is_summed=True),
]


def journal(issuer: Issuer, span: Span) -> Table:
    return Table("Dziennik", _COLUMNS, list(_rows(issuer, span)), total_label="Razem")


def _rows(issuer: Issuer, span: Span) -> Iterator[list[Any]]:
    settings = Bookkeeping.of(issuer)
    for month in span.months():
        vouchers = ((words, postings) for words, postings in _vouchers(issuer, month) if any(postings.values()))
        for position, (words, postings) in enumerate(vouchers, 1):
            if difference := sum(postings.values()):
                raise Refusal(
                    N_("The invoices of %(month)s and the ledger differ by %(amount)s zł. Check the books."),
                    month=f"{month.start:%Y-%m}",
                    amount=difference,
                )
            number = f"{issuer.company.code.upper()}/PK/{month.start:%Y-%m}/{position}"
            for purpose, amount in sorted(postings.items(), key=lambda each: each[1] < 0):
                if amount:
                    account = settings.account_for(purpose), str(purpose.label)
                    yield [month.last_day, number, words, *account, max(ZERO, amount), max(ZERO, -amount)]


def _vouchers(issuer: Issuer, month: Span) -> Iterator[tuple[str, Postings]]:
    entries = Entry.objects.filter(issuer=issuer, date__gte=month.start, date__lt=month.end).order_by()
    by_kind = entries.values_list("kind", Coalesce("undoes__kind", "kind")).annotate(Sum("amount"))
    invoiced = entries.filter(kind=Entry.Kind.INVOICE).aggregate(total=Sum("amount", default=ZERO))["total"]
    yield "Faktury i korekty", {Purpose.RECEIVABLES: to_grosz(invoiced), **_sales(issuer, month)}

    of_month = Payment.objects.filter(issuer=issuer, date__gte=month.start, date__lt=month.end)
    payments = of_month.filter(is_set_aside=False, online=None)
    # One that may repeat another, or may be no reversal, counts once staff have matched it.
    payments = payments.filter(twin=None).exclude(is_plain_debit=True, customer=None)
    received = to_grosz(payments.aggregate(total=Sum("amount", default=ZERO))["total"])
    yield "Wpłaty otrzymane", {Purpose.BANK: received, Purpose.UNEXPLAINED: -received}
    online = held(of_month)
    yield "Wpłaty przez Paynow", {Purpose.GATEWAY: online.collected, Purpose.UNEXPLAINED: -online.collected}
    yield "Wypłaty z Paynow", {Purpose.BANK: online.paid_out, Purpose.GATEWAY: -online.paid_out}

    for kind, first_kind, amount in sorted(by_kind):
        if kind != Entry.Kind.INVOICE:
            against = _AGAINST.get(first_kind, Purpose.UNEXPLAINED)
            words = f"Konta klientów: {Entry.Kind(kind).label}"
            yield words, {Purpose.RECEIVABLES: to_grosz(amount), against: -to_grosz(amount)}


def _sales(issuer: Issuer, month: Span) -> Postings:
    """The credits of the month's invoices. A forecast is an advance until a settlement deducts it."""
    invoices = issued_in(issuer, month)
    postings: Postings = dict.fromkeys(Purpose, ZERO)
    del postings[Purpose.RECEIVABLES]
    lines = InvoiceLine.objects.filter(invoice__in=invoices.values("pk")).order_by()
    kind = Coalesce("invoice__corrects__kind", "invoice__kind")
    for of_kind, charge, percent, is_before, net in lines.values_list(
        kind, "charge", "vat_percent", "is_before"
    ).annotate(Sum("net")):
        purpose = Purpose.OUTSIDE_VAT if percent is None else _REVENUE[charge]
        postings[Purpose.FORECASTS if of_kind == Invoice.Kind.FORECAST else purpose] += to_grosz(
            net if is_before else -net
        )
    postings[Purpose.VAT] -= to_grosz(invoices.aggregate(total=Sum("vat", default=ZERO))["total"])
    for invoice in invoices.exclude(deducted=0).only("frozen", "issuer").iterator(chunk_size=500):
        for row in (row for forecast in invoice.details.deducted for row in forecast.rows):
            postings[Purpose.FORECASTS] += row.net
            postings[Purpose.VAT] += row.vat
    return postings
