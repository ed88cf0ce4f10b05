"""Reads invoices once for all the checks, with their contents decoded straight from the stored text."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

import msgspec
from django.db.models import QuerySet, TextField
from django.db.models.functions import Cast

from billing.models import Invoice, InvoiceLine
from billing.models.frozen_invoice import Details, Item, ItemDetails
from config.common import bulk
from config.common.prepared import Prepared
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
    invoices = Prepared(chosen.order_by("pk"), deferred=("frozen", "created_at")).load()
    texts = dict(bulk.tuples(chosen, "pk", _TEXT))
    corrections: dict[int, list[Invoice]] = defaultdict(list)
    for row in invoices:
        with suppress(msgspec.DecodeError, ValueError):
            row.details = _DETAILS.decode(texts[row.pk])
        if row.corrects_id:
            corrections[row.corrects_id].append(row)
    _add_items(invoices, chosen)
    return Loaded(invoices, dict(corrections))


def _add_items(invoices: list[Invoice], chosen: QuerySet[Invoice]) -> None:
    items, unreadable = defaultdict(list), set()
    # Monthly lines of the same days are alike to the letter.
    details_of = cache(_ITEM_DETAILS.decode)
    columns = ("pk", "invoice", "is_before", "charge", "start", "end", _TEXT, "quantity", "rate", "net", "vat_percent")
    # Sorted here: the database would move each line's contents about.
    lines = sorted(bulk.tuples(InvoiceLine.objects.filter(invoice__in=chosen).order_by(), *columns))
    for _line, pk, is_before, charge, start, end, text, quantity, rate, net, percent in lines:
        try:
            item = Item(charge, Span(start, end), quantity, rate, net, percent, details_of(text))
        except (msgspec.DecodeError, ValueError):
            unreadable.add(pk)
        else:
            items[pk, is_before].append(item)
    for invoice in invoices:
        if invoice.pk not in unreadable:
            invoice.items, invoice.items_before = items[invoice.pk, False], items[invoice.pk, True]
