"""The VAT sales register: a row for each invoice, by its issue date."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet
from django.db.models.functions import Coalesce

from billing.ksef.queries import with_ksef_number
from billing.models import FormerForecast, Invoice, InvoiceLine, Issuer
from billing.models.base import ZERO
from billing.models.frozen_invoice import VatRow
from config.common.numbers import format_number
from config.common.spreadsheets import Column, Table
from tariffs.models import VatRate
from tariffs.rules.periods import Span
from tariffs.rules.rounding import padded

_NOTHING = VatRow(None, ZERO, ZERO)


def issued_in(issuer: Issuer, span: Span) -> QuerySet[Invoice]:
    return issuer.invoices.filter(issued_on__gte=span.start, issued_on__lt=span.end)


def vat_register(issuer: Issuer, span: Span) -> Table:
    invoices = issued_in(issuer, span)
    rates = _rates(invoices)
    amounts = [f"{what} {format_number(rate)}%" for rate in rates for what in ("Netto", "VAT")]
    amounts += ["Poza VAT", "Netto razem", "VAT razem", "Brutto razem", "Odliczone prognozy brutto"]
    columns = [
        Column("Lp.", 8),
        Column("Numer faktury", 22),
        Column("Rodzaj", 18),
        Column("Data wystawienia"),
        Column("Okres od"),
        Column("Okres do"),
        Column("Faktura korygowana", 22),
        Column("Numer KSeF", 39),
        Column("Numer klienta", 10),
        Column("Nabywca", 34),
        Column("NIP"),
        Column("Adres", 40),
        Column("Punkt poboru", 25),
        *(Column(title, is_summed=True) for title in amounts),
    ]
    return Table("Rejestr VAT", columns, _rows(invoices, rates), total_label="Razem")


def _rates(invoices: QuerySet[Invoice]) -> list[Decimal]:
    """Every rate on file, so that the columns are the same from month to month, and any other that was used."""
    rates = set(VatRate.objects.values_list("percent", flat=True))
    for way in (
        "invoice__in",
        "invoice__deducted_by__settlement__in",
        "invoice__deducted_by__settlement__corrections__in",
    ):
        lines = InvoiceLine.objects.filter(**{way: invoices.values("pk")}).order_by()
        rates.update(rate for rate in lines.values_list("vat_percent", flat=True).distinct() if rate is not None)
    rates.update(FormerForecast.objects.order_by().values_list("vat_percent", flat=True).distinct())
    return sorted(map(padded, rates), reverse=True)


def _rows(invoices: QuerySet[Invoice], rates: Sequence[Decimal]) -> Iterator[list[Any]]:
    numbered = (
        with_ksef_number(invoices)
        .annotate(original=Coalesce("corrects__number", "lowers__number"))
        .order_by("sequence")
    )
    for position, invoice in enumerate(numbered.iterator(chunk_size=500), 1):
        details = invoice.details
        buyer = details.heading.buyer
        # A forecast's VAT stood in the register of its own month.
        rows = {row.percent: row for row in details.after_deductions}
        net, vat = sum((row.net for row in rows.values()), ZERO), sum((row.vat for row in rows.values()), ZERO)
        yield [
            position,
            invoice.number,
            invoice.get_kind_display(),
            invoice.issued_on,
            invoice.period.start,
            invoice.period.last_day,
            invoice.original,
            invoice.ksef_number,
            details.heading.customer_number,
            buyer.name,
            buyer.nip,
            buyer.address,
            details.place and details.place.point,
            *(ZERO + getattr(rows.get(rate, _NOTHING), what) for rate in rates for what in ("net", "vat")),
            ZERO + rows.get(None, _NOTHING).net,
            net,
            vat,
            net + vat,
            invoice.deducted,
        ]
