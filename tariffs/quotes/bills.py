from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

from config.common import clock
from config.common.dates import parse_month
from config.common.refusal import N_, Message, Refusal
from config.common.words import say
from tariffs.queries import DISTRIBUTION, SALE, PriceBook
from tariffs.quotes.requests import Request, read
from tariffs.rules.bill import Bill
from tariffs.rules.errors import BadTerms
from tariffs.rules.facts import BillFacts, Calorific, Measurement, MeterState, Supply, Terms, VatRounding
from tariffs.rules.offers import WHOLE, Index, OwnPrice, Part, check_parts_add_up
from tariffs.rules.periods import Span, in_force
from tariffs.rules.pricing import price_bill
from tariffs.rules.printed import PRINTED_GROUP, printed_provider
from tariffs.rules.qualification import check_fit
from tariffs.rules.schedule import build_schedule
from tariffs.rules.tariff import SMALL_CAPACITY, Excise, Gas, Price, Provider

MAX_YEARS = 10
MAX_PARTS = 20
HIGHEST_KWH_PER_M3 = 20


class GroupFrom(Request, kw_only=True, rename={"valid_from": "from"}):
    valid_from: date
    code: str


class SellerRates(Request, kw_only=True):
    start: date
    gas: Decimal
    subscription: Decimal | None = None
    trade_fee: Decimal | None = None

    @property
    def prices(self) -> dict[Price, Decimal | None]:
        return {
            Price.GAS_EXEMPT: self.gas,
            Price.GAS_HEATING: self.gas,
            Price.SUBSCRIPTION: self.subscription,
            Price.TRADE_FEE: self.trade_fee,
        }


class OperatorRates(Request, kw_only=True):
    start: date
    variable: Decimal
    fixed: Decimal | None = None
    capacity: Decimal | None = None

    @property
    def prices(self) -> dict[Price, Decimal | None]:
        return {Price.VARIABLE: self.variable, Price.FIXED: self.fixed, Price.CAPACITY: self.capacity}


class IndexValue(Request, kw_only=True):
    month: str
    zl_per_mwh: Decimal


class Seller(Request, kw_only=True):
    company: str | None = None
    groups: list[GroupFrom] = []
    rates: list[SellerRates] = []
    price_list: str = ""
    index: list[IndexValue] = []
    margin: Decimal | None = None
    trade_fee: Decimal | None = None


class GasPart(Request, kw_only=True):
    share: Decimal
    seller: Seller
    excise: Excise | None = None


class Operator(Request, kw_only=True):
    company: str | None = None
    groups: list[GroupFrom] = []
    rates: list[OperatorRates] = []


class Reading(Request, kw_only=True):
    date: date
    m3: int


class CalorificValue(Request, kw_only=True):
    month: str
    kwh_per_m3: Decimal
    published: date


class BillRequest(Request, kw_only=True):
    start: date
    end: date
    issued: date | None = None
    seller: Seller | None = None
    operator: Operator | None = None
    readings: list[Reading]
    calorific: list[CalorificValue] = []
    calorimeter: list[Measurement] = []
    conversion_factor: Decimal | None = None
    excise: Excise = Excise.EXEMPT
    vat_rounding: VatRounding = VatRounding.TOTAL
    capacity: int | None = None
    contract_start: date | None = None
    contract_end: date | None = None
    prepaid: bool = False
    short_term: bool = False
    recorder: bool = False
    parts: list[GasPart] = []
    gas: Gas | None = None


def answer_bill(raw: dict[str, Any], book: PriceBook) -> dict[str, Any]:
    facts = facts_of(read(raw, BillRequest), book)
    bill = price_bill(facts)
    return {
        "volume_m3": bill.volume_m3,
        "conversion_factor": str(bill.conversion.factor),
        "energy_kwh": bill.energy_kwh,
        "lines": [
            line_as_json(line.charge, line.span, quantity=line.quantity, rate=line.rate, net=line.net)
            for line in bill.lines
        ],
        "net": str(bill.net),
        "vat": str(bill.vat),
        "gross": str(bill.gross),
        "warnings": list(dict.fromkeys(map(say, [*warnings_of(bill), *_misfits(facts)]))),
    }


def line_as_json(charge: str, span: Span, *, quantity: Decimal, rate: Decimal, net: Decimal) -> dict[str, str]:
    return {
        "charge": str(charge),
        "from": span.start.isoformat(),
        "to": span.end.isoformat(),
        "quantity": f"{quantity:f}",
        "rate": f"{rate:f}",
        "net": f"{net:f}",
    }


def warnings_of(bill: Bill) -> list[Message]:
    warnings = list(bill.unconfirmed)
    if bill.fallback:
        used = N_("%(cause)s The tariff's fallback of %(factor)s kWh/m³ is used.")
        warnings.append(Message(used, cause=bill.fallback, factor=bill.conversion.factor))
    return warnings


def _misfits(facts: BillFacts) -> Iterator[Message]:
    """The capacity chooses the rule for Wk, so one that was forgotten would go unseen."""
    for stretch in build_schedule(facts.supply, facts.period).stretches:
        for side in filter(None, (*stretch.sellers, stretch.operator)):
            try:
                check_fit(side.group, gas=stretch.gas, capacity=stretch.terms.capacity or SMALL_CAPACITY)
            except BadTerms as cause:
                yield cause


def check_length(period: Span) -> None:
    if period.days > MAX_YEARS * 366:
        raise Refusal(N_("A quoted period is at most %(years)s years."), years=MAX_YEARS)


def facts_of(request: BillRequest, book: PriceBook) -> BillFacts:
    period = Span(request.start, request.end)
    check_length(period)
    calorific = [Calorific(parse_month(each.month), each.kwh_per_m3, each.published) for each in request.calorific]
    _check_once([value.month for value in calorific])
    measured = [each.kwh_per_m3 for each in request.calorimeter]
    for factor in (request.conversion_factor, *measured, *(each.kwh_per_m3 for each in calorific)):
        if factor is not None and not 0 < factor < HIGHEST_KWH_PER_M3:
            raise Refusal(N_("%(value)s is not a calorific value in kWh/m³."), value=factor)
    return BillFacts(
        period=period,
        issued=request.issued or clock.today(),
        supply=_supply(request, book),
        states=[MeterState(each.date, each.m3, request.recorder) for each in request.readings],
        vat_rates=book.vat_rates,
        calorific=calorific,
        calorimeter=request.calorimeter,
        conversion_factor=request.conversion_factor,
        vat_rounding=request.vat_rounding,
    )


def _supply(request: BillRequest, book: PriceBook) -> Supply:
    parts = [_part(each, request.excise, book) for each in _gas_parts(request)]
    operator, operator_groups = _party(request.operator, DISTRIBUTION, book)
    days = {group.valid_from for groups in (operator_groups, *(groups for _each, groups in parts)) for group in groups}
    terms = [
        Terms(
            day,
            operator_group=_code(operator_groups, day),
            capacity=request.capacity,
            prepaid=request.prepaid,
            parts=[replace(part, group=_code(groups, day)) for part, groups in parts],
        )
        for day in days or [date.min]
    ]
    return Supply(
        # Each part brings its own prices.
        seller=Provider("", []) if parts else None,
        operator=operator,
        terms=terms,
        start=request.contract_start,
        end=request.contract_end,
        short_term=request.short_term,
        gas=request.gas,
        excise_rates=book.excise_rates,
    )


def _gas_parts(request: BillRequest) -> list[GasPart]:
    if not request.parts:
        return [GasPart(share=WHOLE, seller=request.seller)] if request.seller else []
    if request.seller:
        raise Refusal(N_("Give either a seller or parts, each with its seller."))
    if len(request.parts) > MAX_PARTS:
        raise Refusal(N_("Gas can be in at most %(count)s parts."), count=MAX_PARTS)
    check_parts_add_up(each.share for each in request.parts)
    return request.parts


def _part(given: GasPart, excise: Excise, book: PriceBook) -> tuple[Part, list[GroupFrom]]:
    seller, part = given.seller, Part(given.share, given.excise or excise)
    if not seller.index and seller.margin is None and seller.trade_fee is None:
        provider, groups = _party(seller, SALE, book)
        return replace(part, price_list=provider), groups
    if seller.margin is None or seller.company or seller.groups or seller.rates or seller.price_list:
        raise Refusal(N_("A seller on an index has only its values, a margin and a trade fee."))
    months = [parse_month(each.month) for each in seller.index]
    _check_once(months)
    values = {month: each.zl_per_mwh for month, each in zip(months, seller.index, strict=True)}
    own = OwnPrice(index=Index("index", values), margin=seller.margin, trade_fee=seller.trade_fee)
    return replace(part, own_price=own), []


def _party(party: Seller | Operator | None, kind: str, book: PriceBook) -> tuple[Provider | None, list[GroupFrom]]:
    if party is None:
        return None, []
    price_list = party.price_list if isinstance(party, Seller) else ""
    if party.company and party.groups and not party.rates:
        _check_once([group.valid_from for group in party.groups])
        return book.provider(party.company, kind, price_list), party.groups
    if party.rates and not (party.company or party.groups or price_list):
        _check_once([rates.start for rates in party.rates])
        dated = {
            rates.start: {column: value for column, value in rates.prices.items() if value is not None}
            for rates in party.rates
        }
        name = say(Message(N_("the printed rates")))
        return printed_provider(name, dated), [GroupFrom(valid_from=date.min, code=PRINTED_GROUP)]
    raise Refusal(N_("A seller or an operator is either a company with its groups, or printed rates."))


def _code(groups: Sequence[GroupFrom], day: date) -> str:
    group = in_force(groups, day)
    return group.code if group else ""


def _check_once(days: Sequence[date]) -> None:
    if len(set(days)) < len(days):
        raise Refusal(N_("There are two entries for %(day)s."), day=Counter(days).most_common(1)[0][0])
