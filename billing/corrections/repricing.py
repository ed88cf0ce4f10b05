"""Prices an issued settlement or top-up again on today's facts, and drafts the correction if it differs."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

from billing.invoices import past_use
from billing.invoices.cases import Case
from billing.invoices.drafting import check_confirmed, draft_of
from billing.invoices.issuing import Draft
from billing.invoices.prepaid import m3_to_pay_for
from billing.invoices.undercharging import Repriced, changed_defects, price_on_own_months, price_same_days
from billing.invoices.usage import metered_usage
from billing.issuers.headings import heading
from billing.models import Invoice
from billing.models import frozen_invoice as frozen
from billing.models.frozen_invoice import Details, Item
from config.common.refusal import N_, Message
from config.common.words import in_both_languages
from customers.models import Reading
from tariffs.rules.facts import MeterState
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


def as_correction(
    original: Invoice,
    *,
    items: Sequence[Item],
    details: Details,
    reasons: Sequence[Message],
    renames_buyer: bool = False,
) -> Draft:
    """Drafts the correction that takes an invoice from its latest state to these lines."""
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
            heading=_heading(original, was.heading, renames_buyer=renames_buyer),
            vat=frozen.vat_rows(items, was.vat_rounding),
            deducted=(),
            replaces=(),
            lowers=None,
            notices=None,
            corrected=corrected,
        ),
        corrects=original,
        revision=latest.revision + 1,
    )


def _heading(original: Invoice, was: frozen.Heading, *, renames_buyer: bool) -> frozen.Heading:
    """A correction never changes a NIP (FA(3), Podmiot2K). Another name may be another person, so it needs staff."""
    now = heading(original.issuer, original.customer)
    is_same_buyer = now.buyer.nip == was.buyer.nip and (renames_buyer or now.buyer.name == was.buyer.name)
    return replace(
        now,
        seller=now.seller if now.seller.nip == was.seller.nip else was.seller,
        buyer=now.buyer if is_same_buyer else was.buyer,
    )


def _to_zero(original: Invoice, why: Message) -> Draft:
    details = latest_state(original).details
    unused = details.usage and replace(details.usage, m3=0, kwh=0, prepaid_left=None, reasoning=())
    return as_correction(original, items=[], details=replace(details, usage=unused), reasons=[why])


def cancellation(original: Invoice, why: Message) -> Draft:
    """Drafts the correction to zero that cancels an invoice, between the parties that the invoice last named."""
    draft, was, first = _to_zero(original, why), latest_state(original).details.heading, original.details.heading
    # Release 0.1.0 let a correction change a NIP, but it is the first taxpayer whose invoice must come to zero.
    was = was if (was.seller.nip, was.buyer.nip) == (first.seller.nip, first.buyer.nip) else first
    details = draft.details
    assert details.corrected is not None
    details = replace(
        details,
        heading=replace(details.heading, seller=was.seller, buyer=was.buyer),
        corrected=replace(details.corrected, is_cancellation=True),
        usage=details.usage and replace(details.usage, months=()),
        current=None,
        deducted=tuple(each.negated() for each in original.details.deducted),
    )
    return replace(draft, details=details)


def propose(case: Case, original: Invoice, *, today: date) -> Proposal | None:
    if original.kind == Invoice.Kind.TOP_UP:
        return _for_top_up(case, original)
    return _for_settlement(case, original, today=today)


def _for_top_up(case: Case, original: Invoice) -> Proposal | None:
    """The meter has been credited with the cubic metres, so they stay unless they can no longer be used."""
    latest, m3 = latest_state(original), m3_to_pay_for(case, original)
    if not m3:
        why = Message(_UNUSED)
        return Proposal(_to_zero(original, why), [why], is_automatic=False) if latest.items else None
    was, used = latest.details.priced_with, latest.details.usage
    assert was is not None
    assert used is not None
    facts = replace(
        case.facts(original.period, issued=original.period_start),
        supply=replace(case.dossier.supply, end=was.contract_end),
        states=[MeterState(original.period_start, 0), MeterState(original.period_end, m3)],
        calorimeter=(),
        fixed_charged_until=None,
        vat_rounding=latest.details.vat_rounding,
    )
    bill = price_on_own_months(facts, used, replace_fallback=False)
    left = used.prepaid_left and replace(used.prepaid_left, kwh=to_whole(used.prepaid_left.m3 * bill.conversion.factor))
    left = left if m3 == original.volume_m3 else None
    usage = replace(used, m3=m3, kwh=bill.energy_kwh, conversion=bill.conversion, prepaid_left=left, reasoning=())
    return _proposal(case, original, Repriced(facts, bill), usage=usage)


def reprice_settlement(case: Case, original: Invoice, *, today: date) -> Repriced:
    """Prices a standing settlement on today's facts, within the limit on undercharging."""
    was, period = latest_state(original).details, original.period
    assert was.priced_with is not None
    facts = replace(
        case.facts(period, issued=today),
        # A contract's end set since then is the final bill's business.
        supply=replace(case.dossier.supply, end=was.priced_with.contract_end),
        vat_rounding=was.vat_rounding,
    )
    if period.start > case.contract.billed_until:
        # The settlement before it is cancelled, and will charge the same months again.
        facts = replace(facts, fixed_charged_until=was.priced_with.fixed_charged_until)
    return price_same_days(case, facts, was)


def _for_settlement(case: Case, original: Invoice, *, today: date) -> Proposal | None:
    period, priced = original.period, reprice_settlement(case, original, today=today)
    bill, others = priced.bill, [each for each in case.billed if each.span != period]
    usage = metered_usage(case.dossier, bill, [*others, past_use.Billed(period, bill.volume_m3, bill.energy_kwh)])
    proposal = _proposal(case, original, priced, usage=usage)
    if period.end == case.contract.end != priced.facts.supply.end:
        ended, used = replace(priced.facts, supply=case.dossier.supply), latest_state(original).details.usage
        assert used is not None
        final = price_on_own_months(ended, used, replace_fallback=case.dossier.is_large_on(period.last_day))
        if final.net != bill.net:
            return _as_final_bill(
                case, original, replace(priced, facts=ended, bill=final), usage=usage, besides=proposal
            )
    return proposal


def _as_final_bill(
    case: Case, original: Invoice, priced: Repriced, *, usage: frozen.Usage, besides: Proposal | None
) -> Proposal:
    """The contract has since ended on this invoice's closing reading, so no later bill can return the days
    that were charged in advance (GLOSBE pt 4.2.9). `besides` is what would be corrected anyway."""
    check_confirmed(priced.bill)
    fresh = _as_it_should_be(case, original, priced, usage)
    reasons = [*(besides.reasons if besides else ()), Message(CONTRACT_ENDED, day=original.period.last_day)]
    correction = as_correction(original, items=fresh.items, details=fresh.details, reasons=reasons)
    return Proposal(correction, reasons, is_automatic=besides is None or besides.is_automatic)


def _as_it_should_be(case: Case, original: Invoice, priced: Repriced, usage: frozen.Usage) -> Draft:
    one_offs = [item for item in latest_state(original).items if item.is_one_off]
    fresh = draft_of(case, priced.facts, priced.bill, kind=Invoice.Kind.CORRECTION, usage=usage, one_offs=one_offs)
    return replace(fresh, details=priced.noted_on(fresh.details))


def _proposal(case: Case, original: Invoice, priced: Repriced, *, usage: frozen.Usage) -> Proposal | None:
    latest, bill, replaced = latest_state(original), priced.bill, priced.replaced
    fresh = _as_it_should_be(case, original, priced, usage)
    if [item.figures for item in fresh.items] == [item.figures for item in latest.items]:
        return None
    check_confirmed(bill)

    used = latest.details.usage
    by_estimate = bool(replaced) and all(shown.kind == Reading.Kind.ESTIMATE for shown in replaced)
    defects = [] if priced.is_limited else changed_defects(case, original.period, latest.details)
    causes = {
        N_("The meter was faulty, so the use is worked out as the tariff says."): any(
            not each.withdrawn_at for each in defects
        ),
        N_("The meter was not faulty after all."): any(each.withdrawn_at for each in defects),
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
