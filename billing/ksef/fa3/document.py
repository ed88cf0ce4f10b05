"""The whole file, in the schema's order."""

import re
import textwrap
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime

from django.utils import translation
from lxml import etree

from billing.invoices.presenting import LineView
from billing.ksef.fa3 import amounts
from billing.ksef.fa3.elements import LONG, NO, SHORT, YES, Element, group, leaf, plain
from billing.ksef.fa3.notes import Note, notes_of
from billing.ksef.fa3.schema import first_fault
from billing.models import Invoice
from billing.models.frozen_invoice import Corrected, Lowered, Party, Recipient
from config.common.refusal import N_, Refusal
from config.common.words import show
from customers.models.customer import RecipientRole

_SCHEMA_BEGAN = datetime(2025, 9, 1, tzinfo=UTC)
_TRANSFER = "6"
_ROLES = {RecipientRole.BRANCH: 2, RecipientRole.LOCAL_GOVERNMENT: 8, RecipientRole.VAT_GROUP: 10}
_TAX_OFFICE = re.compile(r"[1-9](?!00)")


def write_xml(invoice: Invoice, *, original_number: str = "") -> bytes:
    """The same invoice gives the same bytes. `original_number` is the KSeF number of the invoice that it corrects."""
    details = invoice.details
    with translation.override("pl"):
        document = group(
            "Faktura",
            _header(invoice),
            group("Podmiot1", *_party(details.heading.seller)),
            _buyer(invoice),
            _recipient(recipient) if (recipient := details.heading.buyer.recipient) else None,
            _body(invoice, original_number),
        )
    if fault := first_fault(document):
        raise Refusal(N_("It does not fit the FA(3) schema: %(fault)s"), fault=fault)
    return etree.tostring(document, xml_declaration=True, encoding="UTF-8", pretty_print=True)


def _header(invoice: Invoice) -> Element:
    form = leaf("KodFormularza", "FA")
    form.set("kodSystemowy", "FA (3)")
    form.set("wersjaSchemy", "1-0E")
    made_at = max(invoice.created_at.astimezone(UTC), _SCHEMA_BEGAN)
    return group(
        "Naglowek",
        form,
        leaf("WariantFormularza", 3),
        leaf("DataWytworzeniaFa", f"{made_at:%Y-%m-%dT%H:%M:%SZ}"),
        leaf("SystemInfo", "Płomyk"),
    )


def _party(party: Party) -> tuple[Element, Element]:
    if party.nip and not _TAX_OFFICE.match(party.nip):
        raise Refusal(N_("FA(3) does not take the NIP %(nip)s: no tax office's code begins so."), nip=party.nip)
    identifier = leaf("NIP", party.nip) if party.nip else leaf("BrakID", YES)
    return (
        group("DaneIdentyfikacyjne", identifier, leaf("Nazwa", party.name, length=LONG)),
        _address(party.address),
    )


def _buyer(invoice: Invoice) -> Element:
    heading, corrected = invoice.details.heading, invoice.details.corrected
    role = heading.buyer.recipient and heading.buyer.recipient.role
    return group(
        "Podmiot2",
        *_party(heading.buyer),
        leaf("NrKlienta", heading.customer_number),
        # It pairs the buyer with the details that a correction replaces.
        leaf("IDNabywcy", heading.customer_number)
        if corrected and _is_renamed(corrected.buyer, heading.buyer)
        else None,
        leaf("JST", YES if role == RecipientRole.LOCAL_GOVERNMENT else NO),
        leaf("GV", YES if role == RecipientRole.VAT_GROUP else NO),
    )


def _recipient(recipient: Recipient) -> Element:
    identifier = leaf("IDWew" if "-" in recipient.identifier else "NIP", recipient.identifier)
    return group(
        "Podmiot3",
        group("DaneIdentyfikacyjne", identifier, leaf("Nazwa", recipient.name, length=LONG)),
        _address(recipient.address) if recipient.address else None,
        leaf("Rola", _ROLES[recipient.role]),
    )


def _address(text: str) -> Element:
    return group("Adres", leaf("KodKraju", "PL"), leaf("AdresL1", text, length=LONG))


def _is_renamed(before: Party, after: Party) -> bool:
    """Whether the same taxpayer has another name or address."""
    return before.nip == after.nip and (before.name, before.address) != (after.name, after.address)


def _body(invoice: Invoice, original_number: str) -> Element:
    details = invoice.details
    rows = list(enumerate(amounts.rows_of(invoice), 1))
    return group(
        "Fa",
        leaf("KodWaluty", "PLN"),
        leaf("P_1", invoice.issued_on),
        leaf("P_2", invoice.number),
        _time_of_supply(invoice),
        *amounts.sums(invoice),
        _no_special_procedure(),
        leaf("RodzajFaktury", "KOR" if details.corrected or details.lowers else "VAT"),
        *(_correction(invoice, details.corrected, original_number) if details.corrected else ()),
        *(_rebate(invoice, details.lowers, original_number) if details.lowers else ()),
        *_notes(notes_of(details)),
        *(note for position, row in rows for note in _notes(row.notes, of_row=position)),
        *(amounts.row_element(position, row, details.vat_rounding) for position, row in rows),
        amounts.settlement(invoice),
        _payment(invoice),
    )


def _time_of_supply(invoice: Invoice) -> Element:
    period = invoice.period
    if period.days == 1:
        return leaf("P_6", period.start)
    return group("OkresFa", leaf("P_6_Od", period.start), leaf("P_6_Do", period.last_day))


def _no_special_procedure() -> Element:
    """Cash accounting, self-billing, reverse charge, split payment, exemption, vehicles, triangulation, margin."""
    return group(
        "Adnotacje",
        *(leaf(name, NO) for name in ("P_16", "P_17", "P_18", "P_18A")),
        group("Zwolnienie", leaf("P_19N", YES)),
        group("NoweSrodkiTransportu", leaf("P_22N", YES)),
        leaf("P_23", NO),
        group("PMarzy", leaf("P_PMarzyN", YES)),
    )


def _correction(invoice: Invoice, corrected: Corrected, original_number: str) -> Iterator[Element]:
    """A later correction names the original too, and starts from what the one before it left."""
    heading = invoice.details.heading
    yield leaf("PrzyczynaKorekty", " ".join(map(show, corrected.reasons)))
    yield _original(corrected, original_number)
    if _is_renamed(seller := _state_before(invoice).details.heading.seller, heading.seller):
        yield group("Podmiot1K", *_party(seller))
    if _is_renamed(corrected.buyer, heading.buyer):
        yield group("Podmiot2K", *_party(corrected.buyer), leaf("IDNabywcy", heading.customer_number))


def _rebate(invoice: Invoice, lowered: Lowered, original_number: str) -> Iterator[Element]:
    """Its rows are the difference itself, so none stands as it was before."""
    yield leaf("PrzyczynaKorekty", "; ".join(LineView(item).name for item in invoice.items if item.net < 0))
    yield _original(lowered, original_number)


def _original(original: Corrected | Lowered, ksef_number: str) -> Element:
    in_ksef = [leaf("NrKSeF", YES), leaf("NrKSeFFaKorygowanej", ksef_number)]
    return group(
        "DaneFaKorygowanej",
        leaf("DataWystFaKorygowanej", original.issued_on),
        leaf("NrFaKorygowanej", original.number),
        *(in_ksef if ksef_number else [leaf("NrKSeFN", YES)]),
    )


def _state_before(correction: Invoice) -> Invoice:
    original = correction.corrects
    assert original is not None
    return original if correction.revision == 1 else original.corrections.get(revision=correction.revision - 1)


def _notes(notes: Iterable[Note], *, of_row: int | None = None) -> Iterator[Element]:
    """A text too long for one goes on in the next."""
    for key, text in notes:
        for part in textwrap.wrap(plain(text), SHORT, break_on_hyphens=False):
            row = leaf("NrWiersza", of_row) if of_row else None
            yield group("DodatkowyOpis", row, leaf("Klucz", key), leaf("Wartosc", part))


def _payment(invoice: Invoice) -> Element:
    return group(
        "Platnosc",
        group("TerminPlatnosci", leaf("Termin", invoice.due_on)) if invoice.amount_due else None,
        leaf("FormaPlatnosci", _TRANSFER),
        group("RachunekBankowy", leaf("NrRB", invoice.details.heading.account)),
    )
