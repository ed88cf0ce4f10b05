"""Staff's notes about a customer, and following them up."""

from datetime import date, datetime

from django.contrib.auth.models import User
from django.db import transaction

from billing.models import Note
from billing.tickets.operations import lock_threads
from customers.models import Customer


@transaction.atomic
def add_note(
    customer: Customer, *, text: str, follow_up_on: date | None, key: str, by: User | None, now: datetime
) -> Note:
    lock_threads(customer.pk)
    return customer.notes.get_or_create(key=key, text=text, follow_up_on=follow_up_on, defaults={"at": now, "by": by})[
        0
    ]


def mark_followed_up(note: Note, *, by: User | None, now: datetime) -> None:
    Note.objects.to_follow_up().filter(pk=note.pk).update(followed_up_at=now, followed_up_by=by)
