"""KSeF's tokens and keys, as the database holds them."""

from cryptography.fernet import InvalidToken

from config.common.refusal import N_, Refusal
from config.common.security.encryption import cipher


def seal(secret: str) -> str:
    return cipher("ksef").encrypt(secret.encode()).decode()


def unseal(sealed: str) -> str:
    try:
        return cipher("ksef").decrypt(sealed).decode()
    except InvalidToken:
        raise Refusal(
            N_("The KSeF secrets were stored under another secret key. Enter them again in the KSeF settings.")
        ) from None
