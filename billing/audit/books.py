"""Proves that the books are whole. Each check yields what is wrong."""

from collections import Counter as Tally
from collections import defaultdict
from collections.abc import Callable, Iterator
from decimal import Decimal
from itertools import chain
from typing import NamedTuple

import msgspec
from django.core.files.storage import default_storage
from django.db.models import Count, Model, Q, QuerySet

from billing.audit.debts import check_arrears, check_reliefs
from billing.audit.loading import load
from billing.audit.reconciling import Findings, reconcile_contracts
from billing.audit.totals import DOES_NOT_ADD_UP, ENTRY_DISAGREES, UNREADABLE, check_entries, check_totals
from billing.documents.storage import read_stored
from billing.issuers.numbering import INVOICES, document_number, series_key
from billing.models import (
    Attachment,
    Counter,
    Deduction,
    Entry,
    Invoice,
    Issuer,
    Letter,
    Move,
    Payment,
    StoredDocument,
)
from billing.models.base import ZERO
from config.common import bulk
from config.common.batches import batches
from config.common.models import Gap
from config.common.refusal import N_, Message, Refusal
from config.common.statistics import refresh_statistics
from customers.models import Contract, Customer, Reading

# So many rows make a part, which is a few seconds' work.
PART_ROWS = 2000
# The first id and the last.
Ids = tuple[int, int]


class Part(NamedTuple):
    """One check, over the rows with these ids if it goes by rows."""

    check: str
    first: int = 0
    last: int = 0


def check_books(*, reprice: bool = False) -> list[Message]:
    """Lists what is wrong. With `reprice`, every standing settlement and top-up is also priced afresh."""
    return examine_books(reprice=reprice).faults


def examine_books(*, reprice: bool = False) -> Findings:
    """Lists what is wrong, and apart from it the differences that only wait for their recheck."""
    found = Findings()
    for part in parts():
        found.add(examine(part, reprice=reprice))
    return found


def parts() -> Iterator[Part]:
    """Cuts the work into parts that can be done in any order, and side by side."""
    refresh_statistics()
    yield from map(Part, _AS_A_WHOLE)
    tables: dict[str, type[Model]] = {name: model for name, (model, _check) in _BY_ROWS.items()}
    for name, model in ({"contracts": Contract} | tables).items():
        ids = model._base_manager.order_by("pk").values_list("pk", flat=True)
        yield from [Part(name, batch[0], batch[-1]) for batch in batches(ids.iterator(), PART_ROWS)]


def examine(part: Part, *, reprice: bool) -> Findings:
    ids = (part.first, part.last)
    if part.check == "contracts":
        return _contracts(ids, reprice=reprice)
    if part.check in _BY_ROWS:
        return Findings(list(_BY_ROWS[part.check][1](ids)))
    return Findings(list(_AS_A_WHOLE[part.check]()))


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


def _invoices_of_no_contract(ids: Ids) -> Iterator[Message]:
    chosen = Invoice.objects.filter(contract=None, customer__pk__range=ids)
    loaded = load(chosen)
    return chain(check_totals(loaded, chosen), check_entries(loaded, chosen))


def _contracts(ids: Ids, *, reprice: bool) -> Findings:
    found = Findings()
    for batch in batches(list(Contract.with_annulled.filter(pk__range=ids).values_list("pk", flat=True)), 100):
        with bulk.without_garbage_collection():
            found.add(_batch_of_contracts(batch, reprice=reprice))
    return found


def _batch_of_contracts(batch: list[int], *, reprice: bool) -> Findings:
    chosen = Invoice.objects.filter(contract__in=bulk.among(batch))
    loaded = load(chosen)
    found = Findings([*check_totals(loaded, chosen), *check_entries(loaded, chosen)])
    live = list(Contract.objects.filter(pk__in=bulk.among(batch)).values_list("pk", flat=True))
    found.add(reconcile_contracts(live, loaded, reprice=reprice))
    return found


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


def _letters(ids: Ids) -> Iterator[Message]:
    for letter in Letter.objects.filter(pk__range=ids).prefetch_related("interest_items"):
        try:
            sums = {sum((debt.amount for debt in letter.details.debts), ZERO)}
        except msgspec.ValidationError:
            yield Message(UNREADABLE, number=letter)
            continue
        if letter.kind == Letter.Kind.INTEREST:
            sums.add(sum((item.amount for item in letter.interest_items.all()), ZERO))
        if sums != {letter.amount}:
            yield Message(DOES_NOT_ADD_UP, number=letter)


def _ledger() -> Iterator[Message]:
    own = ("issuer", "customer", "issued_on")
    entry = ("entry__issuer", "entry__customer", "entry__date", "entry__amount")
    notes = Letter.objects.filter(kind=Letter.Kind.INTEREST).values_list("number", "amount", *own, *entry)
    for number, amount, *rest in notes.iterator():
        if [*rest[:3], amount] != rest[3:]:
            yield Message(ENTRY_DISAGREES, number=number)
    need_none = [Entry.Kind.REFUND, Entry.Kind.OPENING, Entry.Kind.WRITE_OFF, *Entry.WITHDRAWN_BY.values()]
    bare = list(Entry.objects.filter(invoice=None, payment=None, letter=None).exclude(kind__in=need_none))
    moved = set(chain.from_iterable(Move.objects.values_list("taken", "given")))
    for stray in (each for each in bare if each.pk not in moved):
        yield Message(N_("Ledger: entry %(id)s, %(entry)s, has no document."), id=stray.pk, entry=stray)


def _opening_balances() -> Iterator[Message]:
    # The ledger is never joined to itself: on stale statistics, PostgreSQL would go through it once for each row.
    openings = Entry.objects.filter(kind=Entry.Kind.OPENING).order_by()
    repeated = openings.values_list("issuer", "customer", "reference").annotate(times=Count("pk")).filter(times__gt=1)
    for batch in batches(list(repeated)):
        alike = openings.filter(customer__in={row[1] for row in batch}).prefetch_related("undone_by")
        standing = Tally(
            (each.issuer_id, each.customer_id, each.reference) for each in alike if not hasattr(each, "undone_by")
        )
        for issuer, customer, document, _times in batch:
            if standing[issuer, customer, document] > 1:
                yield Message(
                    N_(
                        "Ledger: the opening balance “%(document)s” of customer %(customer)s is entered more than once."
                    ),
                    document=document,
                    customer=Customer.objects.get(pk=customer).number,
                )
    withdrawals = Entry.objects.filter(kind__in=Entry.WITHDRAWN_BY.values()).prefetch_related("undoes")
    for each in withdrawals.iterator(chunk_size=500):
        undone = each.undoes
        if not (
            undone
            and undone.kind in Entry.WITHDRAWN_BY
            and (each.issuer_id, each.customer_id, each.amount)
            == (undone.issuer_id, undone.customer_id, -undone.amount)
        ):
            yield Message(
                N_("Ledger: entry %(id)s, %(entry)s, disagrees with what it withdraws."), id=each.pk, entry=each
            )


def _payments(ids: Ids) -> Iterator[Message]:
    postings: dict[int, dict[tuple[int, int], Decimal]] = defaultdict(lambda: defaultdict(lambda: ZERO))
    entries = Entry.objects.filter(payment__pk__range=ids).order_by()
    for pk, issuer, customer, amount in bulk.tuples(entries, "payment", "issuer", "customer", "amount"):
        postings[pk][issuer, customer] -= amount
    payments = Payment.objects.filter(pk__range=ids).order_by("pk")
    for payment in payments.values_list("pk", "issuer_id", "customer_id", "amount", "is_split", named=True):
        posted = postings[payment.pk]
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
            words = N_("Ledger: the entries for the payment of %(payment)s disagree with it.")
            yield Message(words, payment=payments.get(pk=payment.pk))


def _moves() -> Iterator[Message]:
    # Not joined: on stale statistics, as after a restore, PostgreSQL would go through the entries four times over.
    for move in Move.objects.prefetch_related("taken__undone_by", "given__undone_by").iterator(chunk_size=500):
        taken, given = ((each.issuer_id, each.date, hasattr(each, "undone_by")) for each in (move.taken, move.given))
        if taken != given or move.taken.amount + move.given.amount:
            yield Message(N_("Ledger: the two sides of the move %(move)s disagree."), move=move)


def _documents(ids: Ids) -> Iterator[Message]:
    for stored in StoredDocument.objects.filter(pk__range=ids).order_by("pk"):
        try:
            read_stored(stored)
        except Refusal as fault:
            yield fault


def _uploads() -> Iterator[Message]:
    photos = Reading.objects.exclude(photo="").values_list("photo", flat=True)
    for name in chain(photos.iterator(), Attachment.objects.values_list("file", flat=True).iterator()):
        if not default_storage.exists(name):
            yield Message(N_("The stored file %(name)s is missing. Restore it from a backup."), name=name)


_AS_A_WHOLE: dict[str, Callable[[], Iterator[Message]]] = {
    "numbers": _numbers,
    "cancellations": _cancellations,
    "ledger": _ledger,
    "opening_balances": _opening_balances,
    "moves": _moves,
    "reliefs": check_reliefs,
    "uploads": _uploads,
}
_BY_ROWS: dict[str, tuple[type[Model], Callable[[Ids], Iterator[Message]]]] = {
    "fees": (Customer, _invoices_of_no_contract),
    "arrears": (Customer, check_arrears),
    "letters": (Letter, _letters),
    "payments": (Payment, _payments),
    "documents": (StoredDocument, _documents),
}
