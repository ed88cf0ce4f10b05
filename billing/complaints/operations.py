from collections.abc import Iterator, Sequence
from datetime import date, datetime, time

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from billing.charges.operations import Occasion, Priced, add_charge, price_charge
from billing.locks import lock_books
from billing.models import Complaint, Invoice, Ticket
from billing.models.complaint import ANSWER_DAYS
from billing.models.delivery import Delivery
from billing.tickets import operations as tickets
from billing.tickets.attachments import CheckedFile
from config.common.refusal import N_, Message, Refusal
from customers.models import Contract, Customer, Reading
from customers.rounds import Among, Step, round_of
from tariffs.queries import DISTRIBUTION, SALE, price_book
from tariffs.rules.charges.fees import ListedFee
from tariffs.rules.periods import DAY

LATE_ANSWER = "late_answer"


@transaction.atomic
def file_complaint(
    customer: Customer,
    *,
    text: str,
    filed_on: date,
    contract: Contract | None,
    invoice: Invoice | None = None,
    reading: Reading | None = None,
    attachments: Sequence[CheckedFile] = (),
    by: User | None = None,
    now: datetime | None = None,
) -> Complaint:
    """Stores a complaint with its thread. The same words about the same thing on the same day are one, sent twice."""
    tickets.lock_threads(customer.pk)
    complaint, is_new = Complaint.objects.get_or_create(
        customer=customer, contract=contract, invoice=invoice, reading=reading, text=text, filed_on=filed_on
    )
    if is_new:
        at = now if now and now.date() == filed_on else timezone.make_aware(datetime.combine(filed_on, time(12)))
        words = tickets.Words(text, attachments, by)
        tickets.open_ticket(customer, Ticket.Kind.COMPLAINT, words, now=at, contract=contract, complaint=complaint)
    elif attachments:
        tickets.add_post(
            complaint.ticket,
            tickets.Words("", attachments, by),
            now=now or timezone.now(),
            is_customers=True,
            announce=False,
        )
    return complaint


@transaction.atomic
def treat_as_complaint(ticket: Ticket, *, by: User | None, now: datetime) -> Complaint:
    """For a question that is a complaint in all but name. Its 14 days run from the day on which it came."""
    ticket = tickets.locked(ticket)
    if ticket.complaint or ticket.is_finished or ticket.kind != Ticket.Kind.QUESTION:
        raise Refusal(N_("The request has changed meanwhile. Look at it again."))
    text = ticket.posts.earliest("pk").text
    ticket.complaint = complaint = Complaint.objects.create(
        customer=ticket.customer, contract=ticket.contract, text=text, filed_on=ticket.opened_on
    )
    tickets.set_status(ticket, Ticket.Status.OPEN, now=now)
    event = Message(N_("We are treating this as complaint %(number)s."), number=complaint)
    tickets.add_post(ticket, tickets.Words(by=by), now=now, event=event)
    return complaint


def check_received_on(day: date, contract: Contract | None) -> None:
    """For a date that staff type, since each day counts towards the rebate for a late answer."""
    if contract:
        contract.check_covers(day, or_later=True)


def correct_filing_day(complaint: Complaint, day: date) -> None:
    if day != complaint.filed_on:
        check_received_on(day, complaint.contract)
        complaint.filed_on = day
        complaint.save(update_fields=["filed_on"])
        Ticket.objects.filter(complaint=complaint).update(opened_on=day)


def set_inspection(complaint: Complaint, *, needed: bool, ended_on: date | None, today: date) -> None:
    if ended_on and not complaint.filed_on <= ended_on <= today:
        raise Refusal(N_("The date must lie between %(first)s and %(last)s."), first=complaint.filed_on, last=today)
    complaint.needs_inspection, complaint.inspected_on = needed or bool(ended_on), ended_on
    complaint.save(update_fields=["needs_inspection", "inspected_on"])


def say_if_about_cut(complaint: Complaint, *, contests_cut: bool) -> None:
    if complaint.contests_cut != contests_cut:
        complaint.contests_cut = contests_cut
        complaint.save(update_fields=["contests_cut"])


def late_rebate(complaint: Complaint, today: date) -> Priced | None:
    """The tariff's amount for each day of delay (PGNiG pt 6.2.2), by the tariff of the first late day."""
    days, contract = complaint.days_late(today), complaint.contract
    if not (contract or complaint.invoice):
        contract = complaint.customer.contracts.last()
    if not (days and complaint.answer_by and (contract or complaint.invoice)):
        return None
    company = contract.issuer_company if contract else complaint.invoice.issuer.company  # type: ignore[union-attr]
    book = price_book()
    sells = bool(contract.seller) if contract else bool(book.provider(company.code, SALE).tariffs)
    kind, on = SALE if sells else DISTRIBUTION, complaint.answer_by + DAY
    # A company whose tariff has run out still owes the rebate of its last one.
    begun = [tariff for tariff in book.provider(company.code, kind).tariffs if tariff.span.start <= on]
    on = min(on, begun[-1].span.last_day) if begun else on
    return price_charge(
        Occasion(complaint.customer, contract, company, kind, on), ListedFee(code=LATE_ANSWER, days=days)
    )


@transaction.atomic
def answer_complaint(
    complaint: Complaint, *, outcome: str, answer: str, now: datetime, by: User | None
) -> Refusal | None:
    """A late answer earns its rebate here, without anyone asking. A rebate that cannot be priced yet must not
    delay the answer further: the cause is returned, and `grant_owed_rebates` tries again."""
    lock_books()
    ticket = tickets.locked(complaint.ticket)
    complaint = Complaint.objects.select_for_update(no_key=True).get(pk=complaint.pk)
    if complaint.answered_on:
        raise Refusal(N_("This complaint has been answered."))
    complaint.answered_on, complaint.outcome, complaint.answer = now.date(), outcome, answer
    complaint.save()
    tickets.set_status(ticket, Ticket.Status.DONE, now=now)
    announce_answer(complaint, now=now)
    try:
        _grant_rebate(complaint, now=now, by=by)
    except Refusal as cause:
        return cause
    return None


def announce_answer(complaint: Complaint, *, now: datetime) -> None:
    """Queues an e-mail that links to the answer. Only a customer with a login can follow it."""
    customer = complaint.customer
    if customer.email and customer.user_id:
        Delivery.objects.create(
            customer=customer, complaint=complaint, channel=Delivery.Channel.EMAIL, queued_at=now, due_at=now
        )


def _owed_a_rebate() -> QuerySet[Complaint]:
    return Complaint.objects.filter(rebate=None, answered_on__gt=F("filed_on") + ANSWER_DAYS * DAY)


def customers_owed_a_rebate() -> list[int]:
    return sorted(set(_owed_a_rebate().values_list("customer", flat=True)))


def grant_owed_rebates(*, now: datetime, among: Among = None) -> tuple[list[Complaint], list[Message]]:
    """The complaints that got their rebate, and why some still cannot."""
    skipped = []

    def grant(customer_ids: list[int]) -> Iterator[Complaint]:
        lock_books()
        for complaint in _owed_a_rebate().filter(customer__in=customer_ids):
            try:
                _grant_rebate(complaint, now=now, by=None)
            except Refusal as cause:
                skipped.append(Message("%(complaint)s: %(cause)s", complaint=complaint, cause=cause))
            if complaint.rebate:
                yield complaint

    with round_of(Step.REBATES, Customer, among) as each:
        return each.do(customers_owed_a_rebate() if among is None else among, grant, size=1), skipped


@transaction.atomic
def _grant_rebate(complaint: Complaint, *, now: datetime, by: User | None) -> None:
    if (rebate := late_rebate(complaint, now.date())) and rebate.amount.net:
        complaint.rebate = add_charge(rebate, key=f"complaint-{complaint.pk}", now=now, by=by)[0]
        complaint.save(update_fields=["rebate"])
