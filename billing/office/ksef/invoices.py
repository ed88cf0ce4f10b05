"""Where invoices stand in KSeF, and staff's decisions about them."""

from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.contrib.auth.models import User
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from billing.invoices.finding import invoices_with_part
from billing.ksef import operations
from billing.ksef.files import xml_of
from billing.ksef.queries import not_yet_swept
from billing.ksef.status import KsefStatus, status_of
from billing.models import Invoice
from billing.models.ksef import KsefConnection, KsefReceipt, Submission
from billing.office.bundles import download_listed
from billing.office.ksef.forms import NumberForm, OutsideForm
from config.common import background, clock, progress
from config.common.access import staff_only, user_of
from config.common.batches import batches
from config.common.lists import Filters, IndexedChoiceFilter, TickFilter, list_page
from config.common.models import Job
from config.common.pages import Done, download, form_page
from config.common.refusal import N_
from config.common.words import show

MOST_FILES = 1000
MOST_QUEUED_AT_ONCE = 200
may_view, may_decide = staff_only("billing.view_submission"), staff_only("billing.change_submission")


class SubmissionTable(tables.Table):
    invoice = tables.Column(
        linkify=lambda record: record.get_absolute_url(), order_by="invoice_id", attrs={"td": {"class": "nowrap"}}
    )
    customer = tables.Column(accessor="invoice__customer", order_by="invoice__customer__name")
    outcome = tables.Column(verbose_name=gettext_lazy("KSeF number or cause"), empty_values=(), orderable=False)

    class Meta:
        model = Submission
        fields = ["invoice", "customer", "deadline", "state", "outcome"]

    def render_state(self, record: Submission) -> str:
        tone = KsefStatus(None, record, clock.today()).tone
        return format_html('<span class="tag nowrap {}">{}</span>', tone, record.get_state_display())

    def value_state(self, record: Submission) -> str:
        return record.get_state_display()

    def render_outcome(self, record: Submission) -> str:
        return record.number or show(record.cause or "")


class SubmissionFilter(Filters):
    q = django_filters.CharFilter(label=gettext_lazy("Invoice or KSeF number"), method="search")
    state = IndexedChoiceFilter(label=gettext_lazy("State in KSeF"), choices=Submission.State.choices)
    open = TickFilter(label=gettext_lazy("Not in KSeF yet"), condition=Q(state__in=Submission.UNSETTLED))
    to_decide = TickFilter(label=gettext_lazy("Needs a decision"), condition=Q(state__in=Submission.TO_DECIDE))

    def search(self, rows: QuerySet, name: str, text: str) -> QuerySet:
        text, every = text.upper(), Submission.objects.all()
        if "/" in text:
            return rows.filter(invoice__in=invoices_with_part(text, self.reach))
        if every.filter(number=text).exists():
            return rows.filter(number=text)
        invoices = invoices_with_part(text, self.reach)
        return rows.filter(Q(invoice__in=invoices) | Q(pk__in=self.reach.scan(every, Q(number__contains=text))))


@may_view
def overview(request: HttpRequest) -> HttpResponse:
    connections = KsefConnection.objects.filter(is_on=True).select_related("issuer__company")
    rows = Submission.objects.select_related("invoice__customer").defer("invoice__frozen").order_by("-pk")
    return list_page(
        request,
        title="KSeF",
        rows=rows,
        table_class=SubmissionTable,
        filter_class=SubmissionFilter,
        template="ksef/overview.html",
        connections=connections,
        unswept=sum(Invoice.objects.filter(not_yet_swept(each)).count() for each in connections),
    )


@may_view
def invoice_page(request: HttpRequest, pk: int) -> HttpResponse:
    invoice = get_object_or_404(Invoice, pk=pk)
    status, original = status_of(invoice, clock.today()), invoice.corrects or invoice
    is_stuck = status.submission and status.submission.state in Submission.TO_DECIDE
    context = {
        "invoice": invoice,
        "ksef": status,
        "is_note": invoice.details.is_note and not status.submission,
        "to_cancel": original if is_stuck and not original.is_cancelled else None,
    }
    return render(request, "ksef/invoice.html", context)


@may_view
def receipt(request: HttpRequest, pk: int) -> HttpResponse:
    """For staff only, since it lists the other invoices of its session."""
    invoice = get_object_or_404(Invoice, pk=pk)
    stored = get_object_or_404(KsefReceipt, pk__in=Submission.objects.filter(invoice=invoice).values("receipt"))
    return download(bytes(stored.content), name=f"UPO-{invoice.file_stem}.xml", content_type="application/xml")


@staff_only("billing.view_invoice")
def files(request: HttpRequest) -> HttpResponse:
    return download_listed(request, xml_of, suffix="xml", limit=MOST_FILES, name="fa3.zip")


@may_decide
def send(request: HttpRequest, pk: int) -> HttpResponse:
    invoice = get_object_or_404(Invoice, pk=pk)

    def act(data: dict[str, Any]) -> Done:
        operations.send(invoice, by=user_of(request))
        return Done(_("The invoice waits to be sent."), reverse("ksef:invoice", args=[pk]))

    intro = _("Its corrections go with it. An invoice that KSeF accepts cannot be taken back.")
    return form_page(request, forms.Form, act, title=_("Send to KSeF"), subject=invoice, intro=intro, submit=_("Send"))


@may_decide
def keep_outside(request: HttpRequest, pk: int) -> HttpResponse:
    invoice = get_object_or_404(Invoice, pk=pk)

    def act(data: dict[str, Any]) -> Done:
        operations.keep_outside(invoice, reason=data["reason"], by=user_of(request))
        return Done(_("Saved."), reverse("ksef:invoice", args=[pk]))

    intro = _("The buyer will get an ordinary PDF. For a buyer with a NIP that is lawful only in special cases.")
    return form_page(
        request, OutsideForm, act, title=_("Keep outside KSeF"), subject=invoice, intro=intro, submit=_("Save")
    )


@may_decide
def record_number(request: HttpRequest, pk: int) -> HttpResponse:
    invoice = get_object_or_404(Invoice, pk=pk)

    def act(data: dict[str, Any]) -> Done:
        operations.record_number(invoice, **data, by=user_of(request))
        return Done(_("Saved."), reverse("ksef:invoice", args=[pk]))

    intro = _("For an invoice that reached KSeF by other means.")
    return form_page(
        request, NumberForm, act, title=_("Enter the KSeF number"), subject=invoice, intro=intro, submit=_("Save")
    )


@may_decide
@require_POST
def send_rejected(request: HttpRequest, issuer: int) -> HttpResponse:
    connection = get_object_or_404(KsefConnection, issuer=issuer)
    later = background.is_long(request, _rejected(connection), most=MOST_QUEUED_AT_ONCE)
    whose = {"connection_id": connection.pk, "user_id": user_of(request).pk}
    title, back = _("Send to KSeF"), connection.get_absolute_url()
    return background.do(request, "resend_rejected", later=later, title=title, back=back, **whose)


def _rejected(connection: KsefConnection) -> QuerySet[Submission]:
    return connection.submissions.filter(state=Submission.State.REJECTED)


def queue_rejected(job: Job | None, *, connection_id: int, user_id: int) -> dict[str, str]:
    progress.begin(N_("Queueing the invoices again"))
    connection, user = KsefConnection.objects.get(pk=connection_id), User.objects.get(pk=user_id)
    pks = list(_rejected(connection).values_list("pk", flat=True))
    paced = progress.paced(batches(pks, MOST_QUEUED_AT_ONCE), total=len(pks))
    count = sum(operations.send_rejected_again(connection, by=user, among=batch) for batch in paced)
    return {"summary": _("Invoices queued again: %(count)s.") % {"count": count}}
