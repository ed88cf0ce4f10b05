from datetime import date

from django.contrib.auth.models import User

from billing.models import Entry


def opposite_of(entry: Entry, *, day: date, by: User | None) -> Entry:
    """Makes the unsaved entry that withdraws this one. The statement keeps both, and neither pays or is owed."""
    return Entry(
        issuer_id=entry.issuer_id,
        customer_id=entry.customer_id,
        kind=Entry.WITHDRAWN_BY[Entry.Kind(entry.kind)],
        date=day,
        due_on=day,
        amount=-entry.amount,
        reference=entry.reference,
        undoes=entry,
        entered_by=by,
    )


def withdraw_entry(entry: Entry, *, day: date, by: User | None) -> None:
    """Posts an entry's opposite, unless that is done."""
    if not Entry.objects.filter(undoes=entry).exists():
        opposite_of(entry, day=day, by=by).save()
