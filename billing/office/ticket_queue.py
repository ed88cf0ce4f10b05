"""The queue of customers' requests that are with staff."""

from collections.abc import Iterator

from django import forms
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy as _

from billing.models import Post, Ticket
from billing.portal.tickets import TICKETS
from billing.tickets import operations
from config.common import clock
from config.common.access import require, staff_only
from config.common.queues import Action, Decision, Row, queue_page
from config.common.refusal import N_, Message, Refusal

Kind, Status = Ticket.Kind, Ticket.Status


def _last_post(ticket: Ticket) -> str:
    return str(max((post.pk for post in ticket.posts.all()), default=""))


def _rows(tickets: list[Ticket]) -> Iterator[Row[Ticket]]:
    for ticket in tickets:
        said: list[Post] = [post for post in ticket.posts.all() if post.is_customers and post.text]
        is_plain = ticket.kind == Kind.ADDRESS and not said and len(ticket.posts.all()) == 1
        yield Row(ticket, is_plain, _last_post(ticket), {"said": said[-1].text if said else ""})


def _as_shown(ticket: Ticket, decision: Decision) -> Ticket:
    """Locks the ticket. Words that staff have not seen must not be closed with it."""
    ticket = operations.locked(ticket)
    if _last_post(ticket) != decision.shown:
        raise Refusal(N_("The request has changed meanwhile. Look at it again."))
    return ticket


@transaction.atomic
def _change_address(ticket: Ticket, decision: Decision) -> None:
    ticket = _as_shown(ticket, decision)
    if ticket.kind != Kind.ADDRESS:
        raise Refusal(N_("It does not ask for a new postal address."))
    ticket.customer.postal_address = ticket.address
    ticket.customer.save()
    result = Message(N_("Letters now go to: %(address)s."), address=ticket.customer.mailing_address)
    operations.carry_out(ticket, result, by=decision.by, now=decision.now)


@transaction.atomic
def _reply(ticket: Ticket, decision: Decision) -> None:
    ticket, status = _as_shown(ticket, decision), decision.data["status"]
    if status not in operations.statuses_for(ticket):
        raise Refusal(N_("It cannot be left as “%(state)s”. Open it."), state=Status(status).label)
    operations.write_as_staff(
        ticket, operations.Words(decision.data["text"], by=decision.by), status=status, now=decision.now
    )


class CommonReplyForm(forms.Form):
    text = forms.CharField(
        label=_("The reply that each of them gets"), max_length=4000, widget=forms.Textarea({"rows": 5})
    )
    status = forms.ChoiceField(
        label=_("State after the reply"),
        choices=[(each.value, each.label) for each in (Status.DONE, Status.WAITING, Status.DECLINED, Status.OPEN)],
    )


ACTIONS = [
    Action[Ticket](
        name="reply",
        label=_("Reply to the ticked ones"),
        done=_("Replies sent: %(count)s."),
        permission="billing.change_ticket",
        do=_reply,
        form=CommonReplyForm,
    ),
    Action[Ticket](
        name="address",
        label=_("Change the addresses"),
        done=_("Addresses changed: %(count)s."),
        permission="customers.change_customer",
        do=_change_address,
    ),
]


@staff_only("billing.view_ticket")
def ticket_queue(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        require(request, "billing.change_ticket")
    return queue_page(
        request,
        TICKETS,
        describe=_rows,
        cells="queues/_ticket.html",
        actions=ACTIONS,
        empty=str(_("No request is waiting for staff.")),
        today=clock.today(),
    )
