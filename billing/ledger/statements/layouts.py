"""The payer and the title out of field :86:, which each bank lays out in its own way."""

import re
from collections import defaultdict
from collections.abc import Sequence

from billing.ledger.statements.accounts import payer_account
from billing.ledger.statements.records import Details
from billing.ledger.statements.wrapping import unwrap
from config.common.text import tidy

_LINE_WIDTH = 65
_SUBFIELD_WIDTHS = (27, 35, _LINE_WIDTH)

# PKO BP and ING mark subfields with ~, Pekao with ^, Santander with ?. ING gives the operation's code twice.
_FIRST_SUBFIELD = re.compile(r"\s*(?:[0-9A-Z]{3,4}\s*){0,2}([~^?])(?:00|10|20)")
_SUBFIELD_CODE = "(00|10|2[0-9]|3[0-8]|6[0-5])"
_TITLE = range(20, 29)
_NAME = (32, 33)
_ACCOUNT = (38, 29, 31)
# PKO BP's byte 0xFF for "empty" is a space in CP852, but these if the file was taken for another code page.
_EMPTY = ("", "˙", "ÿ")

_MBANK_LABEL = re.compile(r"; ?(ID IPH|Z RACH\.|OD|TYT\.) ?:", re.IGNORECASE)
_MBANK_TNR = re.compile(r"; ?TNR ?: ?([0-9][0-9 ]*\.[0-9 ]+);?$", re.IGNORECASE)
_MBANK_CODE = re.compile(r"[0-9]{3} ")


def read_details(lines: Sequence[str]) -> Details:
    unbroken = "".join(lines)
    if first := _FIRST_SUBFIELD.match(unbroken):
        return _subfields(unbroken, marker=first[1])
    text = unwrap(lines, widths=[_LINE_WIDTH])
    return mbank_details(text) or Details(title=text)


def mbank_details(text: str) -> Details | None:
    if not _MBANK_CODE.match(text):
        return None
    tnr = _MBANK_TNR.search(text)
    body = text[: tnr.start()] if tnr else text
    values = _labelled(body)
    if not (tnr or values):
        return None
    return Details(
        payer=values.get("OD", ""),
        payer_account=payer_account(values.get("Z RACH.", "")),
        title=values.get("TYT.", "") if values else body,
        paid_to=re.sub(r"[^0-9]", "", values.get("ID IPH", "")),
        tnr=tnr[1].replace(" ", "") if tnr else "",
    )


def _labelled(text: str) -> dict[str, str]:
    values: dict[str, str] = {}
    for label in _MBANK_LABEL.finditer(text):
        name = label[1].upper()
        if name == "TYT.":
            # The title comes last and the payer types it, so nothing in it is a label.
            return {**values, name: tidy(text[label.end() :].removesuffix(";"))}
        if name not in values:
            following = _MBANK_LABEL.search(text, label.end())
            values[name] = tidy(text[label.end() : following.start() if following else None].rstrip(";"))
    return values


def _subfields(text: str, *, marker: str) -> Details:
    _, *parts = re.split(re.escape(marker) + _SUBFIELD_CODE, text)
    values: dict[int, list[str]] = defaultdict(list)
    for code, value in zip(parts[::2], parts[1::2], strict=True):
        if value.strip() not in _EMPTY:
            values[int(code)].append(value)

    def joined(codes: Sequence[int]) -> str:
        return unwrap([value for code in codes for value in values[code]], widths=_SUBFIELD_WIDTHS)

    accounts = (payer_account(joined([code])) for code in _ACCOUNT)
    return Details(payer=joined(_NAME), payer_account=next(filter(None, accounts), ""), title=joined(_TITLE))
