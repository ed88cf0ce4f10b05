from datetime import date
from typing import Any

from config.common.refusal import N_, Refusal
from config.common.words import say
from tariffs.queries import PriceBook
from tariffs.quotes.requests import Request, read
from tariffs.rules.qualification import qualify
from tariffs.rules.ranges import Range
from tariffs.rules.tariff import SMALL_CAPACITY, Gas


class QualifyRequest(Request, kw_only=True):
    company: str
    on: date
    annual_m3: int | None = None
    capacity: int = SMALL_CAPACITY
    gas: Gas = Gas.E
    prepaid: bool = False
    current_group: str | None = None


def answer_qualify(raw: dict[str, Any], book: PriceBook) -> dict[str, Any]:
    request = read(raw, QualifyRequest)
    tariff = book.providers(request.company)[0].on(request.on)
    group = qualify(
        tariff,
        gas=request.gas,
        capacity=request.capacity,
        annual_m3=request.annual_m3 or 0,
        prepaid=request.prepaid,
        current=request.current_group or "",
    )
    if request.annual_m3 is None and group.annual_m3 != Range():
        raise Refusal(N_("The group depends on the yearly use. Give annual_m3."))
    return {"group": group.code, "warnings": [say(doubt) for doubt in tariff.doubts_about(on=request.on)]}
