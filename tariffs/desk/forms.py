from decimal import Decimal
from typing import Any

from django import forms
from django.db import transaction
from django.utils.translation import gettext_lazy as _

from config.common import forms as typed
from config.common.refusal import Refusal
from config.common.words import say
from tariffs.desk.pasting import Prices
from tariffs.models import Group, Tariff
from tariffs.models.prices import column_label
from tariffs.rules.tariff import Price


class WindowForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=100, help_text=_("As invoices cite it."))
    valid_from = typed.DateField(label=_("First day"))
    valid_to = typed.LastDayField(label=_("Last day"))

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if not self.errors and data["valid_to"] <= data["valid_from"]:
            self.add_error("valid_to", _("The last day cannot be before the first."))
        return data


class CopyForm(WindowForm):
    decision = forms.CharField(
        label=_("URE decision"),
        max_length=200,
        required=False,
        help_text=_("Its number and the day of publication can also be added later."),
    )
    published_on = typed.DateField(label=_("Published on"), required=False)


class DiscountForm(WindowForm):
    groups = forms.MultipleChoiceField(
        label=_("Groups"),
        widget=forms.CheckboxSelectMultiple,
        help_text=_("Every customer in these groups gets it."),
    )
    columns = forms.MultipleChoiceField(label=_("Prices"), widget=forms.CheckboxSelectMultiple)
    percent = typed.DecimalField(
        label=_("Lower by, per cent"), min_value=Decimal("0.01"), max_value=100, decimal_places=2
    )

    def __init__(self, *args: Any, tariff: Tariff, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        fields: Any = self.fields
        fields["groups"].choices = [(group.code, group.code) for group in tariff.groups.all()]
        fields["columns"].choices = [
            (column, column_label(column)) for column in tariff.columns if column != Price.GAS_HEATING
        ]


class YamlForm(forms.Form):
    file = typed.UploadField(label=_("YAML file"))


class PasteForm(forms.Form):
    text = forms.CharField(
        label=_("Paste the table"),
        required=False,
        widget=forms.Textarea(attrs={"rows": 4, "placeholder": "W-1.1  29,097  29,487  3,35"}),
        help_text=_(
            "From a spreadsheet or a PDF: on each row the group, then its net prices as the tariff prints them."
        ),
    )
    file = typed.UploadField(label=_("Or choose a CSV or XLSX file"), required=False)

    def clean(self) -> dict[str, Any]:
        if not self.errors and bool(self.cleaned_data["text"]) == bool(self.cleaned_data["file"]):
            raise forms.ValidationError(_("Paste a table or choose a file, one of the two."))
        return self.cleaned_data


class PriceGrid(forms.Form):
    """A tariff's whole price table."""

    def __init__(self, *args: Any, tariff: Tariff, pasted: Prices | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.tariff, self.groups, self.pasted = tariff, list(tariff.groups.all()), pasted or {}
        self.changed_groups: list[Group] = []
        for group in self.groups:
            for column in tariff.columns:
                field: Any = Group._meta.get_field(column).formfield()  # type: ignore[union-attr]
                field.initial = {**group.prices, **self.pasted.get(group.code, {})}.get(column)
                field.widget.attrs["aria-label"] = f"{group.code}: {column_label(column)}"
                self.fields[f"{group.code}/{column}"] = field

    def rows(self) -> list[tuple[Group, list[forms.BoundField], bool]]:
        return [
            (
                group,
                [self[f"{group.code}/{column}"] for column in self.tariff.columns],
                group.code in self.pasted,
            )
            for group in self.groups
        ]

    def clean(self) -> dict[str, Any]:
        for group in self.groups if not self.errors else ():
            before = group.prices
            for column in self.tariff.columns:
                setattr(group, column, self.cleaned_data[f"{group.code}/{column}"])
            try:
                group.check_prices()
            except Refusal as refusal:
                self.add_error(None, f"{group.code}: {say(refusal)}")
            if group.prices != before:
                self.changed_groups.append(group)
        return self.cleaned_data

    @transaction.atomic
    def save(self) -> None:
        for group in self.changed_groups:
            group.save()
        self.tariff.announce_new_prices()
