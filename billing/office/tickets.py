"""Staff's list of customers' requests, and the tie between a request and the form that carries it out."""

from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import Q, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.loader import render_to_string
from django.utils.text import Truncator
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from billing.complaints.operations import treat_as_complaint
from billing.models import Ticket
from billing.models.ticket import MOST_URGENT_FIRST
from config.common import clock
from config.common.access import require, staff_only, user_of
from config.common.lists import Filters, list_page
from config.common.pages import reported
from config.common.words import show
from customers.models import Customer
from customers.search import customers_found

Status = Ticket.Status


class TicketTable(tables.Table):
    id = tables.Column(verbose_name=gettext_lazy("Number"), linkify=True, attrs={"td": {"class": "nowrap"}})
    customer = tables.Column(linkify=True)
    asks = tables.Column(verbose_name=gettext_lazy("About"), orderable=False, empty_values=())
    due_on = tables.DateColumn(verbose_name=gettext_lazy("Deal with by"), orderable=False)

    class Meta:
        model = Ticket
        fields = ["id", "kind", "customer", "asks", "opened_on", "due_on", "status"]

    def render_id(self, record: Ticket) -> str:
        return str(record)

    def render_kind(self, record: Ticket) -> str:
        return record.title

    def render_asks(self, record: Ticket) -> str:
        count = record.instalments and _("instalments: %(count)s") % {"count": record.instalments}
        parts = [record.invoice, count, record.day, record.address]
        latest = [post.text for post in record.posts.all() if post.is_customers and post.text][-1:]
        return Truncator(" · ".join(map(show, filter(None, [*parts, *latest])))).chars(110)

    def render_status(self, record: Ticket) -> str:
        return render_to_string("tickets/_status.html", {"ticket": record, "today": clock.today()})

    def value_status(self, record: Ticket) -> str:
        return record.get_status_display()


class TicketFilter(Filters):
    q = django_filters.CharFilter(label=gettext_lazy("Customer or number"), method="search")

    class Meta:
        model = Ticket
        fields = ["q", "kind", "status"]

    def search(self, rows: QuerySet, name: str, text: str) -> QuerySet:
        return rows.filter(numbered(text) | Q(customer__in=customers_found(text, self.reach)))


def numbered(text: str) -> Q:
    """Matches the ticket whose number this is, such as Z-12 or R-3."""
    letter, _dash, digits = text.upper().partition("-")
    if letter in ("Z", "R") and digits.isdecimal() and len(digits) < 10:
        return Q(pk=int(digits)) if letter == "Z" else Q(complaint=int(digits))
    return Q(pk__in=[])


@staff_only("billing.view_ticket")
def ticket_list(request: HttpRequest) -> HttpResponse:
    rows = Ticket.objects.select_related("customer", "complaint", "invoice").defer("invoice__frozen")
    return list_page(
        request,
        title=_("Requests"),
        rows=rows.prefetch_related("posts").order_by(*MOST_URGENT_FIRST),
        table_class=TicketTable,
        filter_class=TicketFilter,
        template="office/tickets.html",
    )


@require_POST
@staff_only("billing.change_ticket", "billing.add_complaint")
def make_complaint(request: HttpRequest, pk: int) -> HttpResponse:
    ticket = get_object_or_404(Ticket, pk=pk)
    with reported(request, _("Recorded.")):
        return redirect(treat_as_complaint(ticket, by=user_of(request), now=clock.now()))
    return redirect(ticket)


def ticket_behind(request: HttpRequest, customer: Customer, *kinds: str) -> Ticket | None:
    """The request that a form was opened from, which its address names as `?ticket=`."""
    if not (named := request.GET.get("ticket")):
        return None
    require(request, "billing.change_ticket")
    if not (named.isdecimal() and len(named) < 10):
        raise Http404
    return get_object_or_404(Ticket, pk=named, customer=customer, kind__in=kinds)


def heading_of(ticket: Ticket | None) -> dict[str, Any]:
    """What heads a form that carries out this request."""
    words = _("Filled in from request %(number)s. Saving ends the request, and tells the customer.")
    return {"back": ticket, "intro": words % {"number": ticket}} if ticket else {}
