"""A move-out from its request to its final reading. Booking one ends the contract ahead, and its ticket awaits the rest."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime

from django.contrib.auth.models import User
from django.db import transaction

from billing.models import Ticket
from billing.tickets import operations as tickets
from billing.tickets.operations import Kind, Status, Words
from config.common.refusal import N_, Message, Refusal
from config.common.rehearsal import rehearsal
from customers.contracts import changes
from customers.models import Contract, Customer, Reading
from customers.rounds import Among, Step, round_of
from tariffs.rules.periods import DAY


def move_out_under_way(contract: Contract) -> Ticket | None:
    return contract.tickets.filter(
        kind=Kind.MOVE_OUT, customer=contract.customer_id, status__in=Ticket.UNFINISHED
    ).first()


def check_can_be_done(contract: Contract, values: Mapping[int, int], *, day: date, now: datetime) -> None:
    """Tries what a customer asks for, so that they hear of a wrong day or reading while they stand at the meter."""
    with rehearsal():
        if values:
            changes.move_out(contract.pk, values, end=day, by=None, now=now)
        elif day > now.date():
            changes.book_move_out(contract.pk, end=day, today=now.date())
        else:
            contract.check_covers(day - DAY)


@transaction.atomic
def book(contract_id: int, *, day: date, address: str, by: User | None, now: datetime) -> Ticket:
    """Ends the contract on a day to come. Letters go to the forwarding address from that day."""
    contract = changes.book_move_out(contract_id, end=day, today=now.date())
    tickets.lock_threads(contract.customer_id)
    ticket = move_out_under_way(contract) or Ticket(
        customer=contract.customer, contract=contract, kind=Kind.MOVE_OUT, opened_on=now.date()
    )
    ticket.day, ticket.address, ticket.readings = day, address, {}
    ticket.booked_for, ticket.booked_address, ticket.is_reading_asked_for = day, address, False
    tickets.set_status(ticket, Status.BOOKED, now=now)
    event = Message(N_("The move-out is booked for %(day)s. Please read the meter on that day."), day=day)
    tickets.add_post(ticket, Words(by=by), now=now, event=event)
    return ticket


def finish(contract: Contract, *, address: str, by: User | None, now: datetime) -> None:
    """Follows the final reading: forwards the letters, and ends the contract's ticket if it has one."""
    ticket = move_out_under_way(contract)
    customer = _forward_letters(contract.customer_id, address or (ticket.booked_address if ticket else ""))
    if ticket:
        result = N_("The contract ended with the reading of %(day)s. Letters go to: %(address)s.")
        tickets.carry_out(ticket, Message(result, day=contract.end, address=customer.mailing_address), by=by, now=now)


def call_off(contract: Contract, *, by: User | None, now: datetime) -> None:
    """Ends the ticket of a booking that was taken back."""
    for booked in contract.tickets.exclude(booked_for=None):
        ticket = tickets.locked(booked)
        ticket.booked_for, ticket.booked_address = None, ""
        tickets.set_status(ticket, Status.WITHDRAWN, now=now)
        tickets.add_post(ticket, Words(by=by), now=now, event=Message(N_("The booked move-out is called off.")))


def customers_moving_out(today: date) -> list[int]:
    return sorted(set(Ticket.objects.filter(booked_for__lte=today).values_list("customer", flat=True)))


def follow_bookings(now: datetime, among: Among = None) -> list[Ticket]:
    """From a booked day on: forwards the letters and asks for the reading, or ends the ticket if one has come."""
    due = Ticket.objects.filter(booked_for__lte=now.date())

    def follow(customer_ids: list[int]) -> Iterator[Ticket]:
        for ticket in map(tickets.locked, due.filter(customer__in=customer_ids)):
            if ticket.contract and ticket.booked_for and _follow(ticket, ticket.contract, ticket.booked_for, now):
                yield ticket

    with round_of(Step.MOVE_OUTS, Customer, among) as each:
        return each.do(customers_moving_out(now.date()) if among is None else among, follow, size=1)


def _follow(ticket: Ticket, contract: Contract, day: date, now: datetime) -> bool:
    actual = Reading.objects.filter(meter__point=contract.point_id, date=day, status=Reading.Status.ACCEPTED)
    is_read = contract.billed_until >= day and actual.exclude(kind=Reading.Kind.ESTIMATE).exists()
    if ticket.is_reading_asked_for and not (is_read and ticket.status != Status.OPEN):
        return False
    _forward_letters(ticket.customer_id, ticket.booked_address)
    ticket.booked_address, ticket.is_reading_asked_for = "", True
    ticket.save()
    # One that is with staff holds words that nobody has read yet.
    if ticket.status == Status.OPEN:
        return True
    if is_read:
        finish(contract, address="", by=None, now=now)
    else:
        tickets.set_status(ticket, Status.WAITING, now=now)
        ask = N_("Please send us the meter's reading of %(day)s, the day of your move. Without one, we estimate it.")
        tickets.add_post(ticket, Words(), now=now, event=Message(ask, day=day))
    return True


def _forward_letters(customer_id: int, address: str) -> Customer:
    customer = Customer.objects.select_for_update(no_key=True).get(pk=customer_id)
    if address and address != customer.mailing_address:
        if hasattr(customer, "anonymisation"):
            raise Refusal(N_("This customer is anonymised, so their records are closed."))
        customer.postal_address = "" if address == customer.address else address
        customer.save(update_fields=["postal_address"])
    return customer
