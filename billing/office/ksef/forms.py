from typing import Any

from django import forms
from django.core.validators import URLValidator
from django.utils.translation import gettext_lazy as _
from django.views.decorators.debug import sensitive_variables

from billing.ksef.addresses import parse_address
from billing.ksef.certificates import KeyPair, read_pair
from billing.models.ksef import KsefConnection
from config.common import clock
from config.common.forms import DateField, UploadField, as_validation_error
from config.common.refusal import N_, Refusal


class AddressField(forms.CharField):
    widget = forms.URLInput
    default_validators = [URLValidator()]

    def to_python(self, value: Any) -> str:
        text = super().to_python(value)
        with as_validation_error():
            return parse_address(text) if text else ""


class SecretField(forms.CharField):
    """Never filled in, not even when the form comes back with an error."""

    widget = forms.PasswordInput(attrs={"autocomplete": "new-password"})


class KeyPairForm(forms.Form):
    certificate = UploadField(label=_("Certificate (.crt)"), required=False)
    key = UploadField(label=_("Private key (.key)"), required=False)
    password = SecretField(label=_("The key's password"), required=False, strip=False, max_length=200)


@sensitive_variables()
def pair_in(data: dict[str, Any]) -> KeyPair | None:
    if not (data["certificate"] or data["key"]):
        return None
    if not (data["certificate"] and data["key"]):
        raise Refusal(N_("Choose both the certificate and its private key."))
    return read_pair(data["certificate"], data["key"], data["password"], now=clock.now())


class LoginForm(KeyPairForm):
    api_url = AddressField(
        label=_("Address of the API"), max_length=200, help_text=_("The Ministry of Finance publishes both addresses.")
    )
    qr_url = AddressField(label=_("Address that the QR codes lead to"), max_length=200)
    is_test = forms.BooleanField(
        label=_("This is a test service"),
        required=False,
        help_text=_("A test service gets only specimens, and the real one gets none."),
    )
    login = forms.ChoiceField(
        label=_("Log in with"),
        choices=KsefConnection.Login.choices,
        widget=forms.RadioSelect,
        initial=KsefConnection.Login.CERTIFICATE,
        help_text=_("Either must allow issuing invoices. Tokens are being phased out."),
    )
    token = SecretField(label=_("Token"), required=False, max_length=160)

    sections = [
        (_("The service"), ["api_url", "qr_url", "is_test", "login"]),
        (_("With a certificate"), ["certificate", "key", "password"]),
        (_("With a token"), ["token"]),
    ]


class OfflineForm(KeyPairForm):
    remove = forms.BooleanField(label=_("Remove the stored certificate"), required=False)


class SendingForm(forms.Form):
    is_on = forms.BooleanField(label=_("Send invoices to KSeF"), required=False)
    businesses_from = DateField(label=_("To buyers with a NIP: those issued from"))
    consumers_from = DateField(
        label=_("To consumers: those issued from"),
        required=False,
        help_text=_("This is voluntary. If empty, consumers' invoices stay outside KSeF."),
    )


class OutsideForm(forms.Form):
    reason = forms.CharField(label=_("Reason"), max_length=300)


class NumberForm(forms.Form):
    number = forms.CharField(label=_("KSeF number"), max_length=60)
    is_our_file = forms.BooleanField(
        label=_("It was sent as the XML file downloaded from here"),
        required=False,
        help_text=_("Only then can the PDF carry a QR code, which depends on the file's exact bytes."),
    )

    def clean_number(self) -> str:
        return "".join(self.cleaned_data["number"].split()).upper()
