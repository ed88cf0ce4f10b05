"""Proves that the books are whole. Each check yields what is wrong."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from itertools import chain

import msgspec
from django.core.files.storage import default_storage
from django.db.models import Count, F, Q, QuerySet

from billing.audit.debts import check_arrears, check_reliefs
from billing.audit.reconciling import Findings, reconcile_contracts
from billing.documents.storage import read_stored
from billing.issuers.numbering import INVOICES, document_number, series_key
from billing.models import (
    Attachment,
    Cancellation,
    Counter,
    Deduction,
    Entry,
    FormerForecast,
    Invoice,
    Issuer,
    Letter,
    Move,
    Payment,
    StoredDocument,
)
from billing.models.base import ZERO
from billing.models.frozen_invoice import summed, vat_rows
from config.common.models import Gap
from config.common.refusal import N_, Message, Refusal
from customers.models import Reading
from tariffs.rules.rounding import to_grosz

_DOES_NOT_ADD_UP = N_("Totals: the lines of %(number)s do not add up to its totals.")
_UNREADABLE = N_("Totals: the stored contents of %(number)s cannot be read.")


def check_books(*, reprice: bool = False) -> list[Message]:
    """Lists what is wrong. With `reprice`, every standing settlement and top-up is also priced afresh."""
    return examine_books(reprice=reprice).faults


def examine_books(*, reprice: bool = False) -> Findings:
    """Lists what is wrong, and apart from it the differences that only wait for their recheck."""
    checks = (
        _numbers,
        _totals,
        _cancellations,
        _letters,
        _ledger,
        _opening_balances,
        _payments,
        _moves,
        check_reliefs,
        check_arrears,
        _files,
    )
    found = reconcile_contracts(reprice=reprice)
    return Findings([*(fault for check in checks for fault in check()), *found.faults], found.pending)


def _numbers() -> Iterator[Message]:
    counters = {(each.issuer_id, each.series): each.last for each in Counter.objects.all()}
    for issuer in Issuer.objects.select_related("company"):
        series: dict[str, QuerySet] = {INVOICES: issuer.invoices.all()}
        series |= {kind: Letter.objects.filter(issuer=issuer, kind=kind) for kind in Letter.Kind.values}
        for name, documents in series.items():
            expected = 1
            gaps = dict(Gap.objects.in_force(series_key(issuer, name)).values_list("first", "last"))
            for sequence, number, day in (
                documents.order_by("sequence").values_list("sequence", "number", "issued_on").iterator()
            ):
                while expected in gaps:
                    expected = gaps[expected] + 1
                if sequence != expected:
                    yield Message(
                        N_("Numbering: %(number)s stands where number %(expected)s should."),
                        number=number,
                        expected=expected,
                    )
                if number.split("/", 1)[-1] != document_number(issuer, name, sequence, day).split("/", 1)[-1]:
                    yield Message(N_("Numbering: %(number)s does not match its place in the series."), number=number)
                expected = sequence + 1
            if (last := counters.get((issuer.pk, name), 0)) != expected - 1:
                yield Message(
                    N_(
                        "Numbering: the counter of %(issuer)s (%(series)s) is at %(counter)s, but the last document is %(last)s."
                    ),
                    issuer=issuer,
                    series=name,
                    counter=last,
                    last=expected - 1,
                )


def _totals() -> Iterator[Message]:
    deducted: dict[int, Decimal] = defaultdict(lambda: ZERO)
    for settlement, gross in Deduction.objects.values_list("settlement", "forecast__gross").iterator():
        deducted[settlement] += gross
    for settlement, correction in Cancellation.objects.values_list("invoice", "correction").iterator():
        deducted[correction] -= deducted[settlement]
    taken_over: dict[int | None, Decimal] = defaultdict(lambda: ZERO)
    for deductor, net, vat in FormerForecast.objects.values_list("settlement", "net", "vat").iterator():
        taken_over[deductor] += net + vat
    is_freed = {pk for pair in Cancellation.objects.values_list("invoice", "correction") for pk in pair}
    # The lines of each corrected invoice as they stood last. Corrections come after what they correct.
    states: dict[int, list[tuple[object, ...]]] = {
        pk: [] for pk in Invoice.objects.exclude(corrects=None).values_list("corrects", flat=True)
    }
    for invoice in Invoice.objects.order_by("pk").prefetch_related("lines").iterator(chunk_size=500):
        try:
            yield from _sums_of(invoice)
        except (msgspec.ValidationError, ValueError):
            yield Message(_UNREADABLE, number=invoice)
            continue
        # A former system's forecasts are tied only to the settlement that stands.
        former = sum((each.gross for each in invoice.details.deducted if each.is_former), ZERO)
        if deducted[invoice.pk] + (former if invoice.pk in is_freed else taken_over[invoice.pk]) != invoice.deducted:
            yield Message(N_("Totals: %(number)s deducts another amount than its forecasts come to."), number=invoice)
        if invoice.corrects_id and [item.figures for item in invoice.items_before] != states[invoice.corrects_id]:
            yield Message(N_("Totals: %(number)s does not start from the lines that it corrects."), number=invoice)
        if (original := invoice.corrects_id or invoice.pk) in states:
            states[original] = [item.figures for item in invoice.items]


def _sums_of(invoice: Invoice) -> Iterator[Message]:
    rounding = invoice.details.vat_rounding
    before = (row.negated() for row in vat_rows(invoice.items_before, rounding))
    rows = summed([*vat_rows(invoice.items, rounding), *before])
    net, vat = sum((row.net for row in rows), ZERO), sum((row.vat for row in rows), ZERO)
    if (net, vat, net + vat) != (invoice.net, invoice.vat, invoice.gross) or set(rows) != set(invoice.details.totals):
        yield Message(_DOES_NOT_ADD_UP, number=invoice)
    for item in invoice.items:
        divisor = 1 if item.is_one_off or item.is_monthly else 100
        if to_grosz(item.quantity * item.rate / divisor) != item.net:
            yield Message(N_("Totals: a line of %(number)s is not its quantity times its rate."), number=invoice)


def _cancellations() -> Iterator[Message]:
    cancelled = Invoice.objects.exclude(cancellation=None).defer("frozen").prefetch_related("corrections")
    for invoice in cancelled.order_by("pk").iterator(chunk_size=500):
        if invoice.payable + sum(each.payable for each in invoice.corrections.all()):
            yield Message(
                N_("Totals: %(number)s is cancelled, but its corrections do not take it to zero."), number=invoice
            )
    standing = Deduction.objects.filter(settlement__cancellation=None)
    counted = standing.values("forecast__number").annotate(times=Count("pk"), cancelled=Count("forecast__cancellation"))
    for row in counted.filter(Q(times__gt=1) | Q(cancelled__gt=0)):
        yield Message(
            N_("Totals: forecast %(number)s is deducted twice, or though it is cancelled."),
            number=row["forecast__number"],
        )


def _letters() -> Iterator[Message]:
    for letter in Letter.objects.prefetch_related("interest_items").iterator(chunk_size=500):
        try:
            sums = {sum((debt.amount for debt in letter.details.debts), ZERO)}
        except msgspec.ValidationError:
            yield Message(_UNREADABLE, number=letter)
            continue
        if letter.kind == Letter.Kind.INTEREST:
            sums.add(sum((item.amount for item in letter.interest_items.all()), ZERO))
        if sums != {letter.amount}:
            yield Message(_DOES_NOT_ADD_UP, number=letter)


def _ledger() -> Iterator[Message]:
    disagrees = N_("Ledger: the entry for %(number)s is missing or disagrees with the document.")
    own = ("issuer", "customer", "issued_on")
    entry = ("entry__issuer", "entry__customer", "entry__date", "entry__amount")
    invoices = Invoice.objects.values_list("number", "gross", "deducted", "due_on", "entry__due_on", *own, *entry)
    for number, gross, deducted, due_on, entry_due_on, *rest in invoices.iterator():
        if [*rest[:3], gross - deducted] != rest[3:] or due_on != entry_due_on:
            yield Message(disagrees, number=number)
    notes = Letter.objects.filter(kind=Letter.Kind.INTEREST).values_list("number", "amount", *own, *entry)
    for number, amount, *rest in notes.iterator():
        if [*rest[:3], amount] != rest[3:]:
            yield Message(disagrees, number=number)
    need_none = [Entry.Kind.REFUND, Entry.Kind.OPENING, Entry.Kind.WRITE_OFF, *Entry.WITHDRAWN_BY.values()]
    for stray in Entry.objects.filter(invoice=None, payment=None, letter=None, move_out=None, move_in=None).exclude(
        kind__in=need_none
    ):
        yield Message(N_("Ledger: entry %(id)s, %(entry)s, has no document."), id=stray.pk, entry=stray)


def _opening_balances() -> Iterator[Message]:
    standing = Entry.objects.filter(kind=Entry.Kind.OPENING, undone_by=None).order_by()
    counted = standing.values_list("issuer", "customer__number", "reference").annotate(times=Count("pk"))
    for _issuer, customer, document, _times in counted.filter(times__gt=1):
        yield Message(
            N_("Ledger: the opening balance “%(document)s” of customer %(customer)s is entered more than once."),
            document=document,
            customer=customer,
        )
    withdrawals = Entry.objects.filter(kind__in=Entry.WITHDRAWN_BY.values())
    exact = withdrawals.filter(
        undoes__kind__in=list(Entry.WITHDRAWN_BY),
        issuer=F("undoes__issuer"),
        customer=F("undoes__customer"),
        amount=-F("undoes__amount"),
    )
    for wrong in withdrawals.exclude(pk__in=exact):
        yield Message(
            N_("Ledger: entry %(id)s, %(entry)s, disagrees with what it withdraws."), id=wrong.pk, entry=wrong
        )


def _payments() -> Iterator[Message]:
    for payment in Payment.objects.order_by("pk").prefetch_related("entries").iterator(chunk_size=500):
        posted: dict[tuple[int, int], Decimal] = defaultdict(lambda: ZERO)
        for entry in payment.entries.all():
            posted[entry.issuer_id, entry.customer_id] -= entry.amount
        if payment.customer_id and payment.is_split:
            # The parts may be on any of the issuer's accounts, each with the payment's sign.
            parts = [
                account
                for account, part in posted.items()
                if account[0] == payment.issuer_id and part * payment.amount > 0
            ]
            posted[payment.issuer_id, payment.customer_id] = sum((posted.pop(account) for account in parts), ZERO)
        if payment.customer_id:
            posted[payment.issuer_id, payment.customer_id] -= payment.amount
        if any(posted.values()):
            yield Message(N_("Ledger: the entries for the payment of %(payment)s disagree with it."), payment=payment)


def _moves() -> Iterator[Message]:
    for move in Move.objects.select_related("taken__undone_by", "given__undone_by").iterator(chunk_size=500):
        taken, given = ((each.issuer_id, each.date, hasattr(each, "undone_by")) for each in (move.taken, move.given))
        if taken != given or move.taken.amount + move.given.amount:
            yield Message(N_("Ledger: the two sides of the move %(move)s disagree."), move=move)


def _files() -> Iterator[Message]:
    for stored in StoredDocument.objects.order_by("pk").iterator():
        try:
            read_stored(stored)
        except Refusal as fault:
            yield fault
    photos = Reading.objects.exclude(photo="").values_list("photo", flat=True)
    for name in chain(photos.iterator(), Attachment.objects.values_list("file", flat=True).iterator()):
        if not default_storage.exists(name):
            yield Message(N_("The stored file %(name)s is missing. Restore it from a backup."), name=name)
