from typing import Any

from django import forms
from django.contrib.auth.password_validation import validate_password
from django.utils.translation import gettext_lazy as _

from config.common import forms as typed
from customers.models import Customer


class CodeForm(forms.Form):
    number = typed.WholeNumberField(label=_("Customer number"))
    code = forms.CharField(label=_("Activation code"), max_length=30, help_text=_("Both are on your invoice."))


class NewLoginForm(CodeForm):
    email = forms.EmailField(label=_("E-mail"), max_length=150, help_text=_("You will log in with it."))
    password = forms.CharField(
        label=_("New password"),
        strip=False,
        widget=forms.PasswordInput(attrs={"autocomplete": "new-password"}),
        validators=[validate_password],
        help_text=_("At least 8 characters."),
    )


class DetailsForm(forms.ModelForm):
    class Meta:
        model = Customer
        fields = ["email", "phone", "wants_e_invoices"]
        labels = {"wants_e_invoices": _("I agree to receive invoices electronically")}

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if data.get("wants_e_invoices") and not data.get("email") and "email" not in self.errors:
            self.add_error("email", _("Electronic invoices need an e-mail address."))
        return data
