from datetime import date
from typing import Any

from config.common.refusal import N_, Refusal
from config.common.words import say
from tariffs.queries import SALE, PriceBook
from tariffs.quotes.requests import Request, read
from tariffs.rules.qualification import qualify
from tariffs.rules.ranges import Range
from tariffs.rules.tariff import SMALL_CAPACITY, Gas, area_code


class QualifyRequest(Request, kw_only=True):
    company: str
    on: date
    annual_m3: int | None = None
    capacity: int = SMALL_CAPACITY
    gas: Gas = Gas.E
    prepaid: bool = False
    current_group: str | None = None
    annual_kwh: int | None = None
    tariff_area: str | None = None
    price_list: str | None = None


def answer_qualify(raw: dict[str, Any], book: PriceBook) -> dict[str, Any]:
    request = read(raw, QualifyRequest)
    company, price_list = request.company, request.price_list
    provider = book.provider(company, SALE, price_list) if price_list else book.providers(company)[0]
    tariff = provider.on(request.on)
    group = qualify(
        tariff,
        gas=request.gas,
        capacity=request.capacity,
        annual_m3=request.annual_m3 or 0,
        prepaid=request.prepaid,
        current=request.current_group or "",
        annual_kwh=request.annual_kwh or 0,
        tariff_area=area_code(request.tariff_area or ""),
    )
    if request.annual_kwh is None and group.annual_kwh != Range():
        raise Refusal(N_("The group depends on the yearly use in kWh. Give annual_kwh."))
    if request.annual_m3 is None and group.annual_m3 != Range():
        raise Refusal(N_("The group depends on the yearly use. Give annual_m3."))
    return {"group": group.code, "warnings": [say(doubt) for doubt in tariff.doubts_about(on=request.on)]}
