"""Prepaid gas is invoiced when it is bought, at that day's price and conversion factor (PGNiG pt 4.2.4.3, 5.4)."""

from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal

from django.contrib.auth.models import User
from django.db import transaction

from billing.invoices.cases import Case, load_case
from billing.invoices.drafting import check_confirmed, draft_of
from billing.invoices.issuing import Draft, issue
from billing.invoices.notices import for_top_up
from billing.invoices.usage import meter_uses
from billing.ledger.payments import check_credit, enter_payment
from billing.locks import lock_books
from billing.models import Invoice
from billing.models import frozen_invoice as frozen
from billing.models.ledger import TopUpKey
from config.common.refusal import N_, Message, Refusal
from config.common.words import in_both_languages
from tariffs.rules.errors import MissingCalorific
from tariffs.rules.facts import BillFacts, MeterState
from tariffs.rules.periods import Span, single_day
from tariffs.rules.pricing import price_bill
from tariffs.rules.rounding import to_whole

_SAMPLE_M3 = 1000


@dataclass(frozen=True)
class Left:
    """What was bought, less what the meter had counted by its last reading."""

    m3: int
    kwh: int
    read_on: date


def gas_left(case: Case, spell: Span, *, and_bought: int = 0, factor: Decimal | None = None) -> Left:
    dossier, top_ups = case.dossier, case.of_kind(Invoice.Kind.TOP_UP)
    m3 = sum(each.volume_m3 for each in top_ups if each.period_start in spell) + and_bought - dossier.used_m3(spell)
    if factor is None:
        usage = Invoice.objects.get(pk=top_ups[-1].pk).details.usage if top_ups else None
        factor = usage.conversion.factor if usage else Decimal()
    return Left(m3, to_whole(m3 * factor), max(dossier.site.days_read(spell), default=spell.start))


def m3_to_pay_for(case: Case, top_up: Invoice) -> int:
    """All that it bought while the meter is prepaid. Once that has ended, the oldest top-ups pay for the gas used."""
    spell = case.dossier.prepaid_spell(top_up.period_start)
    if spell is None:
        return 0
    if not {spell.start, spell.end} <= set(case.dossier.site.days_read(spell)):
        return top_up.volume_m3
    others = case.of_kind(Invoice.Kind.TOP_UP)
    turn = (top_up.period_start, top_up.pk)
    earlier = sum(
        each.volume_m3 for each in others if (each.period_start, each.pk) < turn and each.period_start in spell
    )
    return max(0, min(top_up.volume_m3, case.dossier.used_m3(spell) - earlier))


def draft_top_up(case: Case, amount: Decimal, *, today: date) -> Draft:
    """As many whole cubic metres as the amount pays for. The change stays on the account."""
    _spell_on(case, today)
    sample = price_bill(_facts(case, _SAMPLE_M3, today))
    check_confirmed(sample)
    if sample.fallback:
        raise MissingCalorific("%(cause)s", cause=sample.fallback)
    if not sample.gross:
        raise Refusal(N_("The price of gas is zero, so no amount can buy it."))
    # Rounding moves the price of a volume by grosze, so start just above the quotient and step down.
    m3 = int(amount * _SAMPLE_M3 * Decimal("1.001") / sample.gross) + 1
    while (bill := price_bill(_facts(case, m3, today))).gross > amount:
        m3 -= 1
    if not m3:
        raise Refusal(N_("%(amount)s zł does not buy a whole cubic metre."), amount=amount)
    how = N_("%(amount)s zł buys %(m3)s whole m³ for %(gross)s zł. The change stays on your account.")
    return draft_purchase(case, m3, day=today, how=Message(how, amount=amount, m3=m3, gross=bill.gross))


def draft_purchase(case: Case, m3: int, *, day: date, how: Message) -> Draft:
    """Drafts the top-up of a volume, at the price of the day on which it was bought."""
    spell, facts = _spell_on(case, day), _facts(case, m3, day)
    bill = price_bill(facts)
    check_confirmed(bill)
    left = gas_left(case, spell, and_bought=m3, factor=bill.conversion.factor)
    reasoning = [how, Message(N_("What is left is counted from the reading of %(day)s."), day=left.read_on)]
    usage = frozen.Usage(
        nature=frozen.Nature.PREPAID,
        m3=m3,
        kwh=bill.energy_kwh,
        conversion=bill.conversion,
        meters=meter_uses(case.dossier, Span(spell.start, left.read_on), splits=set()),
        prepaid_left=frozen.Quantity(left.m3, left.kwh),
        reasoning=tuple(map(in_both_languages, reasoning)),
    )
    draft = draft_of(case, facts, bill, kind=Invoice.Kind.TOP_UP, usage=usage)
    return replace(draft, details=replace(draft.details, notices=for_top_up(case, today=day)))


@transaction.atomic
def top_up(contract_id: int, amount: Decimal, *, paid_now: bool, key: str, now: datetime, by: User | None) -> Invoice:
    """Paid for now, or out of money that a transfer has left on the account."""
    case = load_case(contract_id, lock=True)
    customer = case.contract.customer
    draft = draft_top_up(case, amount, today=now.date())
    if not TopUpKey.objects.get_or_create(key=key)[1]:
        raise Refusal(N_("This top-up is on file already."))
    if not paid_now:
        lock_books()
        check_credit(case.issuer, customer, amount)
        return issue([draft], now=now)[0]
    return issue_paid(draft, amount, key=key, now=now, by=by)


def issue_paid(draft: Draft, amount: Decimal, *, key: str, now: datetime, by: User | None) -> Invoice:
    """Issues a top-up together with the payment that was taken for it on the spot."""
    [invoice] = issue([replace(draft, paid_on_the_spot=amount)], now=now)
    title = f"Doładowanie {invoice.number}"
    enter_payment(draft.issuer, draft.customer, amount=amount, day=draft.period.start, title=title, key=key, by=by)
    return invoice


def _spell_on(case: Case, day: date) -> Span:
    if spell := case.dossier.prepaid_spell(day):
        return spell
    raise Refusal(N_("This contract is not prepaid today."))


def _facts(case: Case, m3: int, today: date) -> BillFacts:
    day = single_day(today)
    states = [MeterState(day.start, 0), MeterState(day.end, m3)]
    return replace(case.facts(day, issued=today), states=states, calorimeter=(), fixed_charged_until=None)
