"""Holds the reliefs and the kept figures of debts against the ledger."""

from collections.abc import Collection, Iterator
from datetime import date
from operator import attrgetter

from billing.ledger import arrears
from billing.ledger.queries import each_account
from billing.models import Arrears, Entry, Relief
from config.common import bulk, clock
from config.common.batches import batches
from config.common.refusal import N_, Message
from customers.models import Customer


def check_reliefs() -> Iterator[Message]:
    for stray in Entry.objects.filter(kind=Entry.Kind.WRITE_OFF).exclude(relief__kind=Relief.Kind.WRITE_OFF):
        yield Message(N_("Ledger: entry %(id)s, %(entry)s, has no document."), id=stray.pk, entry=stray)
    reliefs = Relief.objects.select_related("customer").prefetch_related("items__debt", "entries__undone_by")
    for relief in reliefs.iterator(chunk_size=500):
        if not _agrees_with_ledger(relief):
            words = N_("Ledger: the relief of %(day)s for %(customer)s disagrees with the account.")
            yield Message(words, day=relief.granted_on, customer=relief.customer)
    written_off = set(Relief.objects.standing().filter(kind=Relief.Kind.WRITE_OFF).values_list("customer", flat=True))
    for account in each_account(written_off, clock.today()):
        for entry, excess in account.standing.excess_write_offs.items():
            words = N_("Ledger: %(amount)s zł more is written off %(number)s than was owed. The daily step lowers it.")
            yield Message(words, amount=excess, number=entry.reference)


def _agrees_with_ledger(relief: Relief) -> bool:
    items = relief.items.all()
    if any((item.debt.issuer_id, item.debt.customer_id) != (relief.issuer_id, relief.customer_id) for item in items):
        return False
    stands = relief.kind == Relief.Kind.WRITE_OFF and not relief.withdrawn_on
    posted = [each for each in relief.entries.all() if each.amount < 0 and not hasattr(each, "undone_by")]
    return {each.writes_off_id: -each.amount for each in posted} == {
        item.debt_id: item.amount for item in items if stands
    }


def check_arrears(ids: tuple[int, int]) -> Iterator[Message]:
    """Of the customers from one id to another. It passes over those known to be out of date, also if they become so meanwhile."""
    today = clock.today()
    wrong: dict[int, Customer] = {}
    for batch in batches(sorted(arrears.listed_or_due(ids) - arrears.behind(today, most=None, between=ids))):
        with bulk.without_garbage_collection():
            differing = _differing(batch, today)
        if differing:
            # A rebuild may have ended between the two readings.
            wrong |= _differing(differing, today)
    for pk in sorted(wrong.keys() - arrears.behind(today, most=None, between=ids)):
        words = N_("Debts: the list disagrees with the account of %(customer)s. Run the step “The list of debts”.")
        yield Message(words, customer=wrong[pk])


def _differing(customer_ids: Collection[int], today: date) -> dict[int, Customer]:
    names = ("customer_id", "issuer_id", *arrears.FIGURES)
    kept = bulk.tuples(Arrears.objects.filter(customer__in=customer_ids), *names)
    unlike = set(kept) ^ set(map(attrgetter(*names), arrears.work_out(customer_ids, today)))
    return Customer.objects.in_bulk({pk for pk, *_figures in unlike})
