"""Prices an issued settlement or top-up again on today's facts, and drafts the correction if it differs."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

from billing.invoices import past_use
from billing.invoices.cases import Case
from billing.invoices.drafting import check_confirmed, draft_of, meter_uses, metered_usage
from billing.invoices.issuing import Draft
from billing.invoices.prepaid import m3_to_pay_for
from billing.issuers.headings import heading
from billing.models import Invoice
from billing.models import frozen_invoice as frozen
from billing.models.frozen_invoice import Details, Item
from config.common.refusal import N_, Message
from config.common.words import in_both_languages
from customers.models import Reading
from tariffs.rules.bill import Bill, Method
from tariffs.rules.errors import MissingCalorific
from tariffs.rules.facts import BillFacts, MeterState
from tariffs.rules.periods import Span
from tariffs.rules.pricing import price_bill
from tariffs.rules.rounding import to_whole

CONTRACT_ENDED = N_("The contract's last day was %(day)s. Later days are not charged.")
_UNUSED = N_("Prepayment has ended, so only the gas that was used under it is charged.")


@dataclass(frozen=True)
class Proposal:
    draft: Draft
    reasons: Sequence[Message]
    # An estimate that a real reading has made good needs nobody's judgement, nor does a contract's end.
    is_automatic: bool

    @property
    def fingerprint(self) -> str:
        figures = [self.draft.revision, *(item.tidied().figures for item in self.draft.items)]
        # Stored drafts hold this hash, and a dismissed one returns if it changes. So a component keeps its first spelling.
        return hashlib.sha256(repr(figures).replace("<Component.", "<Charge.").encode()).hexdigest()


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


def cancellation(original: Invoice, why: Message) -> Draft:
    details = latest_state(original).details
    assert details.usage is not None
    unused = replace(details.usage, m3=0, kwh=0, prepaid_left=None, reasoning=())
    return as_correction(original, items=[], details=replace(details, usage=unused), reasons=[why])


def propose(case: Case, original: Invoice, *, today: date) -> Proposal | None:
    if original.kind == Invoice.Kind.TOP_UP:
        return _for_top_up(case, original)
    return _for_settlement(case, original, today=today)


def _for_top_up(case: Case, original: Invoice) -> Proposal | None:
    """The meter has been credited with the cubic metres, so they stay unless they can no longer be used."""
    latest, m3 = latest_state(original), m3_to_pay_for(case, original)
    if not m3:
        why = Message(_UNUSED)
        return Proposal(cancellation(original, why), [why], is_automatic=False) if latest.items else None
    was, used = latest.details.priced_with, latest.details.usage
    assert was is not None
    assert used is not None
    facts = replace(
        case.facts(original.period, issued=original.issued_on),
        supply=replace(case.dossier.supply, end=was.contract_end),
        states=[MeterState(original.period_start, 0), MeterState(original.period_end, m3)],
        calorimeter=(),
        fixed_charged_until=None,
        vat_rounding=latest.details.vat_rounding,
    )
    bill = _price_on_own_months(facts, used, large=False)
    left = used.prepaid_left and replace(used.prepaid_left, kwh=to_whole(used.prepaid_left.m3 * bill.conversion.factor))
    left = left if m3 == original.volume_m3 else None
    usage = replace(used, m3=m3, kwh=bill.energy_kwh, conversion=bill.conversion, prepaid_left=left, reasoning=())
    return _proposal(case, original, facts, bill, usage=usage)


def _for_settlement(case: Case, original: Invoice, *, today: date) -> Proposal | None:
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
    splits = {each.day for meter in used.meters for each in meter.between}
    changed = _replaced_readings(used.meters, meter_uses(case.dossier, period, splits=splits))
    large = case.dossier.is_large_on(period.last_day)
    bill, is_time_barred = _price_on_own_months(facts, used, large=large), False
    if not large and _is_too_late_to_recover(case, period, changed):
        on_old_readings = replace(facts, states=was.states)
        old_bill = _price_on_own_months(on_old_readings, used, large=large)
        if is_time_barred := old_bill.net < bill.net:
            facts, bill = on_old_readings, old_bill

    others = [each for each in case.billed if each.span != period]
    usage = metered_usage(
        case.dossier,
        bill,
        [*others, past_use.Billed(period, bill.volume_m3, bill.energy_kwh)],
    )
    if is_time_barred:
        usage = replace(usage, meters=used.meters, nature=used.nature)
    proposal = _proposal(case, original, facts, bill, usage=usage, replaced=() if is_time_barred else changed)
    if period.end == case.contract.end != was.contract_end:
        ended = replace(facts, supply=case.dossier.supply)
        final = _price_on_own_months(ended, used, large=large)
        if final.net != bill.net:
            return _as_final_bill(case, original, ended, final, usage=usage, besides=proposal)
    return proposal


def _as_final_bill(
    case: Case, original: Invoice, facts: BillFacts, bill: Bill, *, usage: frozen.Usage, besides: Proposal | None
) -> Proposal:
    """The contract has since ended on this invoice's closing reading, so no later bill can return the days
    that were charged in advance (GLOSBE pt 4.2.9). `besides` is what would be corrected anyway."""
    check_confirmed(bill)
    one_offs = [item for item in latest_state(original).items if item.is_one_off]
    fresh = draft_of(case, facts, bill, kind=Invoice.Kind.CORRECTION, usage=usage, one_offs=one_offs)
    reasons = [
        *(besides.reasons if besides else ()),
        Message(CONTRACT_ENDED, day=bill.period.last_day),
    ]
    correction = as_correction(original, items=fresh.items, details=fresh.details, reasons=reasons)
    return Proposal(correction, reasons, is_automatic=besides is None or besides.is_automatic)


def _proposal(
    case: Case,
    original: Invoice,
    facts: BillFacts,
    bill: Bill,
    *,
    usage: frozen.Usage,
    replaced: Sequence[frozen.Shown] = (),
) -> Proposal | None:
    latest = latest_state(original)
    one_offs = [item for item in latest.items if item.is_one_off]
    fresh = draft_of(case, facts, bill, kind=Invoice.Kind.CORRECTION, usage=usage, one_offs=one_offs)
    if [item.figures for item in fresh.items] == [item.figures for item in latest.items]:
        return None
    check_confirmed(bill)

    used = latest.details.usage
    by_estimate = bool(replaced) and all(shown.kind == Reading.Kind.ESTIMATE for shown in replaced)
    causes = {
        N_("An actual reading replaces the estimate."): by_estimate,
        N_("A meter reading was corrected."): replaced and not by_estimate,
        _UNUSED: used and original.kind == Invoice.Kind.TOP_UP and used.m3 != bill.volume_m3,
        N_("The calorific value changed."): used and used.conversion.factor != bill.conversion.factor,
        N_("A price, the tariff group or the contract's terms changed."): _rates(fresh.items) != _rates(latest.items),
        N_("The VAT rate changed."): bill.vat_percent != (latest.items or original.items)[0].vat_percent,
    }
    reasons = [Message(text) for text, applies in causes.items() if applies] or [
        Message(N_("The use is shared differently between the prices, or the contract's terms changed."))
    ]
    correction = as_correction(original, items=fresh.items, details=fresh.details, reasons=reasons)
    return Proposal(correction, reasons, is_automatic=by_estimate and len(reasons) == 1)


def _rates(items: Sequence[Item]) -> list[tuple[object, ...]]:
    return [(item.charge, item.span, item.rate) for item in items]


def _replaced_readings(before: Sequence[frozen.MeterUse], now: Sequence[frozen.MeterUse]) -> list[frozen.Shown]:
    """The readings that an invoice shows and that no longer stand."""
    standing = {
        (meter.serial, each.day, each.value) for meter in now for each in (meter.opening, *meter.between, meter.closing)
    }
    return [
        each
        for meter in before
        for each in (meter.opening, *meter.between, meter.closing)
        if (meter.serial, each.day, each.value) not in standing
    ]


def _price_on_own_months(facts: BillFacts, used: frozen.Usage, *, large: bool) -> Bill:
    """A correction keeps the calorific months of the original. Only above 110 kWh/h does it replace
    a fallback (PGNiG pt 4.2.6)."""
    if used.conversion.method == Method.FALLBACK:
        return price_bill(facts if large else replace(facts, calorific=()))
    months = {value.month for value in used.conversion.values}
    own = [replace(each, published=date.min) for each in facts.calorific if each.month in months]
    try:
        bill = price_bill(replace(facts, calorific=own))
    except MissingCalorific:
        return price_bill(facts)
    return price_bill(facts) if bill.fallback else bill


def _is_too_late_to_recover(case: Case, period: Span, changed: Sequence[frozen.Shown]) -> bool:
    """Up to 110 kWh/h, undercharging through a wrong reading goes back one billing period (PGNiG pt 4.12.2):
    the last one billed when the reading was corrected. For 12T it is the span between operator readings (pt 2.15)."""
    dossier = case.dossier
    is_12t = dossier.reads_monthly_on(period.last_day)
    # An estimate is not a wrong reading, and a 12T customer's own only moves gas between the months of one span.
    provisional = (Reading.Kind.ESTIMATE, Reading.Kind.SELF) if is_12t else (Reading.Kind.ESTIMATE,)
    wrong_days = {each.day for each in changed if each.kind not in provisional}
    entered = [reading.entered_at for day in wrong_days for reading in dossier.site.readings_on(day)]
    if not entered:
        return False
    billed = case.contract.invoices.filter(kind=Invoice.Kind.SETTLEMENT, created_at__lte=max(entered))
    last = newest.period if (newest := billed.defer("frozen").order_by("pk").last()) else period
    if not is_12t:
        return period.end <= last.start
    # The months since the newest operator reading are not a whole span yet, so the one before it is still the last.
    verified = [state.day for state in dossier.history(verified=True).states if state.day <= last.end]
    return period.end <= min(verified[-2:])
