from functools import partial
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from billing.contracts import suspending
from billing.retractions.contracts import SUSPENSION
from billing.retractions.way import Asked, take_back
from config.common import clock
from config.common.access import staff_only, user_of
from config.common.pages import Done, form_page
from config.common.words import say
from customers.contracts.changes import resume, suspensions_after
from customers.forms.contracts import ResumeForm, SuspendForm
from customers.models import Contract
from customers.views.contracts import about


@staff_only("customers.change_contract")
def suspend_or_resume(request: HttpRequest, pk: int) -> HttpResponse:
    contract, today = get_object_or_404(Contract, pk=pk), clock.today()
    current = suspensions_after(pk, today).last()

    def act(data: dict[str, Any]) -> Done:
        if current and data["is_a_mistake"]:
            take_back(SUSPENSION, current.pk, Asked(_("Recorded by mistake."), user_of(request), clock.now()))
            return Done(_("Recorded."), contract.customer)
        if current:
            resume(pk, day=data["day"])
        else:
            suspending.suspend(contract, **data, today=today)
        return Done(_("Recorded. If the tariff has a fee for it, add it under “Fee or rebate”."), contract.customer)

    return form_page(
        request,
        partial(ResumeForm if current else SuspendForm, initial={"day": today}),
        act,
        title=_("Resumption of supply") if current else _("Suspension of supply"),
        intro="" if current else _before_suspending(contract),
        submit=_("Record"),
        **about(contract),
    )


def _before_suspending(contract: Contract) -> str:
    cut = suspending.cut_for_debt(contract, clock.today())
    verdict = "" if cut.is_allowed else _("Supply may not be cut for debt today.")
    return "\n".join([_("The subscription and the fixed charge run on."), f"{verdict} {say(cut.why)}"])
