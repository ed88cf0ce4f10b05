"""The page on which staff set a contract's plan of forecasts."""

from collections.abc import Collection
from functools import partial
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.contracts.forecast_plan import set_plan
from billing.invoices.cases import load_case
from billing.invoices.forecast_plans import frequency, plans_allowed
from config.common import clock
from config.common.access import staff_only, user_of
from config.common.pages import Done, form_page
from customers.models import Contract
from customers.models.contract import FORECAST_MONTHS
from customers.views.contracts import about
from tariffs.rules.parameters import Forecasts


class PlanForm(forms.Form):
    months = forms.TypedChoiceField(label=gettext_lazy("Forecasts"), coerce=int, widget=forms.RadioSelect)
    level = forms.BooleanField(
        label=gettext_lazy("Level instalments"),
        required=False,
        help_text=gettext_lazy("The use expected up to the settlement is shared evenly by days, instead of by season."),
    )
    schedule = forms.BooleanField(
        label=gettext_lazy("All issued with the settlement, as a schedule"),
        required=False,
        help_text=gettext_lazy("Each is then due when its days end. Otherwise each is issued when its days begin."),
    )

    def __init__(self, *args: Any, allowed: Collection[int], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        offered = [(months, str(label)) for months, label in FORECAST_MONTHS if months in allowed]
        field: Any = self.fields["months"]
        field.choices = [*(offered or [(1, _("as the tariff group allows"))]), (0, _("none"))]
        if not offered:
            del self.fields["level"], self.fields["schedule"]


@staff_only("customers.change_contract")
def forecast_plan(request: HttpRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(Contract, pk=pk)
    case, today = load_case(pk), clock.today()
    plan = {"level": contract.level_forecasts, "schedule": contract.forecast_schedule}

    def act(data: dict[str, Any]) -> Done:
        invoices = set_plan(pk, **plan | data, now=clock.now(), by=user_of(request))
        return Done(_("The plan of forecasts is set."), contract.customer, {"invoices": invoices})

    allowed = plans_allowed(case, today)
    if allowed:
        intro = _("Instalments whose days have not begun are cancelled, and issued again by the new plan.")
    elif frequency(case, today) == Forecasts.WEEKLY:
        intro = _("This group's forecasts are weekly, so it has no other plan.")
    else:
        intro = _("Today this contract's tariff group has no forecasts.")
    months = max((each for each in allowed if each <= contract.forecast_months), default=1)
    return form_page(
        request,
        partial(PlanForm, allowed=allowed, initial=plan | {"months": months if contract.pays_forecasts else 0}),
        act,
        title=_("Plan of forecasts"),
        intro=intro,
        submit=_("Set the plan"),
        preview="office/_plan_preview.html",
        **about(contract),
    )
