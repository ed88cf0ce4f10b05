from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from config.common import forms as typed
from tariffs.models import Company, Tariff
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


class NewTariffForm(CopyForm):
    company = forms.ModelChoiceField(Company.objects.all(), label=_("Company"), required=False)
    company_name = forms.CharField(label=_("Or a new company's name"), max_length=200, required=False)
    company_code = forms.SlugField(
        label=_("The new company's code"),
        max_length=20,
        required=False,
        help_text=_("A few letters, like “iskra”. It begins each invoice number, and files name the company by it."),
    )
    kind = forms.ChoiceField(
        label=_("Kind"), choices=Tariff.Kind.choices, initial=Tariff.Kind.SALE, widget=forms.RadioSelect
    )
    price_list = forms.CharField(
        label=_("Price list"),
        max_length=60,
        required=False,
        help_text=_("Empty for the regulated tariff. A seller's price lists run beside it, each under its own name."),
    )

    sections = [
        (_("Whose it is"), ["company", "company_name", "company_code"]),
        (_("What it is"), ["kind", "name", "valid_from", "valid_to", "price_list"]),
        (_("Approval by URE"), ["decision", "published_on"]),
    ]

    def clean(self) -> dict[str, Any]:
        data = super().clean()
        if self.errors:
            return data
        name, code = data["company_name"], data["company_code"].lower()
        if bool(data["company"]) == bool(name or code) or bool(name) != bool(code):
            raise forms.ValidationError(_("Choose a company, or give a new one's name and code."))
        if Company.objects.filter(code=code).exists():
            self.add_error("company_code", _("A company with this code is on file. Choose it from the list."))
        return data | {"company": data["company"] or Company(code=code, name=name)}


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

    @property
    def content(self) -> bytes:
        return self.cleaned_data["file"] or self.cleaned_data["text"].encode()
