"""Answers the JSON requests of the `quote` command. Nothing is stored."""

from decimal import Decimal, InvalidOperation
from typing import Any

import msgspec

from config.common.numbers import MAX_LENGTH
from config.common.refusal import N_, Refusal
from config.common.sheets.grid import check_small
from tariffs.queries import PriceBook
from tariffs.quotes.bills import answer_bill
from tariffs.quotes.charges import answer_charge
from tariffs.quotes.groups import answer_qualify

MAX_KILOBYTES = 1000
_ANSWERERS = {"bill": answer_bill, "qualify": answer_qualify, "charge": answer_charge}


def _exact(text: str) -> Decimal | int:
    """A JSON number with a fraction or an exponent. Many programs write a whole one as `4210.0`."""
    whole, _dot, fraction = text.partition(".")
    if fraction == "0" and len(whole) < MAX_LENGTH:
        return int(whole)
    try:
        return Decimal(text)
    except InvalidOperation as error:
        raise Refusal(N_("“%(text)s” is too large."), text=text[:MAX_LENGTH]) from error


_decoder = msgspec.json.Decoder(dict[str, Any], float_hook=_exact)


def answer(line: bytes, book: PriceBook) -> dict[str, Any]:
    check_small(line, kilobytes=MAX_KILOBYTES)
    try:
        request = _decoder.decode(line)
        kind = request.pop("kind", "bill")
        if not isinstance(kind, str) or kind not in _ANSWERERS:
            raise Refusal(N_("“%(text)s” is not one of: %(options)s."), text=kind, options=", ".join(_ANSWERERS))
        return _ANSWERERS[kind](request, book)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise Refusal(N_("The request cannot be read: %(cause)s"), cause=error) from error
