"""What follows from capacity that was overrun or not delivered (GLOSBE pt 4.2.11-12 and 7)."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from config.common.refusal import N_, Message
from tariffs.rules.bill import Component
from tariffs.rules.charges.base import NOTHING, Amount, Event, Nature, Setting, formula
from tariffs.rules.errors import BadTerms
from tariffs.rules.facts import Supply, Terms
from tariffs.rules.fee_tables import Figure, Key
from tariffs.rules.periods import Span, month_of
from tariffs.rules.qualification import qualify
from tariffs.rules.rounding import to_grosz
from tariffs.rules.schedule import build_schedule
from tariffs.rules.tariff import Tariff
from tariffs.rules.yearly import price_energy

# Pt 7.1.1-7.1.2 are emergencies; pt 7.1.3-7.1.6 are works.
Cause = Literal["emergency", "works"]


@dataclass(frozen=True, kw_only=True)
class InPeriod(Event):
    capacity: int
    # The billing period; by default the month of the event.
    period: Span | None = None

    def tariffs(self, setting: Setting) -> list[Tariff]:
        period = self._period(setting)
        return [each for each in setting.provider.tariffs if each.span.overlap(period) or setting.on in each.span]

    def _period(self, setting: Setting) -> Span:
        period = self.period or month_of(setting.on)
        if period.days <= 0 or period.end > month_of(period.start).end:
            raise BadTerms(N_("The billing period must lie within one month."))
        return period

    def _supply(self, setting: Setting) -> Supply:
        period, short = self._period(setting), setting.short_term
        group = qualify(setting.tariff, gas=setting.gas, capacity=self.capacity, annual_m3=0)
        terms = Terms(period.start, operator_group=group.code, capacity=self.capacity)
        contract = short or period
        return Supply(None, setting.provider, [terms], contract.start, contract.end, short_term=bool(short))

    def _penalty(
        self, name: Message, setting: Setting, multiplier: Figure, *, peak: Decimal, allowed: Decimal
    ) -> Amount:
        """The peak above what was allowed × the period's hours × a multiple of the fixed rate."""
        if peak <= allowed:
            why = Message(N_("The peak of %(peak)s kWh/h is within %(allowed)s kWh/h."), peak=peak, allowed=allowed)
            return Amount(name, Nature.FEE, multiplier.clause, NOTHING, [why])
        period = self._period(setting)
        runs = list(build_schedule(self._supply(setting), period).rate_periods(Component.CAPACITY, period))
        if not runs:
            raise BadTerms(N_("This charge is a multiple of the capacity rate, which the group does not have."))
        nets, working = [], []
        for run in runs:
            rate = run.rates[0].value
            nets.append(to_grosz((peak - allowed) * run.span.hours * multiplier.value * rate / 100))
            working.append(
                formula(
                    "(%(peak)s − %(allowed)s) kWh/h × %(hours)s h × %(times)s × %(rate)s gr = %(net)s zł",
                    peak=peak,
                    allowed=allowed,
                    hours=run.span.hours,
                    times=multiplier.value,
                    rate=rate,
                    net=nets[-1],
                )
            )
        return Amount(name, Nature.FEE, multiplier.clause, sum(nets, NOTHING), working)


@dataclass(frozen=True, kw_only=True)
class Overrun(InPeriod):
    """Pt 4.2.11, with the operator's consent and the exemptions of pt 4.2.12."""

    peak: Decimal
    exemption: Literal["", "consent", "failure", "agreed_works", "force_majeure"] = ""

    def price(self, setting: Setting) -> Amount:
        name, multiplier = (
            Message(N_("Charge for exceeding the contracted capacity")),
            setting.figure(Key.OVERRUN_MULTIPLIER),
        )
        if self.exemption:
            why = Message(N_("The tariff exempts an overrun with this cause."))
            return Amount(name, Nature.FEE, multiplier.clause, NOTHING, [why])
        return self._penalty(name, setting, multiplier, peak=self.peak, allowed=Decimal(self.capacity))


@dataclass(frozen=True, kw_only=True)
class IgnoredCurtailment(InPeriod):
    """Pt 7.6-7.7."""

    peak: Decimal
    allowed: Decimal
    cause: Cause = "works"
    not_notified: bool = False

    def price(self, setting: Setting) -> Amount:
        name = Message(N_("Charge for ignoring a curtailment"))
        multiplier = setting.figure(Key.IGNORED_CURTAILMENT_MULTIPLIER)
        if self.not_notified or self.cause != "works":
            why = Message(N_("It is charged only for a curtailment for works of which the customer was told."))
            return Amount(name, Nature.FEE, multiplier.clause, NOTHING, [why])
        allowed = min(self.allowed, Decimal(self.capacity))
        return self._penalty(name, setting, multiplier, peak=self.peak, allowed=allowed)


@dataclass(frozen=True, kw_only=True)
class _Shortfall(InPeriod):
    hours: Decimal
    # The energy distributed in the whole billing period.
    energy_kwh: int

    def _rebate(self, name: Message, setting: Setting, multiplier: Figure, *, due: Decimal, got: Decimal) -> Amount:
        """The period's distribution charge × the share that was withheld × its share of the period's hours."""
        period = self._period(setting)
        if not 0 < self.hours <= period.hours:
            raise BadTerms(N_("The hours must be above 0 and at most the period's %(hours)s."), hours=period.hours)
        if got >= due:
            why = Message(N_("%(got)s is not below the %(due)s that is due."), got=got, due=due)
            return Amount(name, Nature.REBATE, multiplier.clause, NOTHING, [why])
        charge = price_energy(self._supply(setting), period, self.energy_kwh, percent=NOTHING).net
        net = to_grosz(charge * multiplier.value * (due - got) * self.hours / (due * period.hours))
        working = [
            Message(N_("The period's distribution charge: %(amount)s zł"), amount=charge),
            formula(
                "%(charge)s zł × %(times)s × (%(due)s − %(got)s) / %(due)s × %(hours)s h / %(all)s h = %(net)s zł",
                charge=charge,
                times=multiplier.value,
                due=due,
                got=got,
                hours=self.hours,
                all=period.hours,
                net=net,
            ),
        ]
        return Amount(name, Nature.REBATE, multiplier.clause, net, working)


@dataclass(frozen=True, kw_only=True)
class Curtailment(_Shortfall):
    """Pt 7.1 and 7.3."""

    allowed: Decimal
    cause: Cause = "works"
    ignored: bool = False

    def price(self, setting: Setting) -> Amount:
        name, multiplier = Message(N_("Rebate for a curtailment")), setting.figure(Key.CURTAILMENT_MULTIPLIER)
        if self.ignored and self.cause == "works":
            why = Message(N_("The customer did not keep to the curtailment."))
            return Amount(name, Nature.REBATE, multiplier.clause, NOTHING, [why])
        return self._rebate(name, setting, multiplier, due=Decimal(self.capacity), got=self.allowed)


@dataclass(frozen=True, kw_only=True)
class LowPressure(_Shortfall):
    """Pt 7.4-7.5."""

    guaranteed_kpa: Decimal
    actual_kpa: Decimal
    caused_by_overrun: bool = False

    def price(self, setting: Setting) -> Amount:
        name, multiplier = Message(N_("Rebate for low pressure")), setting.figure(Key.LOW_PRESSURE_MULTIPLIER)
        if self.caused_by_overrun:
            why = Message(N_("The customer's own overrun made the pressure fall."))
            return Amount(name, Nature.REBATE, multiplier.clause, NOTHING, [why])
        return self._rebate(name, setting, multiplier, due=self.guaranteed_kpa, got=self.actual_kpa)
