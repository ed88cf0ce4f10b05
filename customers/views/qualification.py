"""The yearly qualification. In a large base a job finds whom it concerns, and the page works out only those."""

from collections.abc import Iterable
from typing import Any

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from config.common import background, clock, progress
from config.common.access import require, staff_only
from config.common.models import Job
from config.common.refusal import N_
from config.common.words import say
from customers.contracts import requalification
from customers.contracts.requalification import Proposal
from customers.models import Contract, Fault
from tariffs.queries import price_book

MOST_WARNINGS = 20
MOST_CONTRACTS_AT_ONCE = 200
MOST_APPLIED_AT_ONCE = 20
PAGE_SIZE = 50
# As many as one form can carry; the rest follow once these are applied.
MOST_SHOWN = 1000


@staff_only("customers.view_contract")
def qualification(request: HttpRequest) -> HttpResponse:
    today, job = clock.today(), background.finished(request, "qualification")
    if request.method == "POST":
        require(request, "customers.change_contract")
        return _start_applying(request, job)
    context: dict[str, Any] = {
        "faults": Fault.objects.filter(step__in=[Fault.Step.QUALIFICATION, Fault.Step.REGROUPING])
    }
    if job:
        page = Paginator(_found_by(job), PAGE_SIZE).get_page(request.GET.get("page"))
        context |= {"job": job, "page": page, "proposals": _in_order(requalification.proposals_for(list(page), today))}
    elif background.is_long(request, Contract.objects.all(), most=MOST_CONTRACTS_AT_ONCE):
        return background.start(request, "qualification", title=_("Yearly qualification"), back=request.path)
    else:
        context["proposals"] = _in_order(requalification.proposals(today, price_book()))[:MOST_SHOWN]
    return render(request, "office/qualification.html", context)


def _start_applying(request: HttpRequest, job: Job | None) -> HttpResponse:
    """Leads back to the same findings, so that they need not be looked for again."""
    if job and "all" in request.POST:
        chosen = _found_by(job)
    else:
        ticked = [pk for pk in request.POST.getlist("contract") if pk.isdecimal()]
        chosen = list(Contract.objects.filter(pk__in=ticked).values_list("pk", flat=True))
    later = background.is_browser(request) and len(chosen) > MOST_APPLIED_AT_ONCE
    title, back = _("Applying a qualification"), request.get_full_path()
    return background.do(request, "regrouping", later=later, title=title, back=back, contract_ids=chosen)


def find(job: Job) -> dict[str, list[int]]:
    progress.begin(N_("Looking for what is due"))
    proposals = _in_order(requalification.proposals(clock.today(), price_book()))
    return {"contracts": [each.contract.pk for each in proposals]}


def apply(job: Job | None, *, contract_ids: list[int]) -> dict[str, Any]:
    progress.begin(N_("Applying a qualification"))
    applied = requalification.apply_proposals(contract_ids, today=clock.today())
    doubtful = [each for each in applied if each.warnings][:MOST_WARNINGS]
    return {
        "summary": _("Qualifications applied: %(count)s.") % {"count": len(applied)},
        "warnings": [f"{each.contract.customer}: {' '.join(map(say, each.warnings))}" for each in doubtful],
    }


def _found_by(job: Job) -> list[int]:
    return (job.result or {})["contracts"]


def _in_order(proposals: Iterable[Proposal]) -> list[Proposal]:
    return sorted(proposals, key=lambda each: (not each.warnings, not each.moves))
