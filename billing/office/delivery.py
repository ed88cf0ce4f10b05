from contextlib import suppress
from typing import Any

import django_filters
import django_tables2 as tables
from django.core.paginator import Paginator
from django.db.models import Count, F, Q, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from billing.delivery import operations, printing, queries
from billing.invoices.finding import invoices_with_part
from billing.models import Invoice, Letter
from billing.models.delivery import Delivery, PrintBatch
from config.common import background, clock, mail, progress
from config.common.access import staff_only, user_of
from config.common.batches import batches
from config.common.lists import PAGE_SIZE, Filters, IndexedChoiceFilter, TickFilter, list_page
from config.common.models import Job
from config.common.pages import download, reported
from config.common.refusal import N_, Refusal
from config.common.text import tidy

DOCUMENTS: dict[str, type[Invoice] | type[Letter]] = {"invoice": Invoice, "letter": Letter}
# Whoever answers the telephone may send a copy.
MAY_SEND = ("billing.view_delivery", "customers.change_customer")

MOST_RETRIED_AT_ONCE = 100
MOST_GATHERED_AT_ONCE = 500


class DeliveryTable(tables.Table):
    id = tables.Column(verbose_name=gettext_lazy("Document"), linkify=True, attrs={"td": {"class": "nowrap"}})
    customer = tables.Column(linkify=True, orderable=False)
    queued_at = tables.DateTimeColumn(format="SHORT_DATETIME_FORMAT", attrs={"td": {"class": "nowrap"}})
    cause = tables.Column(verbose_name=gettext_lazy("Cause"), orderable=False, default="")

    class Meta:
        model = Delivery
        fields = ["id", "customer", "queued_at", "channel", "state", "cause"]

    def render_id(self, record: Delivery) -> str:
        return str(record)

    def render_state(self, record: Delivery) -> str:
        return render_to_string("delivery/_state.html", {"delivery": record})

    def value_state(self, record: Delivery) -> str:
        return record.get_state_display()


class DeliveryFilter(Filters):
    q = django_filters.CharFilter(label=gettext_lazy("Document or customer number"), method="search")
    channel = IndexedChoiceFilter(choices=Delivery.Channel.choices)
    state = IndexedChoiceFilter(choices=Delivery.State.choices)
    trouble = TickFilter(
        label=gettext_lazy("Only those in trouble"), condition=Q(pk__in=queries.troubled().values("pk"))
    )
    batch = django_filters.NumberFilter(label=gettext_lazy("Print batch"), min_value=0, max_value=10**9)

    class Meta:
        model = Delivery
        fields = ["q", "channel", "state", "batch", "trouble"]

    def search(self, rows: QuerySet, name: str, text: str) -> QuerySet:
        text = tidy(text).upper()
        if text.isdecimal() and len(text) < 10:
            return rows.filter(customer__number=int(text))
        invoices, letters = invoices_with_part(text, self.reach), Letter.objects.filter(number=text)
        if not letters.exists():
            letters = Letter.objects.filter(pk__in=self.reach.scan(Letter.objects.all(), Q(number__contains=text)))
        return rows.filter(Q(invoice__in=invoices) | Q(letter__in=self.reach.some(letters)))


@staff_only("billing.view_delivery")
def outbox(request: HttpRequest) -> HttpResponse:
    rows = Delivery.objects.select_related("customer", "invoice", "letter", "complaint", "post__ticket").defer(
        "invoice__frozen", "letter__frozen"
    )
    return list_page(
        request,
        title=_("Outbox"),
        rows=rows.order_by("-pk"),
        table_class=DeliveryTable,
        filter_class=DeliveryFilter,
        template="delivery/outbox.html",
        pause=queries.mail_pause(),
        goes_to_files=mail.goes_to_files(),
        has_trouble=queries.troubled().exists,
    )


@staff_only("billing.view_delivery")
def delivery_page(request: HttpRequest, pk: int) -> HttpResponse:
    delivery = get_object_or_404(Delivery, pk=pk)
    context: dict[str, Any] = {"delivery": delivery, "waits_for_ksef": queries.waits_for_ksef(delivery)}
    if document := delivery.document:
        context |= {"document": document, "kind": document._meta.model_name}
    return render(request, "delivery/delivery.html", context)


@require_POST
@staff_only(*MAY_SEND)
def decide(request: HttpRequest, pk: int) -> HttpResponse:
    delivery = get_object_or_404(Delivery, pk=pk)
    if "call_off" in request.POST:
        with reported(request, _("It will not be sent.")):
            operations.call_off(delivery)
    else:
        with reported(request, _("It is in the outbox.")):
            operations.retry(delivery, now=clock.now())
    return redirect(delivery)


@require_POST
@staff_only("billing.change_delivery")
def retry_all(request: HttpRequest) -> HttpResponse:
    later = background.is_long(request, queries.troubled(), most=MOST_RETRIED_AT_ONCE)
    title, back = _("Deliveries in trouble"), reverse("delivery:outbox")
    return background.do(request, "retry_deliveries", later=later, title=title, back=back)


def retry_troubled(job: Job | None) -> dict[str, str]:
    progress.begin(N_("Putting back in the outbox"))
    count, pks = 0, list(queries.troubled().values_list("pk", flat=True))
    for batch in progress.paced(batches(pks, MOST_RETRIED_AT_ONCE), total=len(pks)):
        for delivery in queries.troubled().filter(pk__in=batch):
            with suppress(Refusal):
                operations.retry(delivery, now=clock.now())
                count += 1
    return {"summary": _("Put back in the outbox: %(count)s.") % {"count": count}}


@require_POST
@staff_only(*MAY_SEND)
def send_again(request: HttpRequest, kind: str, pk: int) -> HttpResponse:
    if kind not in DOCUMENTS:
        raise Http404
    document: Invoice | Letter = get_object_or_404(DOCUMENTS[kind], pk=pk)  # type: ignore[assignment]
    by_email = request.POST.get("channel") == Delivery.Channel.EMAIL
    with reported(request, _("It is in the outbox.") if by_email else _("It will be in the next print batch.")):
        operations.send_again(document, Delivery.Channel.EMAIL if by_email else Delivery.Channel.PAPER, now=clock.now())
    # A letter has no page but its PDF.
    return redirect(document if isinstance(document, Invoice) else f"{reverse('delivery:outbox')}?q={document}")


@staff_only("billing.view_printbatch")
def batch_list(request: HttpRequest) -> HttpResponse:
    every = PrintBatch.objects.select_related("issuer__company", "printed_by")
    page = Paginator(every.order_by(F("printed_at").desc(nulls_first=True), "pk"), PAGE_SIZE).get_page(
        request.GET.get("page")
    )
    contents = Delivery.objects.filter(batch__in=[batch.pk for batch in page]).values_list("batch")
    counts = {pk: rest for pk, *rest in contents.annotate(Count("pk"), done=Count("pk", Q(is_rendered=True)))}
    context = {
        "page": page,
        "rows": [(batch, *counts.get(batch.pk, (0, 0))) for batch in page],
        "is_being_made": any(batch.made_at is None for batch in page),
        "waiting": queries.waiting_paper().count(),
    }
    return render(request, "delivery/batches.html", context)


@require_POST
@staff_only("billing.add_printbatch")
def gather(request: HttpRequest) -> HttpResponse:
    later = background.is_long(request, queries.waiting_paper(), most=MOST_GATHERED_AT_ONCE)
    return background.do(
        request, "gather_paper", later=later, title=_("Print batches"), back=reverse("delivery:batches")
    )


def gather_paper(job: Job | None) -> dict[str, str]:
    progress.begin(N_("Gathering print batches"))
    expected = queries.waiting_paper().count() // printing.BATCH_SIZE + 1
    count = sum(1 for _batch in progress.counted(printing.gather(clock.now()), total=expected))
    return {"summary": _("New print batches: %(count)s.") % {"count": count}}


@staff_only("billing.view_printbatch")
def batch_pdf(request: HttpRequest, pk: int) -> HttpResponse:
    batch = get_object_or_404(PrintBatch, pk=pk)
    with reported(request):
        return download(printing.read_batch(batch), name=f"{batch}.pdf", content_type="application/pdf")
    return redirect("delivery:batches")


@require_POST
@staff_only("billing.change_printbatch")
def mark_printed(request: HttpRequest, pk: int) -> HttpResponse:
    with reported(request, _("Recorded.")):
        printing.mark_printed(get_object_or_404(PrintBatch, pk=pk), by=user_of(request), now=clock.now())
    return redirect("delivery:batches")
