from datetime import date
from decimal import Decimal
from typing import Any

from config.common.refusal import N_, Refusal
from config.common.words import say
from tariffs.queries import DISTRIBUTION, PriceBook, reference_price
from tariffs.quotes.requests import Request, read
from tariffs.rules.charges import EVENTS
from tariffs.rules.charges.base import HIGHEST_REFERENCE_PRICE, Nature, Setting
from tariffs.rules.errors import NoTariff
from tariffs.rules.tariff import Gas


class ChargeRequest(Request, kw_only=True):
    """The fields that every charge has. The others describe its event."""

    company: str
    on: date
    charge: str
    gas: Gas = Gas.E
    reference_price: Decimal | None = None
    operator: str | None = None


def answer_charge(raw: dict[str, Any], book: PriceBook) -> dict[str, Any]:
    request = read({key: raw.pop(key) for key in ChargeRequest.__struct_fields__ if key in raw}, ChargeRequest)
    if request.charge not in EVENTS:
        raise Refusal(N_("“%(text)s” is not one of: %(options)s."), text=request.charge, options=", ".join(EVENTS))
    if "from" in raw or "to" in raw:
        raw["period"] = {"start": raw.pop("from", None), "end": raw.pop("to", None)}
    event = read(raw, EVENTS[request.charge])
    crg = request.reference_price
    if crg is None:
        crg = reference_price(book.company(request.company), request.on)
    elif not 0 < crg <= HIGHEST_REFERENCE_PRICE:
        raise Refusal(N_("%(value)s is not a reference price of gas in zł/kWh."), value=crg)
    operator = book.provider(request.operator, DISTRIBUTION) if request.operator else None

    causes = []
    # A company that both sells and distributes has two tariffs, and either may set the charge.
    for provider in book.providers(request.company):
        setting = Setting(provider, request.on, request.gas, crg, operator)
        try:
            amount, tariff = event.price(setting), setting.tariff
        except NoTariff as cause:
            causes.append(cause)
            continue
        return {
            "net": str(amount.net),
            "name": say(amount.name),
            "rebate": amount.nature == Nature.REBATE,
            "tariff": tariff.name,
            "clause": amount.clause,
            "working": [say(step) for step in amount.working],
            "warnings": [say(doubt) for used in event.tariffs(setting) for doubt in used.doubts_about(on=setting.on)],
        }
    raise causes[-1]
