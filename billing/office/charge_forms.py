"""A form for each kind of one-off charge. Field names are those of the event that it describes."""

import copy
from dataclasses import dataclass, fields
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from config.common import forms as typed
from config.common.pages import OnceForm
from config.common.words import say
from tariffs.rules.charges import EVENTS
from tariffs.rules.charges.base import Event
from tariffs.rules.fee_tables import Category, Key
from tariffs.rules.tariff import Tariff


def _number(label: Any, *, required: bool = True, places: int = 3, **options: Any) -> forms.Field:
    return typed.DecimalField(
        label=label,
        required=required,
        min_value=Decimal(),
        max_digits=8 + places,
        decimal_places=places,
        **options,
    )


def _whole(label: Any, *, required: bool = True, **options: Any) -> forms.Field:
    return typed.WholeNumberField(label=label, required=required, **options)


def _flag(label: Any) -> forms.Field:
    return forms.BooleanField(label=label, required=False)


def _choice(label: Any, options: dict[str, Any], **more: Any) -> forms.Field:
    return forms.ChoiceField(label=label, choices=list(options.items()), **more)


@dataclass(frozen=True)
class Kind:
    title: Any
    # Which day's tariff prices it, as its clause says.
    day_label: Any
    fields: dict[str, forms.Field]
    # The figure that a tariff must have to offer it.
    needs: Key | None = None
    takes_instalments: bool = False


_EVENT_DAY, _CONNECTION_DAY = _("Day of the event"), _("Day of the connection contract")
_ENERGY = {"energy_kwh": _number(_("Energy taken off-specification, kWh"))}
_CAPACITY = {"capacity": _whole(_("Contracted capacity, kWh/h"), min_value=1)}
_PEAK = {"peak": _number(_("Highest recorded use, kWh/h"))}
_SHORTFALL = {
    "hours": _number(_("Hours that it lasted in that month")),
    "energy_kwh": _whole(_("Energy distributed in that month, kWh")),
}
_CURTAILMENT = {
    "allowed": _number(_("Capacity allowed during it, kWh/h")),
    "cause": _choice(
        _("Cause"),
        {
            "works": _("repairs, maintenance, connections or a change of gas"),
            "emergency": _("a failure, explosion or fire"),
        },
    ),
}
_OUTLAY = {"outlay": _number(_("Actual outlay, zł"), places=2)}
_SUBSTANCES = {
    "hydrogen_sulphide": _("hydrogen sulphide, mg/m³"),
    "mercury": _("mercury vapour, µg/m³"),
    "total_sulphur": _("total sulphur, mg/m³"),
    "mercaptan_sulphur": _("mercaptan sulphur, mg/m³"),
}
_EXEMPTIONS = {
    "": _("none"),
    "consent": _("the operator consented"),
    "failure": _("a network failure or damage by a third party"),
    "agreed_works": _("works agreed with the operator"),
    "force_majeure": _("documented force majeure"),
}

KINDS = {
    "fee": Kind(
        _("Listed fee or service rebate"),
        _("Day of the event; for a service, the day it was ordered"),
        {
            "code": _choice(_("Fee or rebate"), {}),
            "capacity": _whole(_("Contracted capacity, kWh/h"), required=False),
            "days": _whole(_("Days of delay"), required=False, max_value=9999),
            "cost": _number(_("Cost of the device or the outside invoice, zł"), required=False, places=2),
            "extra_seals": _whole(_("Extra seals"), required=False, max_value=999),
            "same_trip": _flag(_("Another service on the same trip is charged in full")),
            "fault_found": _flag(_("The check found a fault")),
        },
    ),
    "extra_settlement": Kind(
        _("Extra settlement"),
        _("Day of the order"),
        {
            "reading": _choice(_("Extra reading"), {"none": _("none"), "on_site": _("on site"), "remote": _("remote")}),
            "reading_fee": _number(
                _("Operator's fee for it, zł"),
                required=False,
                places=2,
                help_text=_("If empty, from the operator's tariff."),
            ),
        },
    ),
    "passed_on": Kind(
        _("Operator's fee or rebate, passed on"),
        _EVENT_DAY,
        {
            "name": forms.CharField(label=_("Name"), max_length=150),
            "amount": _number(_("Net amount, zł"), places=2),
            "source": forms.CharField(label=_("The operator's clause or document"), max_length=150),
            "is_rebate": _flag(_("It is a rebate")),
        },
    ),
    "contaminant_rebate": Kind(
        _("Rebate for a contaminant"),
        _EVENT_DAY,
        {
            "substance": _choice(_("Substance"), _SUBSTANCES),
            "measured": _number(_("Measured content")),
            **_ENERGY,
        },
        Key.CONTAMINANT_MULTIPLIER,
    ),
    "dew_point_rebate": Kind(
        _("Rebate for the water dew point"),
        _EVENT_DAY,
        {"measured": _number(_("Measured dew point, K")), **_ENERGY},
        Key.DEW_POINT_MULTIPLIER,
    ),
    "calorific_rebate": Kind(
        _("Rebate for a low calorific value"),
        _EVENT_DAY,
        {
            "measured": _number(_("Measured calorific value, kWh/m³")),
            **_ENERGY,
            "consented": _flag(_("The customer agreed to it beforehand")),
        },
        Key.CALORIFIC_MINIMUM,
    ),
    "curtailment_rebate": Kind(
        _("Rebate for a curtailment"),
        _EVENT_DAY,
        {**_CAPACITY, **_CURTAILMENT, **_SHORTFALL, "ignored": _flag(_("The customer did not keep to it"))},
        Key.CURTAILMENT_MULTIPLIER,
    ),
    "low_pressure_rebate": Kind(
        _("Rebate for low pressure"),
        _EVENT_DAY,
        {
            **_CAPACITY,
            "guaranteed_kpa": _number(_("Guaranteed pressure, kPa")),
            "actual_kpa": _number(_("Actual pressure, kPa")),
            **_SHORTFALL,
            "caused_by_overrun": _flag(_("The customer's overrun caused it")),
        },
        Key.LOW_PRESSURE_MULTIPLIER,
    ),
    "ignored_curtailment": Kind(
        _("Charge for ignoring a curtailment"),
        _EVENT_DAY,
        {**_CAPACITY, **_CURTAILMENT, **_PEAK, "not_notified": _flag(_("The customer was not told of it"))},
        Key.IGNORED_CURTAILMENT_MULTIPLIER,
    ),
    "capacity_overrun": Kind(
        _("Charge for exceeding the contracted capacity"),
        _EVENT_DAY,
        {**_CAPACITY, **_PEAK, "exemption": _choice(_("Exemption"), _EXEMPTIONS, required=False)},
        Key.OVERRUN_MULTIPLIER,
    ),
    "illegal_draw": Kind(
        _("Charge for taking gas illegally"),
        _("Day on which it was found"),
        {
            "appliances_kw": _number(_("Power of the installed appliances, kW"), required=False, max_value=10**5),
            "lower_kwh": _whole(_("A quantity lower than the flat one, kWh"), required=False),
            "metered_m3": _whole(_("Or, with no contract but a sound meter: its volume, m³"), required=False),
            "conversion_factor": _number(_("Conversion factor, kWh/m³"), required=False),
        },
        Key.ILLEGAL_DRAW_MULTIPLIER,
    ),
    "connection": Kind(
        _("Connection, group B"),
        _CONNECTION_DAY,
        {
            "capacity_m3h": _number(_("Connection capacity, m³/h")),
            "length_m": _number(_("Length, m")),
            "nonstandard_outlay": _number(_("Outlay on non-standard parts, zł"), required=False, places=2),
        },
        Key.CONNECTION_BASE_LENGTH,
        takes_instalments=True,
    ),
    "connection_c": Kind(
        _("Connection, group C"), _CONNECTION_DAY, _OUTLAY, Key.CONNECTION_C_SHARE, takes_instalments=True
    ),
    "rebuilding": Kind(
        _("Rebuilding of a gas connection"),
        _CONNECTION_DAY,
        {
            "group": _choice(_("Connection group"), {"B": "B", "C": "C"}),
            **_OUTLAY,
            "same_capacity": _flag(_("The connection's capacity does not grow")),
        },
        Key.REBUILDING_B_SHARE,
        takes_instalments=True,
    ),
}


def offered(tariffs: list[Tariff], *, is_seller: bool, has_contract: bool) -> dict[str, Kind]:
    fees = [fee for tariff in tariffs for fee in tariff.fee_tables.fees.values()]
    figures = {key for tariff in tariffs for key in tariff.fee_tables.figures}
    has = {
        "fee": any(fee.category != Category.SETTLEMENT for fee in fees),
        "extra_settlement": has_contract and any(fee.category == Category.SETTLEMENT for fee in fees),
        "passed_on": is_seller and has_contract,
    }
    return {name: kind for name, kind in KINDS.items() if has.get(name, kind.needs in figures)}


class ChargeForm(OnceForm):
    def __init__(self, *args: Any, event: str, tariffs: list[Tariff], has_contract: bool, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        kind = KINDS[event]
        self.fields["on"] = typed.PastDateField(label=kind.day_label, help_text=_("The tariff of this day prices it."))
        self.fields.update(copy.deepcopy(kind.fields))
        if event == "fee":
            fees = {
                fee.code: fee
                for tariff in tariffs
                for fee in tariff.fee_tables.fees.values()
                if fee.category != Category.SETTLEMENT
            }
            self.fields["code"] = _choice(
                kind.fields["code"].label,
                {code: f"{fee.clause} – {say(fee.name)}" for code, fee in fees.items()},
            )
        if kind.takes_instalments:
            self.fields["parts"] = _whole(_("Monthly instalments"), initial=1, min_value=1, max_value=60)
        if has_contract:
            self.fields["separately"] = _flag(_("Issue an invoice of its own now, instead of waiting for the next"))


def event_of(name: str, data: dict[str, Any]) -> Event:
    shape: Any = EVENTS[name]
    return shape(**{each.name: data[each.name] for each in fields(shape) if data.get(each.name) is not None})
