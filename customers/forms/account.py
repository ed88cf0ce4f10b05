from typing import Any

from django import forms
from django.contrib.auth.password_validation import validate_password
from django.utils.translation import gettext_lazy as _

from config.common import forms as typed
from customers.models import Customer


class CodeForm(forms.Form):
    number = typed.WholeNumberField(label=_("Customer number"), help_text=_("It is on the first page of your invoice."))
    code = forms.CharField(
        label=_("Activation code"),
        max_length=30,
        widget=forms.TextInput(attrs={"autocapitalize": "characters", "autocomplete": "off", "spellcheck": "false"}),
        help_text=_("It is at the end of your invoice. If you have none yet, ask customer service for an invitation."),
    )


class NewLoginForm(CodeForm):
    email = forms.EmailField(
        label=_("E-mail"),
        max_length=150,
        widget=forms.EmailInput(attrs={"autocomplete": "email"}),
        help_text=_("You will log in with it."),
    )
    password = forms.CharField(
        label=_("New password"),
        strip=False,
        widget=forms.PasswordInput(attrs={"autocomplete": "new-password"}),
        validators=[validate_password],
        help_text=_("At least 8 characters."),
    )


class ContactForm(forms.ModelForm):
    """Any form with a customer's e-mail address and consent."""

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if data.get("wants_e_invoices") and not data.get("email") and "email" not in self.errors:
            self.add_error("email", _("Electronic invoices need an e-mail address."))
        return data


class DetailsForm(ContactForm):
    class Meta:
        model = Customer
        fields = ["email", "phone", "postal_address", "wants_e_invoices"]
        labels = {"wants_e_invoices": _("I agree to receive invoices electronically")}
        help_texts = {"email": _("A new address counts once you open the link that we send to it.")}
        widgets = {"phone": forms.TelInput(attrs={"autocomplete": "tel"})}
