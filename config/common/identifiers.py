"""Polish tax, bank account and telephone numbers."""

import re

from stdnum import iban
from stdnum.pl import nip

from config.common.refusal import N_, Refusal

# Nine digits at home, or up to fifteen with a country's code (ITU-T E.164).
_DIALLED = re.compile(r"(48|0)?[0-9]{9}|(\+|00)(48[0-9]{9}|(?!48)[1-9][0-9]{6,14})")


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


def dialled(text: str) -> str | None:
    """Gives a telephone number as it is dialled, or None if the text is not one."""
    bare = re.sub(r"[\s().–-]", "", text)
    return bare if _DIALLED.fullmatch(bare) else None


def parse_phone(text: str) -> str:
    """Checks a telephone number, or two parted by a comma, and keeps it as it was typed."""
    if not all(dialled(re.sub(r"(?i)\b(wew|w|ext)\.? ?[0-9]+\s*$", "", each)) for each in re.split("[,;]", text)):
        raise Refusal(
            N_("“%(text)s” is not a telephone number: it needs nine digits, or a country code after a plus."), text=text
        )
    return text


def format_account(digits: str) -> str:
    return iban.format(f"PL{digits}").removeprefix("PL")
