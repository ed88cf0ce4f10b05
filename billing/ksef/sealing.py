"""Encrypts the secrets that the database holds, with a key derived from the installation's secret key."""

from base64 import urlsafe_b64encode

from cryptography.fernet import Fernet, InvalidToken, MultiFernet
from django.conf import settings
from django.utils.crypto import salted_hmac

from config.common.refusal import N_, Refusal


def seal(secret: str) -> str:
    return _cipher().encrypt(secret.encode()).decode()


def unseal(sealed: str) -> str:
    try:
        return _cipher().decrypt(sealed).decode()
    except InvalidToken:
        raise Refusal(
            N_("The KSeF secrets were stored under another secret key. Enter them again in the KSeF settings.")
        ) from None


def _cipher() -> MultiFernet:
    keys = (
        salted_hmac("plomyk.ksef", "sealing", secret=secret, algorithm="sha256").digest()
        for secret in (settings.SECRET_KEY, *settings.SECRET_KEY_FALLBACKS)
    )
    return MultiFernet([Fernet(urlsafe_b64encode(key)) for key in keys])
