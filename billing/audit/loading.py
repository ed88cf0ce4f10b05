"""Reads invoices once for all the checks, with their contents decoded straight from the stored text."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass

import msgspec
from django.db.models import QuerySet, TextField
from django.db.models.functions import Cast

from billing.models import Invoice, InvoiceLine
from billing.models.frozen_invoice import Details, Item, ItemDetails
from tariffs.rules.periods import Span

_DETAILS, _ITEM_DETAILS = msgspec.json.Decoder(Details), msgspec.json.Decoder(ItemDetails)
_TEXT = Cast("frozen", TextField())


@dataclass
class Loaded:
    # In order of issue. Their lines have the right values, but not the decimals that are printed.
    invoices: list[Invoice]
    # By the id of the original.
    corrections: dict[int, list[Invoice]]

    def states_of(self, original: Invoice) -> list[Invoice]:
        """The invoice and its corrections, the newest last."""
        return [original, *sorted(self.corrections.get(original.pk, ()), key=lambda each: each.revision)]


def load(chosen: QuerySet[Invoice]) -> Loaded:
    """Contents that cannot be read are left to the invoice, which raises when it is asked for them."""
    invoices: list[Invoice] = []
    corrections: dict[int, list[Invoice]] = defaultdict(list)
    for row in chosen.order_by("pk").defer("frozen").annotate(text=_TEXT):
        with suppress(msgspec.DecodeError, ValueError):
            row.details = _DETAILS.decode(row.text)
        invoices.append(row)
        if row.corrects_id:
            corrections[row.corrects_id].append(row)
    _add_items(invoices, chosen)
    return Loaded(invoices, dict(corrections))


def _add_items(invoices: list[Invoice], chosen: QuerySet[Invoice]) -> None:
    items, unreadable = defaultdict(list), set()
    columns = ("invoice", "is_before", "charge", "start", "end", _TEXT, "quantity", "rate", "net", "vat_percent")
    lines = InvoiceLine.objects.filter(invoice__in=chosen).values_list(*columns)
    for pk, is_before, charge, start, end, text, quantity, rate, net, percent in lines:
        try:
            item = Item(charge, Span(start, end), quantity, rate, net, percent, _ITEM_DETAILS.decode(text))
        except (msgspec.DecodeError, ValueError):
            unreadable.add(pk)
        else:
            items[pk, is_before].append(item)
    for invoice in invoices:
        if invoice.pk not in unreadable:
            invoice.items, invoice.items_before = items[invoice.pk, False], items[invoice.pk, True]
