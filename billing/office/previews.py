"""The list of what a run would issue, and the page of one such invoice."""

from functools import partial

import django_filters
from django.db.models import Count, Q, QuerySet, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.invoices.presenting import invoice_context
from billing.models import PreviewedBill, Run
from billing.models.base import ZERO
from billing.runs.holding import leave_out, put_back
from billing.runs.preview import invoice_behind, left_out_of
from config.common import clock
from config.common.access import require, staff_only, user_of
from config.common.lists import Filters, TickFilter
from config.common.pages import reported
from config.common.queues import Action, Decision, Queue, Row, queue_page
from config.common.refusal import N_, Refusal
from customers.search import customers_found
from tariffs.rules.periods import Span
from tariffs.rules.rounding import to_grosz


def _bills_of(run: Run) -> Queue[PreviewedBill]:
    """The most surprising come first."""
    return Queue(
        title=_("Preview of a run"),
        route="office:run",
        route_args=(run.pk,),
        waiting=lambda: run.bills.select_related("contract__customer", "contract__point", "customer"),
        link=lambda bill: reverse("office:previewed_bill", args=[bill.pk]),
        name=lambda bill: bill.buyer,
        order=("-surprise", "pk"),
    )


class BillFilter(Filters):
    q = django_filters.CharFilter(label=_("Customer"), method="search")
    unusual = TickFilter(label=_("Only the unusual ones"), condition=Q(surprise__gt=0))

    def search(self, rows: QuerySet, name: str, text: str) -> QuerySet:
        theirs = PreviewedBill.objects.filter(customer__in=customers_found(text, self.reach))
        return rows.filter(pk__in=theirs.values("pk"))


def _settlement(bill: PreviewedBill) -> tuple[int, Span]:
    if not (bill.origin == bill.Origin.SETTLEMENT and bill.contract_id and bill.period_start and bill.period_end):
        raise Refusal(N_("Only a settlement can be left out. For a correction or a fee, change what it rests on."))
    return bill.contract_id, Span(bill.period_start, bill.period_end)


LEAVE_OUT = Action[PreviewedBill](
    name="leave_out",
    label=_("Leave out"),
    done=_("Bills left out: %(count)s."),
    permission="billing.add_run",
    do=lambda bill, decision: leave_out(*_settlement(bill), by=decision.by),
)
PUT_BACK = Action[PreviewedBill](
    name="put_back",
    label=_("Put back"),
    done=_("Bills put back: %(count)s."),
    permission="billing.add_run",
    do=lambda bill, _decision: put_back(_settlement(bill)[0]),
)


def _rows(run: Run, bills: list[PreviewedBill]) -> list[Row[PreviewedBill]]:
    left_out = set(left_out_of(run, bills).values_list("pk", flat=True))
    return [Row(bill, facts={"is_left_out": bill.pk in left_out}) for bill in bills]


def preview_page(request: HttpRequest, run: Run) -> HttpResponse:
    """Shows a finished preview. Its totals are without the bills that are left out."""
    out = left_out_of(run).aggregate(n=Count("pk"), kwh=Sum("energy_kwh", default=0), zl=Sum("payable", default=ZERO))
    run.issued, run.kwh, run.gross = run.issued - out["n"], run.kwh - out["kwh"], run.gross - to_grosz(out["zl"])
    return queue_page(
        request,
        _bills_of(run),
        describe=partial(_rows, run),
        cells="queues/_previewed_bill.html",
        actions=[LEAVE_OUT, PUT_BACK],
        empty=str(_("Nothing here.")),
        filter_class=BillFilter,
        template="office/run.html",
        has_own_main_action=True,
        run=run,
        left_out=out["n"],
    )


@staff_only("billing.view_run", "billing.view_invoice")
def bill_page(request: HttpRequest, pk: int) -> HttpResponse:
    bill, now = get_object_or_404(PreviewedBill, pk=pk), clock.now()
    queue, is_left_out = _bills_of(bill.run), left_out_of(bill.run, [bill]).filter(pk=pk).exists()
    if request.method == "POST":
        action = PUT_BACK if PUT_BACK.name in request.POST else LEAVE_OUT
        require(request, action.permission)
        with reported(request, action.done % {"count": 1}):
            action.do(bill, Decision("", {}, user_of(request), now))
            return redirect(queue.after(bill))
    context = {"bill": bill, "is_left_out": is_left_out, **queue.around(bill)}
    with reported(request):
        if invoice := invoice_behind(bill, now=now):
            context |= invoice_context(invoice)
    return render(request, "office/previewed_bill.html", context)
