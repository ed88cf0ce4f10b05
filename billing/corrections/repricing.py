"""Prices an issued settlement again on today's facts, and drafts the correction if it differs."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from billing.invoices import frozen, past_use
from billing.invoices.cases import Case
from billing.invoices.drafting import check_confirmed, draft_of, meter_uses, metered_usage
from billing.invoices.frozen import Details, Item
from billing.invoices.issuing import Draft, heading
from billing.models import Invoice
from config.common.refusal import N_, Message
from config.common.words import in_both_languages
from customers.models import Reading
from tariffs.rules.bill import Bill, Method
from tariffs.rules.errors import MissingCalorific
from tariffs.rules.facts import BillFacts
from tariffs.rules.periods import Span
from tariffs.rules.pricing import price_bill


@dataclass(frozen=True)
class Proposal:
    draft: Draft
    # An estimate that a real reading has made good needs nobody's judgement.
    only_makes_estimate_good: bool

    @property
    def fingerprint(self) -> str:
        figures = [self.draft.revision, *(item.tidied().figures for item in self.draft.items)]
        return hashlib.sha256(repr(figures).encode()).hexdigest()


def latest_state(original: Invoice) -> Invoice:
    """The invoice itself, or its newest correction."""
    return max(original.corrections.all(), key=lambda each: each.revision, default=original)


def as_correction(original: Invoice, *, items: Sequence[Item], details: Details, reasons: Sequence[Message]) -> Draft:
    latest = latest_state(original)
    was = latest.details
    corrected = frozen.Corrected(
        original.number,
        original.issued_on,
        tuple(map(in_both_languages, reasons)),
        was.heading.buyer,
        was.vat,
        was.usage,
    )
    return Draft(
        issuer=original.issuer,
        customer=original.customer,
        contract=original.contract,
        kind=Invoice.Kind.CORRECTION,
        period=original.period,
        items=items,
        items_before=latest.items,
        details=replace(
            details,
            heading=heading(original.issuer, original.customer),
            vat=frozen.vat_rows(items, was.vat_rounding),
            deducted=(),
            corrected=corrected,
        ),
        corrects=original,
        revision=latest.revision + 1,
    )


def propose(case: Case, original: Invoice, *, today: date) -> Proposal | None:
    latest, period = latest_state(original), original.period
    was, used = latest.details.priced_with, latest.details.usage
    assert was is not None
    assert used is not None
    facts = replace(
        case.facts(period, issued=today),
        # A contract's end set since then is the final bill's business.
        supply=replace(case.dossier.supply, end=was.contract_end),
        fixed_charged_until=was.fixed_charged_until,
        vat_rounding=latest.details.vat_rounding,
    )
    meters = meter_uses(case.dossier, period, splits=set())
    changed = _replaced_readings(used.meters, meters)
    by_estimate = bool(changed) and all(shown.kind == Reading.Kind.ESTIMATE for shown in changed)
    is_more = facts.states[-1].m3 > was.states[-1].m3 if facts.states else False
    is_time_barred = is_more and bool(changed) and not by_estimate and not _can_recover(case, original)
    if is_time_barred:
        facts = replace(facts, states=was.states)
    bill = _price_on_own_months(facts, used, large=case.dossier.is_large_on(period.last_day))

    others = [each for each in case.billed if each.span != period]
    usage = metered_usage(
        case.dossier,
        bill,
        [*others, past_use.Billed(period, Decimal(bill.volume_m3), Decimal(bill.energy_kwh))],
    )
    if is_time_barred:
        usage = replace(usage, meters=used.meters, nature=used.nature)
    one_offs = [item for item in latest.items if item.is_one_off]
    fresh = draft_of(case, facts, bill, kind=Invoice.Kind.CORRECTION, usage=usage, one_offs=one_offs)
    if [item.figures for item in fresh.items] == [item.figures for item in latest.items]:
        return None
    check_confirmed(bill)

    reasons = []
    if changed and not is_time_barred:
        reasons.append(
            Message(
                N_("An actual reading replaces the estimate.") if by_estimate else N_("A meter reading was corrected.")
            )
        )
    if bill.conversion.factor != used.conversion.factor:
        reasons.append(Message(N_("The calorific value changed.")))
    if _rates(fresh.items) != _rates(latest.items):
        reasons.append(Message(N_("A price, the tariff group or the contract's terms changed.")))
    alone = by_estimate and len(reasons) == 1
    reasons = reasons or [
        Message(N_("The use is shared differently between the prices, or the contract's terms changed."))
    ]
    return Proposal(as_correction(original, items=fresh.items, details=fresh.details, reasons=reasons), alone)


def _rates(items: Sequence[Item]) -> list[tuple[object, ...]]:
    return [(item.charge, item.span, item.rate, item.vat_percent) for item in items]


def _replaced_readings(before: Sequence[frozen.MeterUse], now: Sequence[frozen.MeterUse]) -> list[frozen.Shown]:
    """The readings that an invoice shows and that no longer stand."""
    standing = {(meter.serial, each.day, each.value) for meter in now for each in (meter.opening, meter.closing)}
    return [
        each
        for meter in before
        for each in (meter.opening, meter.closing)
        if (meter.serial, each.day, each.value) not in standing
    ]


def _price_on_own_months(facts: BillFacts, used: frozen.Usage, *, large: bool) -> Bill:
    """A correction keeps the calorific months of the original. Only above 110 kWh/h does it replace
    a fallback (PGNiG pt 4.2.6)."""
    if used.conversion.method == Method.FALLBACK:
        return price_bill(facts if large else replace(facts, calorific=()))
    months = {value.month for value in used.conversion.values}
    try:
        bill = price_bill(replace(facts, calorific=[each for each in facts.calorific if each.month in months]))
    except MissingCalorific:
        return price_bill(facts)
    return price_bill(facts) if bill.fallback else bill


def _can_recover(case: Case, original: Invoice) -> bool:
    """Up to 110 kWh/h, undercharging through a wrong reading goes back one billing period (PGNiG pt 4.12.2):
    the last one billed when the reading was corrected. For 12T it is the span between operator readings (pt 2.15)."""
    dossier, period = case.dossier, original.period
    if dossier.is_large_on(period.last_day):
        return True
    ends = [each for dial in dossier.site.dials_during(period) for each in dial.ends(period) if each]
    found_at = max(reading.entered_at for reading in ends)
    billed = [each for each in case.of_kind(Invoice.Kind.SETTLEMENT) if each.created_at <= found_at]
    last = billed[-1].period if billed else period
    if dossier.reads_monthly_on(period.last_day):
        verified = [state.day for state in dossier.history(verified=True).states if state.day <= last.start]
        last = Span(max(verified), last.end)
    return period.end > last.start
