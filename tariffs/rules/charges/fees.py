"""Amounts that a tariff lists: service rebates, ordered services, suspension, handling, the extra settlement."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from config.common.refusal import N_, Message
from tariffs.rules.charges.base import NOTHING, Amount, Event, Nature, Setting
from tariffs.rules.errors import BadTerms
from tariffs.rules.fee_tables import Category, Fee, Key
from tariffs.rules.rounding import to_grosz
from tariffs.rules.tariff import SMALL_CAPACITY, Tariff

EXTRA_SETTLEMENT = "extra_settlement"
READING_FEES = {"on_site": "extra_reading", "remote": "remote_reading"}


def _listed(setting: Setting, code: str) -> Fee:
    if fee := setting.tariff.fee_tables.fees.get(code):
        return fee
    raise setting.not_in_tariff(code)


@dataclass(frozen=True, kw_only=True)
class ListedFee(Event):
    code: str
    capacity: int | None = None
    days: int | None = None
    cost: Decimal | None = None
    extra_seals: int = 0
    same_trip: bool = False
    fault_found: bool = False

    def price(self, setting: Setting) -> Amount:
        fee = _listed(setting, self.code)
        self._check_applies(fee)
        nature = Nature.REBATE if fee.category == Category.REBATE else Nature.FEE
        if fee.waived_on_fault and self.fault_found:
            why = Message(N_("The check found a fault, so the operator bears its cost."))
            return Amount(fee.name, nature, fee.clause, NOTHING, [why])
        net, clauses = self._rate(fee), [fee.clause]
        working = [Message(N_("The tariff's amount: %(amount)s zł"), amount=net)]
        if self.days:
            net *= self.days
            working.append(Message(N_("× %(days)s (days of delay) = %(amount)s zł"), days=self.days, amount=net))
        if self.cost:
            net += self.cost
            working.append(Message(N_("+ %(amount)s zł of cost, as invoiced to the operator"), amount=self.cost))
        if self.extra_seals:
            seal = to_grosz(setting.figure(Key.EXTRA_SEAL).value)
            net += self.extra_seals * seal
            working.append(
                Message(N_("+ %(count)s × %(amount)s zł for extra seals"), count=self.extra_seals, amount=seal)
            )
        if self.same_trip:
            discount = setting.figure(Key.SAME_TRIP_DISCOUNT)
            off = to_grosz(min(net, discount.value))
            net -= off
            clauses.append(discount.clause)
            working.append(Message(N_("− %(amount)s zł, as a further service on one trip"), amount=off))
        return Amount(fee.name, nature, ", ".join(clauses), to_grosz(net), working)

    def _rate(self, fee: Fee) -> Decimal:
        if fee.amount_above_110 is None:
            return fee.amount
        if self.capacity is None:
            raise BadTerms(N_("This amount depends on the contracted capacity. Enter it."))
        return fee.amount_above_110 if self.capacity > SMALL_CAPACITY else fee.amount

    def _check_applies(self, fee: Fee) -> None:
        if fee.per_day and not self.days:
            raise BadTerms(N_("This rebate is per day of delay. Enter the days."))
        if self.days and not fee.per_day:
            raise BadTerms(N_("This amount does not depend on days. Leave them empty."))
        if fee.adds_cost and self.cost is None:
            raise BadTerms(N_("This fee adds the cost of a device or of an outside invoice. Enter it."))
        if self.cost and not fee.adds_cost:
            raise BadTerms(N_("This fee adds no cost. Leave it empty."))
        if (self.extra_seals or self.same_trip) and (fee.category != Category.SERVICE or fee.remote):
            raise BadTerms(N_("Extra seals and the one-trip discount apply only to ordered services on site."))
        if self.fault_found and not fee.waived_on_fault:
            raise BadTerms(N_("This amount does not depend on whether a fault was found."))


@dataclass(frozen=True, kw_only=True)
class ExtraSettlement(Event):
    """The seller's own fee, plus the operator's fee for a reading outside the schedule (PGNiG pt 5.11)."""

    reading: Literal["none", "on_site", "remote"] = "none"
    # For an operator whose fees are not on file.
    reading_fee: Decimal | None = None

    def price(self, setting: Setting) -> Amount:
        fee = _listed(setting, EXTRA_SETTLEMENT)
        net = fee.amount
        working = [Message(N_("The tariff's amount: %(amount)s zł"), amount=net)]
        if self.reading != "none" or self.reading_fee:
            reading_fee = self._reading_fee(setting)
            net += reading_fee
            working.append(Message(N_("+ %(amount)s zł, the operator's fee for the reading"), amount=reading_fee))
        return Amount(fee.name, Nature.FEE, fee.clause, to_grosz(net), working)

    def tariffs(self, setting: Setting) -> list[Tariff]:
        if self.reading == "none" or self.reading_fee is not None:
            return [setting.tariff]
        return [setting.tariff, self._operator_tariff(setting)]

    def _reading_fee(self, setting: Setting) -> Decimal:
        if self.reading_fee is not None:
            return self.reading_fee
        return self._operator_tariff(setting).fee_tables.fees[READING_FEES[self.reading]].amount

    def _operator_tariff(self, setting: Setting) -> Tariff:
        tariff = setting.operator.find(setting.on) if setting.operator else None
        if tariff and READING_FEES[self.reading] in tariff.fee_tables.fees:
            return tariff
        raise BadTerms(N_("No reading fee of the operator is on file for that day. Enter it."))


@dataclass(frozen=True, kw_only=True)
class PassedOn(Event):
    """A fee or rebate from an operator's tariff that is not on file, passed on unchanged (PGNiG pt 5.10, 6.4)."""

    name: str
    amount: Decimal
    source: str
    is_rebate: bool = False

    def tariffs(self, setting: Setting) -> list[Tariff]:
        return []

    def price(self, setting: Setting) -> Amount:
        return Amount(
            Message("%(name)s", name=self.name),
            Nature.REBATE if self.is_rebate else Nature.FEE,
            "",
            to_grosz(self.amount),
            [Message(N_("Passed on unchanged from the operator: %(source)s"), source=self.source)],
        )
