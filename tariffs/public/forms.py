from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from config.common import forms as typed
from tariffs.models.base import GAS_CHOICES
from tariffs.public.calculator import Household, Network
from tariffs.rules.conversion import TYPICAL_KWH_PER_M3, check_plausible
from tariffs.rules.rounding import to_whole
from tariffs.rules.tariff import SMALL_CAPACITY, Excise, Gas


class DayForm(forms.Form):
    on = typed.DateField(label=_("Prices on"))


class CalculatorForm(forms.Form):
    annual_m3 = typed.WholeNumberField(label=_("Yearly use, m³"), max_value=50_000_000)
    network = forms.ChoiceField(label=_("Your gas network"), help_text=_("Your invoice names its operator and area."))
    business = forms.BooleanField(label=_("The gas is for a business"), required=False)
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

    def __init__(self, *args: Any, networks: Sequence[Network] = (), **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.networks = {network.key: network for network in networks}
        fields: Any = self.fields
        fields["network"].choices = [("", "–"), *((each.key, _label(each)) for each in networks)]
        fields["network"].error_messages |= dict.fromkeys(["required", "invalid_choice"], _("Choose your network."))
        if len(networks) < 2:
            del fields["network"]

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        data["network"] = self.networks.get(data.get("network") or next(iter(self.networks), ""))
        data["gas"] = Gas(data.get("gas") or Gas.E)
        factor: Decimal = data.get("factor") or TYPICAL_KWH_PER_M3[data["gas"]]
        with typed.as_validation_error("factor"):
            check_plausible(factor, data["gas"])
        return data | {"factor": factor}

    def household(self) -> Household:
        data = self.cleaned_data
        return Household(
            annual_m3=data["annual_m3"],
            kwh=to_whole(data["annual_m3"] * data["factor"]),
            gas=data["gas"],
            capacity=data["capacity"] or SMALL_CAPACITY,
            excise=Excise.HEATING if data["heating"] else Excise.EXEMPT,
            prepaid=data["prepaid"],
            network=data["network"],
            is_business=data["business"],
        )


def _label(network: Network) -> str:
    """The area comes first, since a phone cuts a long name short."""
    area = _("area %(area)s") % {"area": network.area}
    return f"{capfirst(area)}: {network.company.name}" if network.area else network.company.name
