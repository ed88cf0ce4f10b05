"""Holds each invoice's totals against its lines, its forecasts, what it corrects and its entry in the ledger."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from functools import cache

import msgspec
from django.db.models import QuerySet

from billing.audit.loading import Loaded
from billing.models import Cancellation, Deduction, Entry, FormerForecast, Invoice
from billing.models.base import ZERO
from billing.models.frozen_invoice import ONE_OFF, summed, vat_rows
from config.common import bulk
from config.common.refusal import N_, Message
from tariffs.rules.bill import Component
from tariffs.rules.rounding import to_grosz

DOES_NOT_ADD_UP = N_("Totals: the lines of %(number)s do not add up to its totals.")
UNREADABLE = N_("Totals: the stored contents of %(number)s cannot be read.")
ENTRY_DISAGREES = N_("Ledger: the entry for %(number)s is missing or disagrees with the document.")


def check_totals(loaded: Loaded, chosen: QuerySet[Invoice]) -> Iterator[Message]:
    """`chosen` is what was loaded. It holds each correction together with its original."""
    deducted: dict[int, Decimal] = defaultdict(lambda: ZERO)
    for settlement, gross in Deduction.objects.filter(settlement__in=chosen).values_list(
        "settlement", "forecast__gross"
    ):
        deducted[settlement] += gross
    cancellations = list(Cancellation.objects.filter(invoice__in=chosen).values_list("invoice", "correction"))
    for settlement, correction in cancellations:
        deducted[correction] -= deducted[settlement]
    taken_over: dict[int | None, Decimal] = defaultdict(lambda: ZERO)
    for deductor, net, vat in FormerForecast.objects.filter(settlement__in=chosen).values_list(
        "settlement", "net", "vat"
    ):
        taken_over[deductor] += net + vat
    is_freed = {pk for pair in cancellations for pk in pair}
    # The lines of each corrected invoice as they stood last. Corrections come after what they correct.
    states: dict[int, list[tuple[object, ...]]] = {pk: [] for pk in loaded.corrections}
    for invoice in loaded.invoices:
        try:
            yield from _sums_of(invoice)
        except (msgspec.ValidationError, ValueError):
            yield Message(UNREADABLE, number=invoice.number)
            continue
        # A former system's forecasts are tied only to the settlement that stands.
        former = sum((each.gross for each in invoice.details.deducted if each.is_former), ZERO)
        if deducted[invoice.pk] + (former if invoice.pk in is_freed else taken_over[invoice.pk]) != invoice.deducted:
            yield Message(
                N_("Totals: %(number)s deducts another amount than its forecasts come to."), number=invoice.number
            )
        if invoice.corrects_id and [item.figures for item in invoice.items_before] != states[invoice.corrects_id]:
            yield Message(
                N_("Totals: %(number)s does not start from the lines that it corrects."), number=invoice.number
            )
        if (original := invoice.corrects_id or invoice.pk) in states:
            states[original] = [item.figures for item in invoice.items]


def _sums_of(invoice: Invoice) -> Iterator[Message]:
    rounding = invoice.details.vat_rounding
    rows = vat_rows(invoice.items, rounding)
    if invoice.items_before:
        rows = summed([*rows, *(row.negated() for row in vat_rows(invoice.items_before, rounding))])
    net, vat = sum((row.net for row in rows), ZERO), sum((row.vat for row in rows), ZERO)
    if (net, vat, net + vat) != (invoice.net, invoice.vat, invoice.gross) or set(rows) != set(invoice.details.totals):
        yield Message(DOES_NOT_ADD_UP, number=invoice.number)
    for item in invoice.items:
        if to_grosz(item.quantity * item.rate / _rate_units_in_a_zloty(item.charge)) != item.net:
            yield Message(N_("Totals: a line of %(number)s is not its quantity times its rate."), number=invoice.number)


@cache
def _rate_units_in_a_zloty(charge: str) -> int:
    return 1 if charge == ONE_OFF or Component(charge).is_monthly else 100


def check_entries(loaded: Loaded, chosen: QuerySet[Invoice]) -> Iterator[Message]:
    columns = ("invoice", "issuer", "customer", "date", "due_on", "amount")
    entries = set(bulk.tuples(Entry.objects.filter(invoice__in=chosen).order_by(), *columns))
    for each in loaded.invoices:
        if (each.pk, each.issuer_id, each.customer_id, each.issued_on, each.due_on, each.payable) not in entries:
            yield Message(ENTRY_DISAGREES, number=each.number)
