"""Opening a ticket, writing in its thread, and ending it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction

from billing.models import Post, Ticket
from billing.models.delivery import Delivery
from billing.tickets.attachments import CheckedFile, attach
from config.common.refusal import N_, Bilingual, Message, Refusal
from config.common.words import in_both_languages
from customers.models import Customer

Kind, Status = Ticket.Kind, Ticket.Status


@dataclass(frozen=True)
class Words:
    """What somebody sent with one form."""

    text: str = ""
    files: Sequence[CheckedFile] = ()
    by: User | None = None
    key: str | None = None


@transaction.atomic
def open_ticket(customer: Customer, kind: str, words: Words, *, now: datetime, **asked: Any) -> Ticket:
    """Stores a request. One that the customer sent themselves is acknowledged by e-mail."""
    lock_threads(customer.pk)
    if sent := sent_before(customer.pk, words):
        return sent.ticket
    ticket = Ticket.objects.create(customer=customer, kind=kind, opened_on=now.date(), since=now.date(), **asked)
    is_own = words.by is not None and words.by.pk == customer.user_id
    add_post(ticket, words, now=now, is_customers=True, announce=is_own)
    return ticket


@transaction.atomic
def write_as_customer(
    ticket: Ticket, words: Words, *, now: datetime, event: Message | None = None, **asked: Any
) -> None:
    """Hands the ticket back to staff, even a finished one. `asked` changes what it asks for."""
    ticket = locked(ticket)
    if not sent_before(ticket.customer_id, words):
        for name, value in asked.items():
            setattr(ticket, name, value)
        set_status(ticket, Status.OPEN, now=now)
        add_post(ticket, words, now=now, event=event, is_customers=True, announce=False)


def statuses_for(ticket: Ticket) -> list[Ticket.Status]:
    """Those in which a reply of staff may leave it, the likeliest first."""
    if ticket.booked_for:
        return [Status.BOOKED, Status.WAITING, Status.OPEN]
    if ticket.awaits_answer:
        return [Status.OPEN, Status.WAITING]
    if ticket.kind in (Kind.QUESTION, Kind.COMPLAINT):
        return [Status.DONE, Status.WAITING, Status.OPEN]
    return [Status.WAITING, Status.OPEN, Status.DONE, Status.DECLINED]


@transaction.atomic
def write_as_staff(ticket: Ticket, words: Words, *, status: str, now: datetime) -> None:
    ticket = locked(ticket)
    if sent_before(ticket.customer_id, words):
        return
    if status not in statuses_for(ticket):
        raise Refusal(N_("The request has changed meanwhile. Look at it again."))
    has_words = bool(words.text or words.files)
    if not has_words and status in (Status.DECLINED, Status.WAITING, ticket.status):
        raise Refusal(N_("Write the customer a few words."))
    event = Message(N_("State: %(state)s."), state=Status(status).label) if status != ticket.status else None
    set_status(ticket, status, now=now)
    add_post(ticket, words, now=now, event=event, announce=has_words)


@transaction.atomic
def withdraw(ticket: Ticket, *, by: User | None, now: datetime) -> None:
    """The customer no longer wants it."""
    ticket = locked(ticket)
    if ticket.is_finished or ticket.must_stay_open:
        raise Refusal(N_("This request can no longer be withdrawn. Write to us in it instead."))
    set_status(ticket, Status.WITHDRAWN, now=now)
    event = Message(N_("The request is withdrawn."))
    add_post(ticket, Words(by=by), now=now, event=event, is_customers=True, announce=False)


@transaction.atomic
def carry_out(ticket: Ticket, result: Message, *, by: User | None, now: datetime) -> None:
    """Ends the ticket, and tells the customer what was done. It belongs in the transaction that does it."""
    ticket = locked(ticket)
    if ticket.is_finished:
        raise Refusal(N_("The request has changed meanwhile. Look at it again."))
    ticket.booked_for, ticket.booked_address = None, ""
    set_status(ticket, Status.DONE, now=now)
    add_post(ticket, Words(by=by), now=now, event=result)


def lock_threads(customer_id: int) -> None:
    """Guards all of a customer's tickets, also against their anonymisation."""
    customer = Customer.objects.select_for_update(no_key=True).get(pk=customer_id)
    if hasattr(customer, "anonymisation"):
        raise Refusal(N_("This customer is anonymised, so their records are closed."))


def locked(ticket: Ticket) -> Ticket:
    lock_threads(ticket.customer_id)
    return Ticket.objects.select_related("customer", "complaint").get(pk=ticket.pk)


def sent_before(customer_id: int, words: Words) -> Post | None:
    """Finds the post that the same form has made already."""
    sent = Post.objects.filter(key=words.key).first() if words.key else None
    if sent and (sent.ticket.customer_id, sent.text) != (customer_id, words.text):
        raise Refusal(N_("This form has been sent already. Copy your text, and open the page again."))
    return sent


def set_status(ticket: Ticket, status: str, *, now: datetime) -> None:
    """Saves the ticket, which the caller has locked."""
    if status != ticket.status:
        ticket.status, ticket.since = status, now.date()
    ticket.save()


def add_post(
    ticket: Ticket,
    words: Words,
    *,
    now: datetime,
    event: Message | None = None,
    is_customers: bool = False,
    announce: bool = True,
) -> None:
    said = in_both_languages(event) if event else Bilingual("")
    post = ticket.posts.create(
        at=now,
        by=words.by,
        is_customers=is_customers,
        text=words.text,
        event_pl=said.pl,
        event_en=said.en,
        key=words.key,
    )
    if announce and ticket.customer.email:
        Delivery.objects.create(
            customer=ticket.customer, post=post, channel=Delivery.Channel.EMAIL, queued_at=now, due_at=now
        )
    attach(post, words.files)
