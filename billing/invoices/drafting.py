"""From a priced bill to the draft of an invoice: copies everything that the invoice will print."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal

import msgspec

from billing.invoices import notices, past_use
from billing.invoices.cases import Cancelled, Case
from billing.invoices.issuing import Draft
from billing.invoices.undercharging import Repriced, price_in_place_of
from billing.invoices.usage import metered_usage
from billing.issuers.headings import heading
from billing.models import Charge, CorrectionDraft, Invoice
from billing.models import frozen_invoice as frozen
from billing.models.frozen_invoice import Details, Item
from config.common.refusal import N_, Refusal, Refusals
from config.common.words import in_both_languages
from customers.dossier import Dossier
from customers.price_words import prices_in_words
from tariffs.rules.bill import Bill
from tariffs.rules.facts import BillFacts, VatRate
from tariffs.rules.periods import Span, single_day
from tariffs.rules.pricing import price_bill
from tariffs.rules.schedule import Schedule, build_schedule
from tariffs.rules.vat import vat_percent


class Unconfirmed(Refusals):
    """No invoice is issued on a fact that tariff staff have not confirmed."""

    code = "unconfirmed"


class FallbackNotAllowed(Refusal):
    """The usual cause of missing calorific values is a forgotten import, so a fallback needs staff's word."""

    code = "fallback_not_allowed"


def check_confirmed(bill: Bill) -> None:
    """Refuses a bill that rests on an unconfirmed fact."""
    if bill.unconfirmed:
        raise Unconfirmed(N_("Tariff staff must confirm these first:"), bill.unconfirmed)


def draft_settlement(case: Case, period: Span, *, today: date) -> Draft:
    """Prices a period and drafts its settlement, with the forecasts that it deducts and the fees that wait.

    Also moves the case on past the period, so that the next one can be drafted before this one is stored.
    """
    facts = case.facts(period, issued=today)
    cancelled = case.cancelled_on(period, Invoice.Kind.SETTLEMENT)
    priced = price_in_place_of(case, facts, cancelled) if cancelled else Repriced(facts, price_bill(facts))
    facts, bill = priced.facts, priced.bill
    check_confirmed(bill)
    if bill.fallback and period.start not in case.fallback_allowed_from:
        raise FallbackNotAllowed(
            N_("%(cause)s Import the values, or allow the tariff's fallback of %(factor)s kWh/m³."),
            cause=bill.fallback,
            factor=bill.conversion.factor,
        )
    forecasts = [each for each in case.open_forecasts if is_deducted_by(case, period, each.period)]
    former = [
        each
        for each in case.former_forecasts
        if not (each.settlement_id or each.withdrawn_because) and is_deducted_by(case, period, each.period)
    ]
    former = [each for each in former if not _waits_for_an_earlier_one(case, period, each.period)]
    charges = [each for each in case.charges if each.not_before <= today]
    billed = [*case.billed, past_use.Billed(period, bill.volume_m3, bill.energy_kwh)]
    draft = draft_of(
        case,
        facts,
        bill,
        kind=Invoice.Kind.SETTLEMENT,
        usage=metered_usage(case.dossier, bill, billed),
        one_offs=[one_off_item(charge, facts.vat_rates) for charge in charges],
    )
    case.billed, case.fixed_charged[period.end] = sorted(billed), bill.fixed_charged_until
    case.open_forecasts = [each for each in case.open_forecasts if each not in forecasts]
    case.former_forecasts = [each for each in case.former_forecasts if each not in former]
    case.charges = [each for each in case.charges if each not in charges]
    deducted = (
        *(each.as_deducted for each in former),
        *(frozen.Deducted(each.number, each.details.vat) for each in forecasts),
    )
    told = notices.for_settlement(case, period, billed, today=today)
    details = replace(priced.noted_on(draft.details), deducted=deducted, notices=told)
    draft = replace(draft, charges=charges, forecasts=forecasts, former_forecasts=former, details=details)
    return in_place_of(case, draft, cancelled)


def is_deducted_by(case: Case, settled: Span, forecast: Span) -> bool:
    """Whether the settlement of a period takes a forecast that no earlier one took."""
    return settled.end == case.contract.end or forecast.start < settled.end


def _waits_for_an_earlier_one(case: Case, settled: Span, forecast: Span) -> bool:
    """Whether a forecast that was imported late belongs on an earlier settlement, whose draft staff may yet approve."""
    if not any(each.span < settled and is_deducted_by(case, each.span, forecast) for each in case.billed):
        return False
    waiting = CorrectionDraft.objects.filter(invoice__contract=case.contract, dismissed_by=None)
    return any(each.rebills for each in waiting.filter(invoice__kind=Invoice.Kind.SETTLEMENT))


def in_place_of(case: Case, draft: Draft, cancelled: Sequence[Cancelled]) -> Draft:
    """Ties the draft of a settlement or a forecast to the cancelled invoices whose days it bills again."""
    if not case.cancelled:
        return draft
    earlier = [each.invoice for each in case.cancelled if each.invoice.kind == draft.kind]
    attempt = max((each.attempt + 1 for each in earlier if each.period_start == draft.period.start), default=0)
    return replace(draft, attempt=attempt).replacing([each.invoice for each in cancelled])


def draft_of(
    case: Case, facts: BillFacts, bill: Bill, *, kind: str, usage: frozen.Usage, one_offs: Sequence[Item] = ()
) -> Draft:
    """Drafts an invoice of any kind from a priced bill."""
    items = [*(Item.of(line, bill.vat_percent) for line in bill.lines), *one_offs]
    schedule = build_schedule(facts.supply, bill.period)
    details = Details(
        heading=heading(case.issuer, case.contract.customer),
        vat=frozen.vat_rows(items, facts.vat_rounding),
        vat_rounding=facts.vat_rounding,
        place=place(case.dossier, schedule, bill.period),
        usage=usage,
        priced_with=frozen.PricedWith(
            tuple(facts.states),
            facts.supply.end,
            facts.fixed_charged_until,
            defects=tuple(each.pk for each in case.dossier.site.defects_during(bill.period)),
        ),
        current=_current_rates(case.dossier, schedule, facts.issued),
    )
    return Draft(
        issuer=case.issuer,
        customer=case.contract.customer,
        contract=case.contract,
        kind=kind,
        period=bill.period,
        items=items,
        details=details,
        fixed_charged_until=bill.fixed_charged_until,
    )


def one_off_item(charge: Charge, vat_rates: Sequence[VatRate]) -> Item:
    """Makes the line of a fee or rebate, at the VAT rate of its own day."""
    percent = vat_percent(vat_rates, charge.on) if charge.bears_vat else None
    details = msgspec.convert(charge.frozen, frozen.ItemDetails)
    return Item(frozen.ONE_OFF, single_day(charge.on), Decimal(1), charge.net, charge.net, percent, details)


def place(dossier: Dossier, schedule: Schedule, period: Span) -> frozen.Place:
    """Copies the point and the contract's terms."""
    point, terms, operator = dossier.site.point, dossier.terms_on(period.last_day), dossier.contract.operator
    return frozen.Place(
        point=point.number,
        address=point.address,
        gas=point.gas,
        capacity=terms.capacity,
        excise=terms.excise,
        share=terms.share,
        seller_groups=tuple(dict.fromkeys(each.seller.group.code for each in schedule.stretches if each.seller)),
        operator_groups=tuple(dict.fromkeys(each.operator.group.code for each in schedule.stretches if each.operator)),
        operator=operator.name if operator else "",
        meters=tuple(dial.meter.serial for dial in dossier.site.dials_during(period)),
        excise_share=terms.excise_share,
        prices=tuple(map(in_both_languages, prices_in_words(terms))),
    )


def _current_rates(dossier: Dossier, schedule: Schedule, today: date) -> frozen.CurrentRates:
    """Copies today's rates, or the period's last where today's are unknown, unconfirmed or past the contract's end."""
    stretch = dossier.stretch_on(today) if today in dossier.contract.span else None
    if stretch is None or any(
        rate.unconfirmed or rate.missing for rate in (*stretch.rates.values(), *stretch.gas_rates)
    ):
        stretch = schedule.stretches[-1]
    rates = {charge: rate.value for charge, rate in stretch.rates.items()}
    return frozen.CurrentRates(stretch.span.last_day, rates, tuple(rate.value for rate in stretch.gas_rates[1:]))
