"""A customer's requests. Staff use the same pages to record one that comes by phone or post, and to reply."""

from functools import partial
from typing import Any

from django.contrib.auth.decorators import login_required
from django.core.paginator import Paginator
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from billing.complaints.operations import file_complaint
from billing.ledger.disputes import to_resume
from billing.ledger.queries import Account, accounts_of
from billing.models import Attachment, Ticket
from billing.portal.documents import visible
from billing.portal.ticket_forms import FORMS, MoveOutForm, ReplyForm, StaffReplyForm, as_typed
from billing.tickets import move_outs, operations
from billing.tickets.operations import Kind, Words
from config.common import clock
from config.common.access import require, user_of
from config.common.pages import Done, form_page, reported
from config.common.queues import Queue
from config.common.refusal import N_, Message, Refusal
from config.common.security import rates
from customers.models import Contract, Customer, Meter
from customers.ownership import may_see

TICKETS = Queue[Ticket](
    title=gettext_lazy("Customers' requests"),
    route="office:ticket_queue",
    waiting=lambda: (
        Ticket.objects.filter(status=Ticket.Status.OPEN)
        .select_related("customer", "complaint")
        .prefetch_related("posts", "invoice")
    ),
    link=Ticket.get_absolute_url,
    name=lambda ticket: f"{ticket}, {ticket.customer}",
    order=("since", "pk"),
)


def words_in(request: HttpRequest, data: dict[str, Any]) -> Words:
    return Words(data["text"], data["attachments"], user_of(request), data.get("key"))


def limit_writing(request: HttpRequest) -> None:
    if request.method == "POST" and not user_of(request).is_staff:
        rates.spend(request, "write")


def _kinds_for(customer: Customer, contract: Contract | None) -> list[Ticket.Kind]:
    """Leaves out what there is no ground to ask for."""
    debts = [debt for each in accounts_of([customer.pk], clock.today()) for debt in each.standing.open_debts]
    fits = {
        Kind.MOVE_OUT: bool(contract and contract.billed_until != contract.end),
        Kind.INSTALMENTS: bool(debts),
        Kind.DUE_DATE: any(debt.entry.invoice_id for debt in debts),
    }
    return [kind for kind in Kind if fits.get(kind, True)]


def _subject(request: HttpRequest, number: int) -> tuple[Customer, Contract | None]:
    whose = {} if may_see(request, "billing.add_ticket") else {"user": user_of(request)}
    customer = get_object_or_404(Customer, number=number, anonymisation=None, **whose)
    contracts = customer.contracts.select_related("point", "customer")
    if chosen := request.GET.get("contract"):
        return customer, get_object_or_404(contracts, pk=chosen if chosen.isdecimal() and len(chosen) < 10 else 0)
    return customer, contracts.get() if contracts.count() == 1 else None


def _heading(request: HttpRequest, customer: Customer, contract: Contract | None) -> dict[str, Any]:
    is_own = customer.user_id == request.user.pk
    return {"subject": contract.point.address if contract else customer, "back": None if is_own else customer}


@login_required
def ticket_list(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    subjects: list[tuple[Customer, Contract | None]] = [
        (customer, contract)
        for customer in user.customers.prefetch_related("contracts__point")
        for contract in list(customer.contracts.all()) or [None]  # type: ignore[list-item]
    ]
    tickets = Ticket.objects.filter(customer__user=user).select_related("contract__point")
    context: dict[str, Any] = {"page": Paginator(tickets, 20).get_page(request.GET.get("page")), "subjects": subjects}
    if len(subjects) == 1:
        context |= {"customer": subjects[0][0], "kinds": _kinds_for(*subjects[0])}
    return render(request, "tickets/list.html", context)


@login_required
def choose_kind(request: HttpRequest, number: int) -> HttpResponse:
    customer, contract = _subject(request, number)
    context = {"customer": customer, "kinds": _kinds_for(customer, contract), **_heading(request, customer, contract)}
    return render(request, "tickets/kinds.html", context)


@login_required
def new(request: HttpRequest, number: int, kind: str) -> HttpResponse:
    customer, contract = _subject(request, number)
    if kind not in FORMS:
        raise Http404
    if kind not in _kinds_for(customer, contract):
        context = {"title": Kind(kind).label, "text": _("There is nothing to ask this about now.")}
        return render(request, "common/notice.html", context, status=409)
    if contract and kind == Kind.MOVE_OUT and (earlier := move_outs.move_out_under_way(contract)):
        return redirect(earlier)
    limit_writing(request)
    form, now = FORMS[kind], clock.now()

    def act(data: dict[str, Any]) -> Done:
        words, asked = words_in(request, data), {name: data[name] for name in form.asks}
        if kind == Kind.COMPLAINT:
            said = {"text": data["text"], "attachments": data["attachments"], "by": words.by}
            complaint = file_complaint(customer, **said, filed_on=now.date(), contract=contract, now=now)
            return Done(_("We have your complaint."), complaint)
        if contract and kind == Kind.MOVE_OUT:
            move_outs.check_can_be_done(contract, data["values"], day=data["day"], now=now)
        ticket = operations.open_ticket(customer, kind, words, now=now, contract=contract, **asked)
        return Done(_("The request has been received."), ticket)

    return form_page(
        request,
        partial(form, customer=customer, contract=contract),
        act,
        title=str(Kind(kind).label),
        intro=form.intro,
        submit=_("Send"),
        **_heading(request, customer, contract),
    )


@login_required
def ticket_page(request: HttpRequest, pk: int) -> HttpResponse:
    return thread_page(request, visible(request, Ticket, pk))


def _debts_behind(ticket: Ticket) -> list[Account]:
    """The accounts on which more time to pay could be granted."""
    owing = [each for each in accounts_of([ticket.customer_id], clock.today()) if each.owed]
    return [each for each in owing if not ticket.invoice or each.issuer == ticket.invoice.issuer]


def thread_page(request: HttpRequest, ticket: Ticket) -> HttpResponse:
    """Shows the ticket, and takes a reply. Staff write as staff, unless the request is their own."""
    is_own, now = ticket.customer.user_id == request.user.pk, clock.now()
    if request.method == "POST" and not is_own:
        require(request, "billing.change_ticket")
    limit_writing(request)

    def act(data: dict[str, Any]) -> Done:
        if is_own:
            operations.write_as_customer(ticket, words_in(request, data), now=now)
        else:
            operations.write_as_staff(ticket, words_in(request, data), status=data["status"], now=now)
        is_decided = not is_own and ticket.status == Ticket.Status.OPEN != data["status"]
        words = _("The message is sent.") if data["text"] or data["attachments"] else _("Recorded.")
        return Done(f"{ticket}: {words}", TICKETS.after(ticket)) if is_decided else Done(words, ticket)

    serials = dict(Meter.objects.filter(pk__in=ticket.readings).values_list("pk", "serial"))
    may_act = not is_own and may_see(request, "billing.change_ticket") and not hasattr(ticket.customer, "anonymisation")
    return form_page(
        request,
        ReplyForm if is_own else partial(StaffReplyForm, statuses=operations.statuses_for(ticket)),
        act,
        title=f"{ticket.title} {ticket}",
        submit=_("Send"),
        template="tickets/ticket.html",
        back=None if is_own else ticket.customer,
        ticket=ticket,
        complaint=ticket.complaint,
        to_resume=[each for each in to_resume(ticket.customer, now.date()) if each.complaint == ticket.complaint],
        days_late=ticket.complaint.days_late(now.date()) if ticket.complaint else 0,
        posts=ticket.posts.select_related("by", "delivery").prefetch_related("attachments"),
        readings=[(serials.get(int(meter), ""), value) for meter, value in ticket.readings.items()],
        debts=partial(_debts_behind, ticket),
        is_own=is_own,
        may_act=may_act,
        today=now.date(),
        **(TICKETS.around(ticket) if may_act else {}),
    )


@login_required
def amend_move_out(request: HttpRequest, pk: int) -> HttpResponse:
    """Takes the final reading, another day or another address."""
    ticket = get_object_or_404(Ticket, pk=pk, kind=Kind.MOVE_OUT, customer__user=user_of(request))
    contract, now = ticket.contract, clock.now()
    if contract is None or contract.customer != ticket.customer or ticket.is_finished:
        return redirect(ticket)
    limit_writing(request)

    def act(data: dict[str, Any]) -> Done:
        move_outs.check_can_be_done(contract, data["values"], day=data["day"], now=now)
        event = Message(
            N_("Day: %(day)s. Reading: %(reading)s. Letters go to: %(address)s."),
            day=data["day"],
            reading=", ".join(f"{value} m³" for value in data["values"].values()) or "–",
            address=data["address"],
        )
        asked = {name: data[name] for name in MoveOutForm.asks}
        operations.write_as_customer(ticket, words_in(request, data), now=now, event=event, **asked)
        return Done(_("The message is sent."), ticket)

    form = partial(MoveOutForm, customer=ticket.customer, contract=contract, initial=as_typed(ticket))
    return form_page(
        request, form, act, title=_("Moving out"), subject=contract.point.address, submit=_("Send"), back=ticket
    )


@require_POST
@login_required
def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    ticket = get_object_or_404(Ticket, pk=pk, customer__user=user_of(request))
    with reported(request, _("The request is withdrawn.")):
        operations.withdraw(ticket, by=user_of(request), now=clock.now())
    return redirect(ticket)


@login_required
def attachment(request: HttpRequest, pk: int) -> HttpResponseBase:
    """A picture was drawn by us, so the browser may show it. A PDF is a stranger's, so it is only ever downloaded."""
    found = get_object_or_404(Attachment.objects.select_related("post"), pk=pk)
    ticket, is_pdf = visible(request, Ticket, found.post.ticket_id), found.name.endswith(".pdf")
    with reported(request):
        try:
            file = found.file.open("rb")
        except OSError as error:
            missing = N_("The stored file %(name)s is missing. Restore it from a backup.")
            raise Refusal(missing, name=found.name) from error
        content_type = "application/pdf" if is_pdf else "image/jpeg"
        return FileResponse(file, as_attachment=is_pdf, filename=found.name, content_type=content_type)
    return redirect(ticket)
