"""The part of allauth that is in use. Signing up, codes by e-mail and adding addresses have no route."""

from allauth.account.urls import urlpatterns as account_patterns
from django.urls import include, path

_IN_USE = {
    "account_login",
    "account_logout",
    "account_inactive",
    "account_reauthenticate",
    "account_change_password",
    "account_reset_password",
    "account_reset_password_done",
    "account_reset_password_from_key",
    "account_reset_password_from_key_done",
}

urlpatterns = [
    *(pattern for pattern in account_patterns if pattern.name in _IN_USE),
    path("2fa/", include("allauth.mfa.urls")),
]
