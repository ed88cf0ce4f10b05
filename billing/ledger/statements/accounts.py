"""Account numbers, however a bank spells them."""

import re

from config.common.text import tidy

# A slash or a bank's code may stand before the number, and the currency after it.
_NRB = re.compile(r"(?:\w*/)?(?:PL)?([0-9]{26})(?:/?[A-Z]{3})?")
_IBAN = re.compile(r"[A-Z]{2}[0-9]{2}[A-Z0-9]{11,30}")


def nrb(text: str) -> str:
    """The 26 digits, or nothing. Banks write zeros for an account that they do not know."""
    match = _NRB.fullmatch(_compact(text))
    return match[1] if match and int(match[1]) else ""


def own_account(text: str) -> str:
    return nrb(text) or tidy(text)


def payer_account(text: str) -> str:
    compact = _compact(text).removeprefix("/")
    foreign = _IBAN.fullmatch(compact) and not compact.startswith("PL")
    return compact if foreign else nrb(text)


def _compact(text: str) -> str:
    return "".join(text.upper().replace("-", "").split())
