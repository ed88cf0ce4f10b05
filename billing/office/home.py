from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from billing.models import Invoice
from billing.office.setup.checklist import missing_steps
from billing.office.tasks import tasks_of
from billing.office.trends import trends
from config.common import clock, keeping, scheduler
from config.common.access import staff_only, user_of
from config.common.numbering import issuing_waits
from customers.figures import is_large_base


@staff_only()
def today(request: HttpRequest) -> HttpResponse:
    user, day = user_of(request), clock.today()
    kept = keeping.kept("tasks") if is_large_base() else None
    context = {
        "tasks": tasks_of(user, day, (kept.value or {}) if kept else None),
        "kept": kept,
        "today": day,
        "trends": trends(day) if user.has_perm("billing.view_invoice") and Invoice.objects.exists() else [],
        "missing_steps": missing_steps(user),
        "pulse": scheduler.pulse(clock.now()),
        "issuing_waits": issuing_waits(),
    }
    return render(request, "office/home.html", context)
