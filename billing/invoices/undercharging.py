"""Prices days that were billed before, for a correction or in place of a cancelled settlement.

Up to 110 kWh/h, undercharging through a wrong reading or a faulty meter is recovered for the last billing period
only (PGNiG pt 4.12.2). Both ways of billing again pass through here, so neither gets round that.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from fractions import Fraction

from billing.invoices.cases import Cancelled, Case
from billing.invoices.usage import meter_uses
from billing.models import Invoice
from billing.models import frozen_invoice as frozen
from config.common.refusal import N_, Message
from config.common.words import in_both_languages
from customers.models import MeterDefect, Reading
from tariffs.rules.bill import Bill, Method
from tariffs.rules.errors import MissingCalorific
from tariffs.rules.facts import BillFacts
from tariffs.rules.periods import DAY, Span, single_day
from tariffs.rules.pricing import price_bill
from tariffs.rules.rounding import to_whole

_TOO_LATE = N_(
    "%(m3)s m³ more came to light later. They are not charged: the tariff lets us recover only for the last billing period."
)


@dataclass(frozen=True)
class Repriced:
    facts: BillFacts
    bill: Bill
    # The readings that the earlier invoice showed and that no longer stand.
    replaced: Sequence[frozen.Shown] = ()
    is_limited: bool = False
    barred_m3: int = 0
    # The earlier invoice whose readings still count, since it is too late for the new ones.
    kept: frozen.Details | None = None

    def noted_on(self, details: frozen.Details) -> frozen.Details:
        """Has an invoice say what the limit left out."""
        usage, priced_with = details.usage, details.priced_with
        if not (self.is_limited and usage and priced_with):
            return details
        if self.kept and (old := self.kept.usage) and self.kept.priced_with:
            working = tuple(each for each in old.reasoning if each != self.kept.priced_with.limit_note)
            usage = replace(usage, meters=old.meters, nature=old.nature, reasoning=working)
            priced_with = replace(priced_with, defects=self.kept.priced_with.defects)
        note = in_both_languages(Message(_TOO_LATE, m3=self.barred_m3)) if self.barred_m3 > 0 else None
        if note:
            usage = replace(usage, reasoning=(*usage.reasoning, note))
        return replace(details, usage=usage, priced_with=replace(priced_with, is_limited=True, limit_note=note))


def price_same_days(case: Case, facts: BillFacts, was: frozen.Details, *, keep_fallback: bool = True) -> Repriced:
    """Prices a period on today's facts, or on its old readings where those are cheaper and it is too late for more."""
    period, used, priced_with = facts.period, was.usage, was.priced_with
    assert used is not None
    assert priced_with is not None
    is_afresh = case.dossier.is_large_on(period.last_day) or not keep_fallback
    replaced = replaced_readings(case, period, was)
    bill = price_on_own_months(facts, used, replace_fallback=is_afresh)
    if is_too_late_to_recover(case, period, was):
        on_old_readings = replace(facts, states=priced_with.states)
        old = price_on_own_months(on_old_readings, used, replace_fallback=is_afresh)
        if old.net < bill.net:
            return Repriced(on_old_readings, old, is_limited=True, barred_m3=bill.volume_m3 - old.volume_m3, kept=was)
    return Repriced(facts, bill, replaced)


def price_in_place_of(case: Case, facts: BillFacts, cancelled: Sequence[Cancelled]) -> Repriced:
    """Prices a period whose days these cancelled settlements had billed, whether or not it is cut as they were."""
    period = facts.period
    if same := next((each.details for each in cancelled if each.invoice.period == period), None):
        if same.priced_with and any(each.span.start >= period.end for each in case.billed):
            # The final bill stands, and has returned whatever this one charged in advance.
            facts = replace(facts, supply=replace(facts.supply, end=same.priced_with.contract_end))
        return price_same_days(case, facts, same, keep_fallback=False)
    bill = price_bill(facts)
    barred = min(bill.volume_m3, sum(_barred_m3(case, each, within=period) for each in cancelled))
    if not barred or case.dossier.is_large_on(period.last_day):
        return Repriced(facts, bill)
    left = Fraction(bill.volume_m3 - barred, bill.volume_m3)
    facts = replace(facts, states=[replace(each, m3=to_whole(each.m3 * left)) for each in facts.states])
    return Repriced(facts, price_bill(facts), is_limited=True, barred_m3=barred)


def _barred_m3(case: Case, cancelled: Cancelled, *, within: Span) -> int:
    """The gas that it is too late to add to a cancelled settlement, as far as it was found on these days."""
    period, was = cancelled.invoice.period, cancelled.details
    states = case.dossier.states(period)
    if not (was.usage and states and (states[0].day, states[-1].day) == (period.start, period.end)):
        return 0
    if not is_too_late_to_recover(case, period, was):
        return 0
    ends = {period.start: period.start, period.end: period.end - DAY}
    found_on = [single_day(ends[each.day]) for each in replaced_readings(case, period, was) if each.day in ends]
    found_on += [days for each in changed_defects(case, period, was) if (days := each.span.overlap(period))]
    found_on = found_on or [period]
    shared = sum(days.days for each in found_on if (days := each.overlap(within)))
    return to_whole(max(0, states[-1].m3 - was.usage.m3) * Fraction(shared, sum(each.days for each in found_on)))


def price_on_own_months(facts: BillFacts, used: frozen.Usage, *, replace_fallback: bool) -> Bill:
    """Keeps the calorific months of the earlier invoice, and its fallback unless told otherwise (PGNiG pt 4.2.6)."""
    if used.conversion.method == Method.FALLBACK:
        return price_bill(facts if replace_fallback else replace(facts, calorific=()))
    months = {value.month for value in used.conversion.values}
    own = [replace(each, published=date.min) for each in facts.calorific if each.month in months]
    try:
        bill = price_bill(replace(facts, calorific=own))
    except MissingCalorific:
        return price_bill(facts)
    return price_bill(facts) if bill.fallback else bill


def replaced_readings(case: Case, period: Span, was: frozen.Details) -> list[frozen.Shown]:
    """The readings that an invoice shows and that no longer stand."""
    before = was.usage.meters if was.usage else ()
    now = meter_uses(case.dossier, period, splits={each.day for meter in before for each in meter.between})
    standing = {
        (meter.serial, each.day, each.value) for meter in now for each in (meter.opening, *meter.between, meter.closing)
    }
    return [
        each
        for meter in before
        for each in (meter.opening, *meter.between, meter.closing)
        if (meter.serial, each.day, each.value) not in standing
    ]


def changed_defects(case: Case, period: Span, was: frozen.Details) -> list[MeterDefect]:
    """The meter defects on an invoice's days that were recorded, or withdrawn, after it was priced."""
    known = was.priced_with.defects if was.priced_with else ()
    on_its_days = (each for each in case.dossier.site.defects if each.span.overlap(period))
    return [each for each in on_its_days if (each.pk in known) == bool(each.withdrawn_at)]


def is_too_late_to_recover(case: Case, period: Span, was: frozen.Details) -> bool:
    """Whether a period's use was found wrong when a later one had been billed.

    For 12T the billing period is the span between operator readings (PGNiG pt 2.15).
    """
    dossier = case.dossier
    if dossier.is_large_on(period.last_day):
        return False
    if was.priced_with and was.priced_with.is_limited:
        return True
    is_12t = dossier.reads_monthly_on(period.last_day)
    # An estimate is not a wrong reading, and a 12T customer's own only moves gas between the months of one span.
    provisional = (Reading.Kind.ESTIMATE, Reading.Kind.SELF) if is_12t else (Reading.Kind.ESTIMATE,)
    wrong_days = {each.day for each in replaced_readings(case, period, was) if each.kind not in provisional}
    found_at = [reading.entered_at for day in wrong_days for reading in dossier.site.readings_on(day)]
    found_at += [each.withdrawn_at or each.entered_at for each in changed_defects(case, period, was)]
    if not found_at:
        return False
    last = _last_period_billed(case, by=max(found_at)) or period
    if not is_12t:
        return period.end <= last.start
    # The months since the newest operator reading are not a whole span yet, so the one before it is still the last.
    verified = [state.day for state in dossier.history(verified=True).states if state.day <= last.end]
    return period.end <= min(verified[-2:])


def _last_period_billed(case: Case, *, by: datetime) -> Span | None:
    """Cancelled settlements count too, or cancelling the later ones would make any period the last.

    The final bill of a move-out that was taken back does not: its days never were a billing period.
    """
    site = case.dossier.site
    finals = (each.date for dial in site.dials for each in dial.aside if each.kind == Reading.Kind.FINAL)
    never_left = [day for day in finals if not site.readings_on(day)]
    billed = case.contract.invoices.filter(kind=Invoice.Kind.SETTLEMENT, created_at__lte=by).order_by("-pk")
    billed = billed.exclude(period_end__in=never_left)
    periods = (Span(*days).overlap(case.contract.span) for days in billed.values_list("period_start", "period_end"))
    return max(filter(None, periods), key=lambda period: period.end, default=None)
