from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from billing.audit.books import examine_books
from billing.audit.sharing import in_words
from billing.models import ChoreLog, Hold, Invoice, Issuer, Run
from billing.office.previews import preview_page
from billing.runs.chores import CHORES, MOST_SKIPS_SHOWN, share_chore
from billing.runs.engine import open_run
from billing.runs.operations import allow_fallback, recheck_and_bill
from billing.runs.tasks import hand_to_workers
from config.common import background, clock, progress
from config.common.access import require, staff_only, user_of
from config.common.forms import DateField
from config.common.models import Job
from config.common.numbering import issuing_waits
from config.common.refusal import N_
from config.common.words import say
from customers.models import Contract, Fault

MOST_HOLDS_SHOWN = 5
MOST_CONTRACTS_AT_ONCE = 200
MOST_INVOICES_AT_ONCE = 500
# For a program. More would outlast a proxy's patience.
MOST_INVOICES_CHECKED = 50_000


class RunForm(forms.Form):
    until = DateField(label=gettext_lazy("Bill the periods closed by"))


def _page(request: HttpRequest, form: RunForm) -> HttpResponse:
    holds = Hold.objects.select_related("contract__customer", "contract__point")
    logs = ChoreLog.objects.in_bulk(field_name="name")
    context = {
        "form": form,
        "issuing_waits": issuing_waits(),
        "holds": holds[:MOST_HOLDS_SHOWN],
        "held": holds.count(),
        "nightly": Issuer.objects.filter(bills_nightly=True).select_related("company"),
        "faults": Fault.objects.select_related("customer", "contract__point"),
        "runs": Run.objects.filter(is_preview=False).select_related("started_by")[:5],
        "chores": [(name, chore, logs.get(name)) for name, chore in CHORES.items()],
    }
    return render(request, "office/billing.html", context)


@staff_only("billing.view_run")
def billing_page(request: HttpRequest) -> HttpResponse:
    return _page(request, RunForm(initial={"until": clock.today()}))


@require_POST
@staff_only("billing.add_run")
def start(request: HttpRequest) -> HttpResponse:
    form = RunForm(request.POST)
    if not form.is_valid():
        return _page(request, form)
    run = open_run(
        until=form.cleaned_data["until"], now=clock.now(), by=user_of(request), is_preview="preview" in request.POST
    )
    hand_to_workers(run)
    return redirect(run)


@staff_only("billing.view_run")
def run_page(request: HttpRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(Run, pk=pk)
    if request.method == "POST":
        require(request, "billing.add_run")
    if run.is_preview and run.finished_at:
        return preview_page(request, run)
    return render(request, "office/run.html", {"run": run})


@require_POST
@staff_only("billing.add_run")
def chore(request: HttpRequest, name: str) -> HttpResponse:
    if name not in CHORES:
        raise Http404
    back = reverse("office:corrections" if name == "corrections" else "office:billing")
    if background.is_long(request, Contract.objects.all(), most=MOST_CONTRACTS_AT_ONCE):
        return background.start(request, "chore", title=say(CHORES[name].title), back=back, name=name)
    outcome = do_chore(None, name=name)
    messages.success(request, outcome["summary"])
    if outcome["warnings"]:
        messages.warning(request, "\n".join(outcome["warnings"]))
    return redirect(back)


def do_chore(job: Job | None, *, name: str) -> dict[str, Any]:
    progress.begin(N_("Looking for what is due"))
    if job and not CHORES[name].is_thorough_by_hand:
        summary, skipped = share_chore(job, name)
    else:
        summary, skipped = CHORES[name].report(clock.now())
    return {"summary": say(summary), "warnings": list(map(say, skipped[:MOST_SKIPS_SHOWN]))}


@require_POST
@staff_only("billing.add_run")
def fallback(request: HttpRequest, pk: int) -> HttpResponse:
    hold = get_object_or_404(Hold, pk=pk, remedy=Hold.Remedy.FALLBACK)
    allow_fallback(hold, by=user_of(request))
    outcome = recheck_and_bill([hold.contract_id], until=hold.period_end, now=clock.now())
    return redirect(outcome.invoices[-1] if outcome.invoices else "office:billing")


@staff_only("billing.view_invoice")
def books(request: HttpRequest) -> HttpResponse:
    if job := background.finished(request, "check_books"):
        return render(request, "office/books.html", {"found": job.result, "job": job, **job.arguments})
    reprice, invoices = "reprice" in request.GET, Invoice.objects.all()
    if invoices[MOST_INVOICES_CHECKED:].exists() or background.is_long(request, invoices, most=MOST_INVOICES_AT_ONCE):
        return background.start(request, "check_books", title=_("Check the books"), back=request.path, reprice=reprice)
    return render(request, "office/books.html", {"found": in_words(examine_books(reprice=reprice)), "reprice": reprice})
