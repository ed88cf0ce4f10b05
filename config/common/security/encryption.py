"""Encrypts the secrets that the database holds, with keys derived from the installation's secret key."""

from base64 import urlsafe_b64encode

from cryptography.fernet import Fernet, MultiFernet
from django.conf import settings
from django.utils.crypto import salted_hmac


def cipher(purpose: str) -> MultiFernet:
    """Each purpose has a key of its own. What was stored under one of SECRET_KEY_FALLBACKS can still be read."""
    keys = (
        salted_hmac(f"plomyk.{purpose}", "sealing", secret=secret, algorithm="sha256").digest()
        for secret in (settings.SECRET_KEY, *settings.SECRET_KEY_FALLBACKS)
    )
    return MultiFernet([Fernet(urlsafe_b64encode(key)) for key in keys])
