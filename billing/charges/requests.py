"""Requests to the operator: their clocks, and the rebate for each day of delay (GLOSBE pt 6.2.1 i-j, 7.2)."""

from datetime import date, datetime

from django.contrib.auth.models import User
from django.db import transaction

from billing.charges.operations import Occasion, add_charge, price_charge
from billing.locks import lock_books
from billing.models import OperatorRequest
from config.common.refusal import N_, Refusal
from customers.models import Contract
from tariffs.queries import DISTRIBUTION, PriceBook, price_book
from tariffs.rules.charges.fees import ListedFee
from tariffs.rules.fee_tables import Key
from tariffs.rules.periods import DAY
from tariffs.rules.tariff import Tariff

Kind = OperatorRequest.Kind
# The tariff sets no rebate for considering a curtailment late.
_LATE_REBATES = {Kind.METER_CHECK: "late_meter_check", Kind.LABORATORY: "late_laboratory"}


def kinds_for(contract: Contract, book: PriceBook, day: date) -> list[Kind]:
    """Those that the operator's tariff provides for."""
    tariff = _last_begun(contract, book, day)
    if tariff is None:
        return []
    kinds = [kind for kind, code in _LATE_REBATES.items() if code in tariff.fee_tables.fees]
    return [*kinds, Kind.CURTAILMENT] if Key.CURTAILMENT_MULTIPLIER in tariff.fee_tables.figures else kinds


def receive(contract: Contract, *, kind: str, received_on: date) -> OperatorRequest:
    contract.check_covers(received_on, or_later=True)
    if kind not in kinds_for(contract, price_book(), received_on):
        raise Refusal(N_("The operator's tariff of %(day)s sets no time for this request."), day=received_on)
    return OperatorRequest.objects.get_or_create(contract=contract, kind=kind, received_on=received_on)[0]


@transaction.atomic
def close(request_id: int, *, done_on: date, now: datetime, by: User | None) -> OperatorRequest:
    """A delay earns its rebate here, by the tariff of the first late day."""
    lock_books()
    request, today = OperatorRequest.objects.get(pk=request_id), now.date()
    if request.done_on:
        raise Refusal(N_("This request has been dealt with."))
    if not request.received_on <= done_on <= today:
        raise Refusal(N_("The date must lie between %(first)s and %(last)s."), first=request.received_on, last=today)
    request.done_on, contract, first_late = done_on, request.contract, request.due_on + DAY
    code, tariff = _LATE_REBATES.get(Kind(request.kind)), _last_begun(contract, price_book(), first_late)
    if code and tariff and contract.operator and (days := request.days_late(today)):
        on = min(first_late, tariff.span.last_day)
        occasion = Occasion(contract.customer, contract, contract.operator, DISTRIBUTION, on)
        priced = price_charge(occasion, ListedFee(code=code, days=days))
        if priced.amount.net:
            request.rebate = add_charge(priced, key=f"request-{request.pk}", now=now, by=by)[0]
    request.save()
    return request


def _last_begun(contract: Contract, book: PriceBook, day: date) -> Tariff | None:
    """An operator whose tariff has run out is still held to its last one."""
    tariffs = book.provider(contract.operator.code, DISTRIBUTION).tariffs if contract.operator else []
    return max((each for each in tariffs if each.span.start <= day), key=lambda each: each.span, default=None)
