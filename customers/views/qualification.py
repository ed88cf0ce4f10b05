"""The yearly qualification. In a large base a job finds whom it concerns, and the page works out only those."""

from collections.abc import Iterable

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from config.common import background, clock, progress
from config.common.access import require, staff_only
from config.common.models import Job
from config.common.pages import reported
from config.common.refusal import N_
from config.common.words import say
from customers.contracts import requalification
from customers.contracts.requalification import Proposal
from customers.models import Contract, Fault
from tariffs.queries import price_book

MOST_WARNINGS = 20
MOST_CONTRACTS_AT_ONCE = 200
# As many as one form can carry; the rest follow once these are applied.
MOST_SHOWN = 1000


@staff_only("customers.view_contract")
def qualification(request: HttpRequest) -> HttpResponse:
    today = clock.today()
    if request.method == "POST":
        require(request, "customers.change_contract")
        chosen = Contract.objects.filter(pk__in=[pk for pk in request.POST.getlist("contract") if pk.isdecimal()])
        with reported(request):
            applied = requalification.apply_proposals(list(chosen.values_list("pk", flat=True)), today=today)
            messages.success(request, _("Qualifications applied: %(count)s.") % {"count": len(applied)})
            for proposal in [each for each in applied if each.warnings][:MOST_WARNINGS]:
                messages.warning(request, f"{proposal.contract.customer}: {' '.join(map(say, proposal.warnings))}")
        return redirect("contracts:qualification")
    if (job := background.finished(request, "qualification")) and job.result:
        proposals = _in_order(requalification.proposals_for(job.result["contracts"], today))
    elif background.is_long(request, Contract.objects.all(), most=MOST_CONTRACTS_AT_ONCE):
        return background.start(request, "qualification", title=_("Yearly qualification"), back=request.path)
    else:
        proposals = _in_order(requalification.proposals(today, price_book()))
    faults = Fault.objects.filter(step__in=[Fault.Step.QUALIFICATION, Fault.Step.REGROUPING])
    return render(request, "office/qualification.html", {"proposals": proposals, "faults": faults})


def find(job: Job) -> dict[str, list[int]]:
    progress.begin(N_("Looking for what is due"))
    proposals = _in_order(requalification.proposals(clock.today(), price_book()))
    return {"contracts": [each.contract.pk for each in proposals]}


def _in_order(proposals: Iterable[Proposal]) -> list[Proposal]:
    return sorted(proposals, key=lambda each: (not each.warnings, not each.moves))[:MOST_SHOWN]
