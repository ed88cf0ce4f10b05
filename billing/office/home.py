from collections.abc import Iterator
from datetime import date

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from billing.charges import overruns
from billing.corrections import former_nip
from billing.delivery import queries as delivery
from billing.excise import exemptions
from billing.ksef import queries as ksef
from billing.models import (
    Charge,
    Complaint,
    CorrectionDraft,
    Hold,
    InterestRate,
    Invoice,
    OperatorRequest,
    Payment,
    RefundRequest,
)
from billing.models.charge import REBATE_DAYS
from billing.office.setup.checklist import missing_steps
from billing.office.trends import trends
from config.common import clock
from config.common.access import staff_only, user_of
from config.common.numbering import issuing_waits
from config.common.text import tidy
from customers.models import Contract, Customer, Fault, Reading
from customers.search import matching_customers
from customers.views import prices
from tariffs.desk import watch
from tariffs.models import Tariff, UnconfirmedFact
from tariffs.rules.periods import DAY

REBATE_WARNING = 7 * DAY
MOST_RESULTS = 20


def _billing_tasks(today: date) -> Iterator[tuple[int, str, str]]:
    """Each is a count, its words and its link."""
    corrections = reverse("office:corrections")
    rebates = Charge.objects.pending().filter(net__lt=0, on__lte=today - REBATE_DAYS * DAY + REBATE_WARNING)
    waiting = Reading.objects.filter(status=Reading.Status.WAITING)
    unmatched = Payment.objects.filter(customer=None, is_set_aside=False)
    rates = InterestRate.objects.filter(confirmed=False)
    yield (
        Complaint.objects.filter(answered_on=None).count(),
        _("Complaints to answer"),
        reverse("office:complaints") + "?open=true",
    )
    yield (
        OperatorRequest.objects.filter(done_on=None).count(),
        _("Requests to the operator"),
        reverse("office:requests") + "?open=true",
    )
    yield rebates.count(), _("Rebates near or past their 30-day limit"), reverse("office:charges")
    yield len(overruns.undecided(today)), _("Capacity overruns to decide"), reverse("office:overruns")
    yield Hold.objects.count(), _("Contracts held from billing"), reverse("office:billing")
    yield Fault.objects.count(), _("Left out after a failure"), reverse("office:billing") + "#faults"
    yield waiting.count(), _("Doubtful readings to review"), reverse("readings:list") + "?status=waiting"
    yield CorrectionDraft.objects.filter(dismissed_by=None).count(), _("Corrections to approve"), corrections
    yield (
        Contract.objects.filter(needs_recheck=True).count(),
        _("Contracts whose invoiced facts changed"),
        corrections,
    )
    yield unmatched.count(), _("Payments to match"), reverse("office:payments") + "?waiting=true"
    yield RefundRequest.objects.count(), _("Refunds asked for"), reverse("office:refunds")
    yield rates.count(), _("Unconfirmed interest rates"), reverse("admin:billing_interestrate_changelist")


def _tariff_tasks(today: date) -> Iterator[tuple[int, str, str]]:
    desk = reverse("desk:overview")
    facts = UnconfirmedFact.objects.open().filter(tariff__status=Tariff.Status.APPROVED)
    yield len(watch.expiring(today)), _("Tariffs ending with no successor"), desk
    yield Tariff.objects.filter(status=Tariff.Status.DRAFT).count(), _("Draft tariffs"), desk
    yield len(list(watch.missing_calorific(today))), _("Areas with calorific values missing"), desk
    yield facts.count(), _("Unconfirmed tariff facts"), desk


@staff_only()
def today(request: HttpRequest) -> HttpResponse:
    user, day = user_of(request), clock.today()
    sources = [
        ("billing.view_submission", ksef.tasks),
        ("billing.view_invoice", _billing_tasks),
        ("customers.view_contract", prices.tasks),
        ("customers.view_contract", exemptions.tasks),
        ("billing.add_invoice", former_nip.tasks),
        ("billing.view_delivery", delivery.tasks),
        ("tariffs.view_tariff", _tariff_tasks),
    ]
    tasks = [task for permission, tasks_on in sources if user.has_perm(permission) for task in tasks_on(day) if task[0]]
    context = {
        "tasks": tasks,
        "trends": trends(day) if user.has_perm("billing.view_invoice") and Invoice.objects.exists() else [],
        "missing_steps": missing_steps(user),
        "issuing_waits": issuing_waits(),
    }
    return render(request, "office/home.html", context)


@staff_only("customers.view_customer")
def search(request: HttpRequest) -> HttpResponse:
    text = tidy(request.GET.get("q", ""))[:100]
    customers = list(matching_customers(Customer.objects.all(), text, most=MOST_RESULTS + 1)) if text else []
    invoices = []
    if "/" in text and user_of(request).has_perm("billing.view_invoice"):
        invoices = list(
            Invoice.objects.filter(number__contains=text.upper()).defer("frozen").order_by("-pk")[:MOST_RESULTS]
        )
    if len(customers) + len(invoices) == 1:
        return redirect((customers or invoices)[0])
    context = {
        "searched": text,
        "found": [*customers[:MOST_RESULTS], *invoices],
        "has_more": len(customers) > MOST_RESULTS,
    }
    return render(request, "office/search.html", context)
