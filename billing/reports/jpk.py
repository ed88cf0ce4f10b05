"""The sales part of JPK_V7M(3), for merging into the accountant's file: Płomyk knows no purchases."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import IO

from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db.models import Exists, OuterRef, QuerySet
from lxml import etree

from billing.ksef.fa3.elements import plain
from billing.ksef.queries import unsettled, with_ksef_number
from billing.models import Invoice, Issuer
from billing.models.base import ZERO
from billing.models.ksef import Submission
from billing.reports.vat import issued_in
from config.common.refusal import N_, Message, Refusal
from tariffs.rules.periods import Span

NAMESPACE = "http://crd.gov.pl/wzor/2025/12/19/14090/"
# The earliest year and the earliest moment of writing that the schema takes.
_FIRST_YEAR, _SCHEMA_BEGAN = 2026, datetime(2026, 2, 1, tzinfo=UTC)
# For each rate, the field of its base. Its tax goes in the next, but for 0%.
_FIELDS = {Decimal(0): 13, Decimal(5): 15, Decimal(7): 17, Decimal(8): 17, Decimal(22): 19, Decimal(23): 19}
# An office's code begins with its voivodeship's, which is even.
_TAX_OFFICE = re.compile(r"(0[2468]|[12][02468]|3[02])[0-9]{2}")

FOR_MERGING = Message(
    N_("This file holds only the sales. Merge it into the accountant's JPK, which adds the purchases and the return.")
)

Fields = list[tuple[str, object]]


@dataclass(frozen=True, kw_only=True)
class Filing:
    issuer: Issuer
    month: Span
    tax_office: str
    email: str
    is_correction: bool = False
    # The days of an outage of KSeF that the Ministry announced (VAT Act, art. 106nf).
    outage: Span | None = None

    def check(self) -> None:
        if self.month.start.year < _FIRST_YEAR:
            raise Refusal(N_("JPK_V7M(3) is for months from 2026 on."))
        parse_tax_office(self.tax_office)
        try:
            validate_email(self.email)
        except ValidationError:
            raise Refusal(N_("“%(text)s” is not an e-mail address."), text=self.email) from None

    @property
    def file_name(self) -> str:
        return f"jpk-v7m-sprzedaz-{self.issuer.company.code}-{self.month.start:%Y-%m}.xml"


def parse_tax_office(text: str) -> str:
    if not _TAX_OFFICE.fullmatch(text):
        raise Refusal(N_("“%(text)s” is not a tax office's code: it needs four digits, such as 1471."), text=text)
    return text


def outage_of(first: date | None, end: date | None) -> Span | None:
    if first is None and end is None:
        return None
    if first is None or end is None or end <= first:
        raise Refusal(N_("Give the outage's first and last day, in that order."))
    return Span(first, end)


def write_jpk(filing: Filing, file: IO[bytes], *, now: datetime) -> None:
    """Writes the file row by row. It holds the register's rows, but for those with nothing under VAT."""
    filing.check()
    issuer, count, tax = filing.issuer, 0, ZERO
    with etree.xmlfile(file, encoding="UTF-8") as xml:

        def write(name: str, content: object, **attributes: str) -> None:
            with xml.element(f"{{{NAMESPACE}}}{name}", attributes):
                if isinstance(content, list):
                    for field in content:
                        write(*field)
                else:
                    xml.write(str(content))
            if isinstance(content, list):
                xml.write("\n")

        xml.write_declaration()
        with xml.element(f"{{{NAMESPACE}}}JPK", nsmap={None: NAMESPACE}):
            with xml.element(f"{{{NAMESPACE}}}Naglowek"):
                write("KodFormularza", "JPK_VAT", kodSystemowy="JPK_V7M (3)", wersjaSchemy="1-0E")
                write("WariantFormularza", 3)
                write("DataWytworzeniaJPK", f"{max(now.astimezone(UTC), _SCHEMA_BEGAN):%Y-%m-%dT%H:%M:%SZ}")
                write("NazwaSystemu", "Płomyk")
                write("CelZlozenia", 2 if filing.is_correction else 1, poz="P_7")
                write("KodUrzedu", filing.tax_office)
                write("Rok", filing.month.start.year)
                write("Miesiac", filing.month.start.month)
            taxpayer = [("NIP", issuer.nip), ("PelnaNazwa", plain(issuer.company.name)), ("Email", filing.email)]
            write("Podmiot1", [("OsobaNiefizyczna", taxpayer)], rola="Podatnik")
            with xml.element(f"{{{NAMESPACE}}}Ewidencja"):
                for row, row_tax in _rows(filing):
                    count, tax = count + 1, tax + row_tax
                    write("SprzedazWiersz", [("LpSprzedazy", count), *row])
                write("SprzedazCtrl", [("LiczbaWierszySprzedazy", count), ("PodatekNalezny", tax)])
                write("ZakupCtrl", [("LiczbaWierszyZakupow", 0), ("PodatekNaliczony", ZERO)])


def cautions(issuer: Issuer, month: Span) -> Iterator[Message]:
    """Says what the accountant should know before filing the month."""
    invoices = issued_in(issuer, month)
    with_vat = invoices.filter(lines__vat_percent__isnull=False).distinct()
    counted = {
        N_("Invoices with no KSeF number yet: %(count)s. If filed with the mark DI, they need a correction later."): (
            unsettled(invoices)
        ),
        N_("Invoices to buyers with a NIP that stay outside KSeF, and are marked BFK: %(count)s."): (
            with_vat.exclude(frozen__heading__buyer__nip="")
            .exclude(submission__state=Submission.State.ACCEPTED)
            .exclude(pk__in=unsettled(invoices))
        ),
        N_("Invoices issued under another NIP than the issuer's present one: %(count)s."): (
            Invoice.objects.filter(pk__in=invoices).from_other_than(issuer.nip)
        ),
        N_("Specimens, which must not be filed: %(count)s."): invoices.filter(frozen__heading__is_specimen=True),
    }
    for words, found in counted.items():
        if count := found.values("pk").count():
            yield Message(words, count=count)


def _rows(filing: Filing) -> Iterator[tuple[Fields, Decimal]]:
    """Each with its tax."""
    invoices: QuerySet = with_ksef_number(issued_in(filing.issuer, filing.month)).annotate(
        is_awaited=Exists(unsettled(Invoice.objects.filter(pk=OuterRef("pk"))))
    )
    for invoice in invoices.order_by("sequence").iterator(chunk_size=500):
        taxed = [row for row in invoice.details.after_deductions if row.percent is not None]
        if not taxed:
            continue
        amounts: dict[int, Decimal] = defaultdict(lambda: ZERO)
        for row in taxed:
            if row.percent not in _FIELDS:
                words = N_("JPK_V7M(3) has no field for the VAT rate of %(percent)s%% on %(number)s.")
                raise Refusal(words, percent=row.percent, number=invoice)
            amounts[_FIELDS[row.percent]] += row.net
            if row.percent:
                amounts[_FIELDS[row.percent] + 1] += row.vat
        buyer, last_day = invoice.details.heading.buyer, invoice.period.last_day
        was_supplied = invoice.kind != Invoice.Kind.FORECAST and not invoice.original_id
        fields: Fields = [
            ("NrKontrahenta", buyer.nip or "BRAK"),
            ("NazwaKontrahenta", plain(buyer.name) or "BRAK"),
            ("DowodSprzedazy", invoice.number),
            ("DataWystawienia", invoice.issued_on),
            *([("DataSprzedazy", last_day)] if was_supplied and last_day < invoice.issued_on else []),
            _marker(invoice.ksef_number, invoice.is_awaited, invoice.issued_on, filing.outage),
            *((f"K_{field}", amount) for field, amount in sorted(amounts.items())),
        ]
        yield fields, sum((row.vat for row in taxed), ZERO)


def _marker(number: str | None, is_awaited: bool, issued_on: date, outage: Span | None) -> tuple[str, object]:
    """Each row has exactly one (Dz.U. 2025 poz. 1800)."""
    if number:
        return "NrKSeF", number
    if not is_awaited:
        return "BFK", 1
    return ("OFF" if outage and issued_on in outage else "DI"), 1
