"""All that has happened to one customer, newest first."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple

from django.contrib.auth.models import User
from django.urls import reverse
from django.utils.text import Truncator, capfirst
from django.utils.timezone import localtime
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.models import Entry, OperatorRequest, Post, Relief, UseReport
from billing.models.delivery import Delivery
from billing.privacy import belongings
from config.common.indexes import unindexed
from config.common.numbers import format_number
from config.common.tags import days
from config.common.words import show
from customers.models import Customer, Reading

PAGE_SIZE = 20


@dataclass(frozen=True)
class Event:
    day: date
    title: Any
    url: str = ""
    about: Any = ""
    text: str = ""
    amount: Decimal | None = None
    # Something that is not as usual.
    warning: str = ""
    # The row, where the page shows more of it.
    invoice: Any = None
    note: Any = None


def _day(moment: datetime) -> date:
    return localtime(moment).date()


def _dotted(*parts: object) -> str:
    return " · ".join(show(part) for part in parts if part)


def _readings(customer: Customer, most: int) -> Iterator[Event]:
    for each in belongings.readings(customer).select_related("meter").order_by("-date", "-pk")[:most]:
        yield Event(
            each.date,
            f"{_('Reading')} {format_number(each.value)} m³",
            reverse("readings:reading", args=[each.pk]),
            _dotted(each.get_kind_display(), each.meter, each.note),
            warning="" if each.status == Reading.Status.ACCEPTED else each.get_status_display(),
        )


def _invoices(customer: Customer, most: int) -> Iterator[Event]:
    for each in customer.invoices.select_related("cancellation").defer("frozen").order_by("-issued_on", "-pk")[:most]:
        about = _dotted(days(each.period), each.volume_m3 and f"{format_number(each.volume_m3)} m³")
        title = f"{capfirst(each.get_kind_display())} {each}"
        yield Event(each.issued_on, title, each.get_absolute_url(), about, amount=each.payable, invoice=each)


def _letters(customer: Customer, most: int) -> Iterator[Event]:
    for each in customer.letters.select_related("withdrawal").defer("frozen").order_by("-issued_on", "-pk")[:most]:
        title = f"{capfirst(each.get_kind_display())} {each}"
        warning = _("withdrawn") if hasattr(each, "withdrawal") else ""
        yield Event(each.issued_on, title, each.get_absolute_url(), amount=each.amount, warning=warning)


def _money(customer: Customer, most: int) -> Iterator[Event]:
    """The entries that no document stands for."""
    for each in customer.entries.filter(unindexed(invoice=None, letter=None)).order_by("-date", "-pk")[:most]:
        account = reverse("office:account", args=[customer.number, each.issuer_id])
        url = reverse("office:payment", args=[each.payment_id]) if each.payment_id else account
        is_reversal = each.kind == Entry.Kind.PAYMENT and each.amount > 0
        warning = _("taken back by the bank") if is_reversal else ""
        title = capfirst(each.get_kind_display())
        yield Event(each.date, title, url, each.reference, amount=each.amount, warning=warning)


def _reliefs(customer: Customer, most: int) -> Iterator[Event]:
    """A write-off is left to its entry."""
    for each in customer.reliefs.exclude(kind=Relief.Kind.WRITE_OFF).order_by("-granted_on", "-pk")[:most]:
        url = reverse("office:account", args=[customer.number, each.issuer_id])
        warning = _("withdrawn") if each.withdrawn_on else ""
        yield Event(each.granted_on, each.get_kind_display(), url, each.reason, warning=warning)


def _messages(customer: Customer, most: int) -> Iterator[Event]:
    rows = customer.deliveries.select_related("invoice", "letter", "complaint", "post__ticket")
    for each in rows.defer("invoice__frozen", "letter__frozen").order_by("-queued_at", "-pk")[:most]:
        is_sent = each.state == Delivery.State.SENT
        yield Event(
            _day(each.queued_at),
            f"{_('E-mail') if each.channel == Delivery.Channel.EMAIL else _('By post')}: {each}",
            each.get_absolute_url(),
            _dotted(
                each.sent_at and _("sent on %(day)s") % {"day": show(_day(each.sent_at))}, each.sent_to, each.cause
            ),
            warning="" if is_sent else each.get_state_display(),
        )


def _posts(customer: Customer, most: int) -> Iterator[Event]:
    for each in Post.objects.filter(ticket__customer=customer).select_related("ticket", "by").order_by("-at")[:most]:
        who = _("from the customer") if each.is_customers else _dotted(_("Customer service"), each.by)
        text = Truncator(each.text or each.event).chars(200)
        yield Event(_day(each.at), f"{each.ticket.title} {each.ticket}", each.ticket.get_absolute_url(), who, text)


def _answers(customer: Customer, most: int) -> Iterator[Event]:
    for each in customer.complaints.exclude(answered_on=None).order_by("-answered_on")[:most]:
        title, text = f"{_('Answer to a complaint')} {each}", Truncator(each.answer).chars(200)
        yield Event(each.answered_on or each.filed_on, title, each.get_absolute_url(), each.get_outcome_display(), text)


def _operator_requests(customer: Customer, most: int) -> Iterator[Event]:
    rows = OperatorRequest.objects.filter(contract__customer=customer)
    for each in rows.order_by("-received_on")[:most]:
        url = f"{reverse('office:requests')}?q={customer.number}"
        done = each.done_on and f"{_('Dealt with on')} {show(each.done_on)}"
        yield Event(each.received_on, _("Request to the operator"), url, _dotted(each, done))


def _use_reports(customer: Customer, most: int) -> Iterator[Event]:
    for each in UseReport.objects.filter(contract__customer=customer).order_by("-reported_on", "-pk")[:most]:
        about = _("%(m3)s m³ a year") % {"m3": format_number(each.annual_m3)}
        yield Event(each.reported_on, _("Reported change in use"), about=about, text=each.reason)


def _notes(customer: Customer, most: int) -> Iterator[Event]:
    for each in customer.notes.select_related("by", "followed_up_by").order_by("-at")[:most]:
        about = _dotted(each.by, f"{localtime(each.at):%H:%M}")
        yield Event(_day(each.at), capfirst(each._meta.verbose_name), about=about, text=each.text, note=each)


class Strand(NamedTuple):
    label: Any
    permission: str
    # Each gives its newest events, up to a number.
    sources: list[Callable[[Customer, int], Iterator[Event]]]


# Within a day they stand in this order, which is the reverse of how one leads to another.
STRANDS = {
    "notes": Strand(gettext_lazy("Notes"), "billing.view_note", [_notes]),
    "requests": Strand(
        gettext_lazy("Requests"), "billing.view_ticket", [_answers, _posts, _operator_requests, _use_reports]
    ),
    "payments": Strand(gettext_lazy("Payments"), "billing.view_entry", [_reliefs, _money]),
    "messages": Strand(gettext_lazy("Messages"), "billing.view_delivery", [_messages]),
    "documents": Strand(gettext_lazy("Documents"), "billing.view_invoice", [_letters, _invoices]),
    "readings": Strand(gettext_lazy("Readings"), "customers.view_reading", [_readings]),
}


@dataclass(frozen=True)
class Timeline:
    strands: dict[str, Strand]
    only: str
    events: list[tuple[str, Event]]
    page: int
    has_older: bool


def timeline_of(customer: Customer, user: User, *, only: str, page: int) -> Timeline:
    """Gives one page, of all the strands that the user may see or of one."""
    strands = {name: each for name, each in STRANDS.items() if user.has_perm(each.permission)}
    only, end = only if only in strands else "", page * PAGE_SIZE
    events = [
        (name, event)
        for name in ([only] if only else strands)
        for source in strands[name].sources
        for event in source(customer, end + 1)
    ]
    events.sort(key=lambda each: each[1].day, reverse=True)
    return Timeline(strands, only, events[end - PAGE_SIZE : end], page, len(events) > end)
