"""Months in which a recorder shows more than the contracted capacity (GLOSBE pt 4.2.11).

Staff decide each, since only they know of a consent or a failure that exempts it (pt 4.2.12).
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from django.contrib.auth.models import User
from django.db.models import Exists, F, OuterRef

from billing.models import Charge, OverrunDecision
from config.common.refusal import N_, Refusal
from customers.dossier import terms_on
from customers.models import Contract, Reading, Terms
from customers.models.contract import WHOLE
from customers.readings.peaks import peak_kwh
from customers.rounds import Step, round_of
from tariffs.queries import DISTRIBUTION, calorific_by_area, price_book
from tariffs.rules.charges.capacity import Overrun
from tariffs.rules.conversion import PLAUSIBLE_KWH_PER_M3
from tariffs.rules.fee_tables import Key
from tariffs.rules.periods import DAY, Span, month_of
from tariffs.rules.rounding import to_whole
from tariffs.rules.tariff import SMALL_CAPACITY

_RICHEST_GAS = max(high for _low, high in PLAUSIBLE_KWH_PER_M3.values())


@dataclass(frozen=True)
class Found:
    """A gas day's peak and the capacity that it exceeded, in kWh/h."""

    contract: Contract
    day: date
    peak: int
    capacity: int

    @property
    def excess(self) -> int:
        return self.peak - self.capacity


class DayOver(NamedTuple):
    day: date
    contract_id: int
    peak: int
    capacity: int


def undecided(today: date) -> list[Found]:
    return undecided_among(days_over(today))


def undecided_among(days: Iterable[DayOver], *, most: int | None = None) -> list[Found]:
    """The worst day of each contract's month, oldest first. A month counts once it is over."""
    months = defaultdict(list)
    for over in days:
        months[over.contract_id, month_of(over.day).start].append(over)
    decided = OverrunDecision.objects.filter(contract__in={contract for contract, _month in months})
    for decision in decided.exclude(charge__is_cancelled=True):
        key = decision.contract_id, decision.month
        months[key] = [] if decision.charge_id else [each for each in months[key] if each.peak > decision.peak]
    worst = sorted(max(month, key=lambda each: each.peak - each.capacity) for month in months.values() if month)[:most]
    loaded = Contract.objects.select_related("customer", "point", "operator")
    contracts = loaded.in_bulk({each.contract_id for each in worst})
    return [Found(contracts[pk], day, peak, capacity) for day, pk, peak, capacity in worst if pk in contracts]


def record_decision(contract: Contract, overrun: Overrun, *, on: date, charge: Charge | None, by: User | None) -> None:
    charged = contract.overrun_decisions.filter(month=month_of(on).start, charge__is_cancelled=False)
    if charge and charged.exclude(charge=charge).exists():
        raise Refusal(
            N_("This month's overrun is charged already. Cancel that charge, or take it off its invoice, first.")
        )
    OverrunDecision.objects.get_or_create(
        contract=contract,
        month=month_of(on).start,
        peak=overrun.peak,
        exemption=overrun.exemption,
        charge=charge,
        defaults={"decided_by": by},
    )


def days_over(today: date) -> list[DayOver]:
    readings = _high_readings()
    ids = Contract.objects.filter(point__in=readings, operator__isnull=False).values_list("pk", flat=True)
    with round_of(Step.OVERRUNS, Contract) as each:
        return each.look(ids, lambda batch: _days_over_of(batch, readings, today))


def _days_over_of(contract_ids: list[int], readings: dict[int, list[Reading]], today: date) -> Iterator[DayOver]:
    contracts = Contract.objects.filter(pk__in=contract_ids)
    contracts = contracts.select_related("point__area", "operator").prefetch_related("terms")
    book, calorific = price_book(), calorific_by_area({each.point.area_id for each in contracts})
    for contract in contracts:
        assert contract.operator is not None
        point, operator = contract.point, book.provider(contract.operator.code, DISTRIBUTION)
        closed = Span(contract.opened_on, contract.span.end if contract.span.end <= today else month_of(today).start)
        for reading in readings[point.pk]:
            day = reading.date - DAY
            terms, tariff = terms_on(contract, day), operator.find(day)
            if day in closed and tariff and Key.OVERRUN_MULTIPLIER in tariff.fee_tables.figures:
                whole_point = peak_kwh(reading, gas=point.gas, published=calorific[point.area_id])
                peak = to_whole(whole_point * terms.share / WHOLE)
                # A smaller point has no rate per kWh/h to multiply. It is moved up instead (pt 3.6).
                if peak > terms.capacity > SMALL_CAPACITY:
                    yield DayOver(day, contract.pk, peak, terms.capacity)


def _high_readings() -> dict[int, list[Reading]]:
    """By point. The database leaves out the peaks that no gas could make an overrun."""
    large = Terms.objects.filter(capacity__gt=SMALL_CAPACITY, contract__operator__isnull=False)
    exceeded = large.filter(contract__point=OuterRef("meter__point"), capacity__lt=OuterRef("peak_m3h") * _RICHEST_GAS)
    recorded = Reading.objects.filter(
        meter__point__in=large.values("contract__point"), status=Reading.Status.ACCEPTED, peak_m3h__isnull=False
    )
    found: dict[int, list[Reading]] = defaultdict(list)
    for reading in recorded.filter(Exists(exceeded)).annotate(point_id=F("meter__point")).order_by("date"):
        found[reading.point_id].append(reading)
    return found
