"""Holds the reliefs against the ledger."""

from collections.abc import Iterator

from billing.ledger.queries import each_account
from billing.models import Entry, Relief
from config.common import clock
from config.common.refusal import N_, Message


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
