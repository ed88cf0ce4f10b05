"""Polish tax and bank account numbers."""

import re

from stdnum import iban
from stdnum.pl import nip

from config.common.refusal import N_, Refusal


def parse_nip(text: str) -> str:
    # The check digit would pass zeros at the start, which no tax office has and FA(3) refuses.
    if not (nip.is_valid(text) and re.match(r"[1-9](?!00)", nip.compact(text))):
        raise Refusal(N_("“%(text)s” is not a valid NIP: it needs ten digits with a right check digit."), text=text)
    return nip.compact(text)


def parse_unit_identifier(text: str) -> str:
    """Gives a NIP, or KSeF's internal identifier of a unit that has none: a NIP, a dash and five digits."""
    compact = nip.compact(text)
    if re.fullmatch("[0-9]{15}", compact):
        return f"{parse_nip(compact[:10])}-{compact[10:]}"
    return parse_nip(text)


def parse_account(text: str) -> str:
    """Gives the bare 26 digits of an NRB, which may be written as an IBAN, or with spaces, dots and dashes."""
    digits = iban.compact("".join(text.split())).removeprefix("PL")
    if not (re.fullmatch("[0-9]{26}", digits) and iban.is_valid(f"PL{digits}")):
        raise Refusal(
            N_("“%(text)s” is not a valid account number: it needs 26 digits with right check digits."),
            text=text,
        )
    return digits


def format_account(digits: str) -> str:
    return iban.format(f"PL{digits}").removeprefix("PL")
