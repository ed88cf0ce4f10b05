from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from config.common import forms as typed
from tariffs.models.base import GAS_CHOICES
from tariffs.rules.conversion import TYPICAL_KWH_PER_M3, check_plausible
from tariffs.rules.tariff import Gas


class DayForm(forms.Form):
    on = typed.DateField(label=_("Prices on"))


class CalculatorForm(forms.Form):
    annual_m3 = typed.WholeNumberField(label=_("Yearly use, m³"), max_value=50_000_000)
    gas = forms.ChoiceField(label=_("Kind of gas"), choices=GAS_CHOICES, required=False)
    capacity = typed.WholeNumberField(
        label=_("Contracted capacity, kWh/h"),
        required=False,
        min_value=1,
        help_text=_("Homes can leave it empty."),
    )
    factor = typed.DecimalField(
        label=_("Conversion factor, kWh/m³"),
        required=False,
        decimal_places=3,
        help_text=_("It is on your invoice. If empty, a round figure for the kind of gas is assumed."),
    )
    on = typed.DateField(label=_("Prices on"), required=False, help_text=_("If empty, today."))
    heating = forms.BooleanField(label=_("I pay excise (households do not)"), required=False)
    prepaid = forms.BooleanField(label=_("I have a prepaid meter"), required=False)

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        data["gas"] = Gas(data.get("gas") or Gas.E)
        factor: Decimal = data.get("factor") or TYPICAL_KWH_PER_M3[data["gas"]]
        with typed.as_validation_error("factor"):
            check_plausible(factor, data["gas"])
        return data | {"factor": factor}
