from collections.abc import Iterable
from dataclasses import fields
from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from config.common import forms as typed
from config.common.identifiers import parse_nip, parse_phone
from customers.contracts.changes import next_customer_number
from customers.contracts.opening import Opening
from customers.forms.prices import PriceFields
from customers.forms.readings import DialField
from customers.models import Customer, Meter, Suspension
from customers.models.contract import EXCISE_CHOICES, PROFILE_CHOICES, WHOLE
from customers.models.point import parse_point_number
from tariffs.models import CalorificArea, Company, Tariff
from tariffs.rules.tariff import Gas, Group

_GROUP_HELP = _("If empty, it follows from the capacity and the yearly use.")


def _companies(kind: str) -> Any:
    return Company.objects.filter(tariffs__kind=kind, tariffs__status=Tariff.Status.APPROVED).distinct()


def _sellers() -> Any:
    """A company with no tariff at all can still sell at its contracts' own prices."""
    return Company.objects.filter(Q(pk__in=_companies(Tariff.Kind.SALE)) | Q(tariffs=None)).distinct()


class CustomerFields(forms.Form):
    """A customer on file, by number, or a new one."""

    customer = typed.WholeNumberField(
        label=_("Customer number"),
        required=False,
        help_text=_("For a customer on file. Empty for a new one."),
    )
    name = forms.CharField(label=_("Name or company"), max_length=200, required=False)
    address = forms.CharField(label=_("Address"), max_length=250, required=False)
    postal_address = forms.CharField(label=_("Postal address, if another"), max_length=250, required=False)
    nip = forms.CharField(label="NIP", max_length=20, required=False)
    business = forms.BooleanField(label=_("Owes late interest as a business"), required=False)
    email = forms.EmailField(label=_("E-mail"), max_length=254, required=False)
    phone = forms.CharField(label=_("Telephone"), max_length=30, required=False)

    def clean_phone(self) -> str:
        with typed.as_validation_error():
            return self.cleaned_data["phone"] and parse_phone(self.cleaned_data["phone"])

    def clean_nip(self) -> str:
        with typed.as_validation_error():
            return self.cleaned_data["nip"] and parse_nip(self.cleaned_data["nip"])

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if self.errors:
            return data
        if known := Customer.objects.filter(number=data["customer"] or -1).first():
            return data | {"name": data["name"] or known.name, "address": known.address}
        for name in ("name", "address"):
            if not data[name]:
                self.add_error(name, _("A new customer needs this."))
        with typed.as_validation_error("customer"):
            return data | {"customer": data["customer"] or next_customer_number()}


class TermsFields(forms.Form):
    capacity = typed.WholeNumberField(label=_("Contracted capacity, kWh/h"), min_value=1)
    seller_group = forms.CharField(label=_("Seller's group"), max_length=20, required=False, help_text=_GROUP_HELP)
    operator_group = forms.CharField(label=_("Operator's group"), max_length=20, required=False, help_text=_GROUP_HELP)
    excise = forms.ChoiceField(label=_("Excise"), choices=EXCISE_CHOICES)
    excise_share = typed.DecimalField(
        label=_("Share with excise, per cent"),
        required=False,
        help_text=_("Only where part of the gas is exempt and part is not."),
    )
    share = typed.DecimalField(
        label=_("Share of the point's gas, per cent"),
        initial=WHOLE,
        min_value=Decimal("0.01"),
        max_value=WHOLE,
        decimal_places=2,
        help_text=_("Under 100 where contracts share the point."),
    )
    prepaid = forms.BooleanField(label=_("Prepaid meter"), required=False)


class MoveInForm(CustomerFields, TermsFields, PriceFields):
    point = forms.CharField(label=_("Point number"), max_length=50)
    point_address = forms.CharField(
        label=_("Address of the point"),
        max_length=250,
        required=False,
        help_text=_("If empty, the customer's."),
    )
    area = forms.ModelChoiceField(label=_("Calorific area"), queryset=CalorificArea.objects.all())
    tariff_area = forms.CharField(
        label=_("Tariff area"),
        max_length=20,
        required=False,
        help_text=_("Where a tariff prices its groups by area, such as PO."),
    )
    meter = forms.CharField(label=_("Meter number"), max_length=50)
    digits = typed.WholeNumberField(label=_("Black digits on the dial"), required=False, min_value=4, max_value=9)
    opening_reading = DialField(label=_("Opening reading, m³"))
    recorder = forms.BooleanField(label=_("Hourly recorder"), required=False)
    seller = forms.ModelChoiceField(label=_("Seller"), queryset=_sellers(), required=False)
    operator = forms.ModelChoiceField(
        label=_("Operator"), queryset=_companies(Tariff.Kind.DISTRIBUTION), required=False
    )
    start = typed.DateField(label=_("First day"))
    end = typed.LastDayField(label=_("Last day"), required=False, help_text=_("If empty, the contract goes on."))
    annual_m3 = typed.WholeNumberField(label=_("Declared yearly use, m³"))
    short_term = forms.BooleanField(label=_("Short-term contract (under a year, above 110 kWh/h)"), required=False)

    sections = [
        (_("Customer"), list(CustomerFields.base_fields)),
        (
            _("Point and meter"),
            ["point", "point_address", "area", "tariff_area", "meter", "digits", "opening_reading", "recorder"],
        ),
        (
            _("Contract"),
            ["seller", "operator", "start", "end", "annual_m3", *TermsFields.base_fields, "short_term", "price_list"],
        ),
        *PriceFields.price_sections,
    ]

    def clean_point(self) -> str:
        with typed.as_validation_error():
            return parse_point_number(self.cleaned_data["point"])

    @staticmethod
    def opening(data: dict[str, Any]) -> Opening:
        codes: dict[str, Any] = {name: data[name].code if data[name] else "" for name in ("seller", "operator", "area")}
        return Opening(
            **{each.name: data[each.name] for each in fields(Opening) if each.name in data} | codes,
            gas=Gas(data["area"].gas),
        )


class TermsForm(TermsFields):
    day = typed.DateField(label=_("First day of the new terms"))
    field_order = ["day"]


class CapacityOrderForm(forms.Form):
    requested_on = typed.DateField(label=_("Day of the order"))
    capacity = typed.WholeNumberField(label=_("Contracted capacity, kWh/h"), min_value=1)
    late_by_consent = forms.BooleanField(label=_("It is late, but the operator has agreed to it"), required=False)


class ConnectionForm(forms.Form):
    day = typed.PastDateField(label=_("Day of the change"))
    annual_m3 = typed.WholeNumberField(label=_("Declared yearly use, m³"))
    profile = forms.ChoiceField(label=_("Kind of use"), choices=PROFILE_CHOICES)


class SettlementChoiceForm(forms.Form):
    declared_on = typed.PastDateField(label=_("Day on which the choice reached us"))
    group = forms.ChoiceField(label=_("Group"), widget=forms.RadioSelect)

    def __init__(self, *args: Any, groups: Iterable[Group], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field: Any = self.fields["group"]
        field.choices = [(group.code, _described(group)) for group in groups]


def _described(group: Group) -> str:
    if group.monthly_self_readings:
        return _("%(group)s: the customer's own reading each month") % {"group": group.code}
    return _("%(group)s: settlements a year: %(count)s") % {"group": group.code, "count": group.periods_per_year}


class ExchangeForm(forms.Form):
    day = typed.DateField(label=_("Day of the exchange"))
    old = forms.ModelChoiceField(
        label=_("Meter taken away"),
        queryset=Meter.objects.none(),
        required=False,
        empty_label=_("none: the new one is parallel"),
    )
    old_value = DialField(label=_("Its last reading, m³"), required=False)
    serial = forms.CharField(
        label=_("Number of the new meter"),
        max_length=50,
        required=False,
        help_text=_("Empty if a parallel meter is only taken away."),
    )
    new_value = DialField(label=_("Its first reading, m³"), required=False)
    digits = typed.WholeNumberField(label=_("Black digits on the dial"), required=False, min_value=4, max_value=9)
    is_converter = forms.BooleanField(
        label=_("It is a volume converter, read instead of the meter behind it"), required=False
    )

    def __init__(self, *args: Any, point_id: int, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        old: Any = self.fields["old"]
        old.queryset = Meter.objects.filter(point=point_id, removed_on=None)
        old.initial = old.queryset.first()

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if not self.errors and not (data["old"] or data["serial"]):
            raise forms.ValidationError(_("Name the meter taken away, the new one, or both."))
        for meter, value in (("old", "old_value"), ("serial", "new_value")):
            if data.get(meter) and value not in self.errors and data[value] is None:
                self.add_error(value, _("Enter this reading."))
        return data


class ResumeForm(forms.Form):
    day = typed.DateField(label=_("Day"))
    is_a_mistake = forms.BooleanField(label=_("The suspension was recorded by mistake: remove it"), required=False)


class SuspendForm(forms.Form):
    day = typed.DateField(label=_("Day"))
    ground = forms.ChoiceField(label=_("Ground"), choices=Suspension.Ground.choices, widget=forms.RadioSelect)
    reason = forms.CharField(label=_("Reason"), max_length=200)
