"""The fields that put a contract's gas on a price list, an own price or a protected share."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from config.common import forms as typed
from tariffs.models import Company, PriceIndex, Tariff


class PriceFields(forms.Form):
    price_list = forms.ChoiceField(
        label=_("Price list"), required=False, help_text=_("Beside an own price, it applies once that has run out.")
    )
    fixed_price = typed.DecimalField(label=_("Fixed price without excise, gr/kWh"), required=False)
    index = forms.ModelChoiceField(label=_("Or an index"), queryset=PriceIndex.objects.all(), required=False)
    margin = typed.DecimalField(label=_("Margin on the index, zł/MWh"), required=False)
    trade_fee = typed.DecimalField(label=_("Trade fee, zł/month"), required=False)
    price_until = typed.LastDayField(
        label=_("Last day of the own price"), required=False, help_text=_("If empty, the price goes on.")
    )
    protected_share = typed.DecimalField(
        label=_("Protected share, per cent"),
        required=False,
        help_text=_("It stays on the regulated tariff. The rest goes by the price list or the own price."),
    )
    declared_on = typed.PastDateField(
        label=_("Day of the customer's declaration"),
        required=False,
        help_text=_("Housing communities and public bodies declare how much of their gas the tariff protects."),
    )
    list_group = forms.CharField(
        label=_("Group of the rest in the price list"),
        max_length=20,
        required=False,
        help_text=_("If empty, it follows from the capacity and the yearly use."),
    )

    price_sections = [
        (_("Own price"), ["fixed_price", "index", "margin", "trade_fee", "price_until"]),
        (_("Protection by the tariff"), ["protected_share", "declared_on", "list_group"]),
    ]

    def __init__(self, *args: Any, seller: Company | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        lists = Tariff.objects.approved().exclude(price_list="").filter(**{"company": seller} if seller else {})
        names = sorted(set(lists.values_list("price_list", flat=True)))
        field: Any = self.fields["price_list"]
        field.choices = [("", _("none")), *((name, name) for name in names)]

    def clean_index(self) -> str:
        """As the customers file names it."""
        return self.cleaned_data["index"].code if self.cleaned_data["index"] else ""


class PricesForm(PriceFields):
    day = typed.DateField(label=_("First day of the new prices"))
    seller_group = forms.CharField(
        label=_("Seller's group"),
        max_length=20,
        required=False,
        help_text=_("If empty, it stays in the same tariff or list, and in another follows from the yearly use."),
    )

    sections = [(_("Prices"), ["day", "price_list", "seller_group"]), *PriceFields.price_sections]
