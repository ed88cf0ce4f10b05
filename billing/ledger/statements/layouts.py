"""The payer and the title out of field :86:, which each bank lays out in its own way."""

import re
from collections.abc import Sequence
from dataclasses import replace

from billing.ledger.statements.accounts import payer_account
from billing.ledger.statements.records import Details
from billing.ledger.statements.subfields import LINE_WIDTH, subfield_details
from billing.ledger.statements.wrapping import other_joins, unwrap
from config.common.text import tidy

_MBANK_LABEL = re.compile(r"; ?(ID IPH|Z RACH\.|OD|TYT\.) ?:", re.IGNORECASE)
_MBANK_TNR = re.compile(r"; ?TNR ?: ?([0-9][0-9 ]*\.[0-9 ]+);?$", re.IGNORECASE)
_MBANK_CODE = re.compile(r"[0-9]{3} ")


def read_details(lines: Sequence[str]) -> Details:
    if details := subfield_details(lines):
        return details
    text = unwrap(lines, widths=[LINE_WIDTH])
    if details := mbank_details(text):
        others = filter(None, map(mbank_details, other_joins(lines)))
        return replace(details, other_titles=tuple(each.title for each in others))
    return Details(title=text, other_titles=other_joins(lines))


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
