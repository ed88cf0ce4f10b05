"""Field :86: in numbered subfields. The separator is read from the text, and the numbers' meaning from its shape."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from billing.ledger.statements.accounts import nrb, payer_account
from billing.ledger.statements.records import Details
from billing.ledger.statements.wrapping import other_joins, unwrap
from config.common.text import tidy

LINE_WIDTH = 65
_WIDTHS = (27, 35, LINE_WIDTH)

# The operation's code, which ING gives twice, then the first separator and its number.
_START = re.compile(r"\s*(?P<code>(?:[0-9A-Z]{3,4}\s*){0,2})(?P<separator>[^\w\s]|_)(?P<number>[0-9]{2})")
_OPENING_NUMBERS = ("00", "10", "20")
_KNOWN_NUMBER = "00|10|2[0-9]|3[0-8]|6[0-5]"
# Payers type these too, as in FV/2026/0042, so they part subfields only on good evidence.
_PUNCTUATION = "/-.,:;()'+_"
_SPLIT_BY_FIRST_RELEASE = "~^?"
# PKO BP's byte 0xFF for "empty" is a space in CP852, but these if the file was taken for another code page.
_EMPTY = ("", "˙", "ÿ")
_COLLECTION_NUMBER = re.compile(r"SWRK[ :]*(?:PL)?([0-9][0-9 ]*)")

Subfields = dict[int, list[str]]


@dataclass(frozen=True)
class _Layout:
    title: Sequence[int] = range(20, 26)
    # Shown after the title. They continue only one that has used its last subfield, so a cut number stays cut.
    remarks: Sequence[int] = ()
    payer: Sequence[int] = (32, 33)
    payer_account: Sequence[int] = (38, 29, 31)


_USUAL = _Layout(remarks=(26, 27, 28))
# Alior and Nest Bank: 26 is a date, and 29 and 60 are the street and the town.
_PAYER_IN_27 = _Layout(payer=(27, 28, 29, 60), payer_account=(38,))
# Bank Pocztowy: 27 and 28 name the account's owner, and 38 is the account credited.
_CREDITED_IN_38 = _Layout(title=range(20, 27), payer_account=(31,))


def subfield_details(lines: Sequence[str]) -> Details | None:
    """None where the text has no subfields."""
    text = "".join(lines)
    start = _START.match(text)
    if not (start and (values := _split(text, start))):
        return None
    if start["separator"] in _SPLIT_BY_FIRST_RELEASE and start["number"] in _OPENING_NUMBERS:
        details = _details(values, _USUAL)
        return replace(details, former=replace(details, paid_to="")) if details.paid_to else details
    layout = _layout(values, has_code=bool(start["code"]), starts_on_next_line=not lines[0].strip())
    return replace(_details(values, layout), former=Details(title=unwrap(lines, widths=[LINE_WIDTH])))


def _split(text: str, start: re.Match[str]) -> Subfields:
    separator = start["separator"]
    is_punctuation = separator in _PUNCTUATION
    number = _KNOWN_NUMBER if is_punctuation or separator == "?" else "[0-9]{2}"
    _, *parts = re.split(f"{re.escape(separator)}({number})", text)
    tagged = list(zip(map(int, parts[::2]), parts[1::2], strict=True))
    if is_punctuation:
        tagged = _in_rising_order(tagged, separator)
        is_sure = start["number"] == "00" and not re.search("[A-Z]{3}", start["code"]) and len(tagged) >= 3
    elif separator in _SPLIT_BY_FIRST_RELEASE:
        is_sure = start["number"] in _OPENING_NUMBERS or len(tagged) >= 3
    else:
        is_sure = len(tagged) >= (2 if start["number"] in _OPENING_NUMBERS else 3)
    values: Subfields = defaultdict(list)
    for tag, value in tagged if is_sure else ():
        values[tag] += [value] if value.strip() not in _EMPTY else []
    return values


def _in_rising_order(tagged: Iterable[tuple[int, str]], separator: str) -> list[tuple[int, str]]:
    """Gives back to the text whatever looks like a subfield but does not follow the one before."""
    kept: list[tuple[int, str]] = []
    for tag, value in tagged:
        if kept and tag <= kept[-1][0]:
            kept[-1] = kept[-1][0], f"{kept[-1][1]}{separator}{tag:02}{value}"
        else:
            kept.append((tag, value))
    return kept


def _layout(values: Subfields, *, has_code: bool, starts_on_next_line: bool) -> _Layout:
    in_31, in_38 = (nrb(_joined(values, [number])) for number in (31, 38))
    if not has_code and (in_31 not in ("", in_38) or (starts_on_next_line and values[32])):
        return _CREDITED_IN_38
    return _PAYER_IN_27 if values[27] else _Layout()


def _details(values: Subfields, layout: _Layout) -> Details:
    if values.get(layout.title[-1]):
        layout = replace(layout, title=(*layout.title, *layout.remarks), remarks=())
    accounts = (payer_account(_joined(values, [number])) for number in layout.payer_account)
    paid_from = next(filter(None, accounts), "")
    return Details(
        payer=_joined(values, layout.payer),
        payer_account=paid_from,
        title=tidy(f"{_joined(values, layout.title)} {_joined(values, layout.remarks)}"),
        other_titles=other_joins(_pieces(values, layout.title)),
        paid_to=_credited(values, layout, paid_from),
    )


def _credited(values: Subfields, layout: _Layout, paid_from: str) -> str:
    """PKO BP's mass-collection number, or any whole account but the payer's in a subfield that the bank fills."""
    banks_own = [number for number in values if number not in (*layout.title, *layout.payer)]
    texts = [_joined(values, [number]) for number in banks_own]
    if collected := next(filter(None, map(_COLLECTION_NUMBER.match, texts)), None):
        return collected[1].replace(" ", "")
    return next((account for account in map(nrb, texts) if account not in ("", paid_from)), "")


def _pieces(values: Subfields, numbers: Iterable[int]) -> list[str]:
    return [piece for number in numbers for piece in values.get(number, ())]


def _joined(values: Subfields, numbers: Iterable[int]) -> str:
    return unwrap(_pieces(values, numbers), widths=_WIDTHS)
