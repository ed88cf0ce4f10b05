"""What must hold when a life is over. There are no tolerances."""

from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction

from billing.ledger import interest, queries
from billing.ledger.allocation import allocate
from billing.ledger.interest_notes import uncharged_interest
from billing.ledger.letters import is_void
from billing.ledger.rates import rate_table
from billing.models import Entry, Invoice
from config.common import clock
from customers.models import Suspension
from tariffs.rules.parameters import Overpayment
from tariffs.rules.periods import DAY, month_of
from tests.simulation import limit
from tests.simulation.facts import FaultyMeter, tenant_of
from tests.simulation.lives import Failure

# Times the gas that was used. A declaration may be three times too high, and a month may be mild.
FORECAST_AT_MOST = 5


@dataclass
class Result:
    """By tenant."""

    # The balance without interest, plus what the customer has really paid.
    charged: Counter = field(default_factory=Counter)
    # Charged by notes, or waiting for one.
    interest: Counter = field(default_factory=Counter)
    unrounded_interest: Counter = field(default_factory=Counter)
    # A settlement gives money back from the day of its issue, which late news rightly puts off.
    with_prompt_credits: Counter = field(default_factory=Counter)


def close(life):
    life.result, today = Result(), clock.today()
    for account in queries.accounts_of([each.pk for each in (life.customers | life.strangers).values()], today):
        tenant, entries = tenant_of(account.customer), account.standing.entries
        notes = sum(each.amount for each in entries if each.kind == Entry.Kind.INTEREST)
        life.result.charged[tenant] = account.standing.balance - notes
        life.result.interest[tenant] = notes + sum(each.amount for each in uncharged_interest(account).values())
        if life.story.is_late_payer:
            life.result.unrounded_interest[tenant] = _unrounded_interest(account)
            life.result.with_prompt_credits[tenant] = _unrounded_interest(account, prompt_credits=True)
        elif life.twin and not all(is_void(each, account) for each in account.customer.letters.filter(kind="reminder")):
            raise Failure(f"Tenant {tenant} paid on time, but a reminder stands.")
    life.result.charged.update(life.paid)
    if life.twin:
        _compare(life, life.result, life.twin.result, limit.forgone(life, today))
        _check_buyers(life)
    else:
        _check_forecasts(life)


def _check_buyers(life):
    nip, corrections = "frozen__heading__buyer__nip", Invoice.objects.filter(contract__in=life.contract_ids)
    for number, own, original in corrections.exclude(corrects=None).values_list("number", nip, f"corrects__{nip}"):
        if own != original:
            raise Failure(f"Correction {number} goes to another buyer than its invoice did.")


def _check_forecasts(life):
    """A settlement evens out any forecast, so no balance shows a wrong one. They are held against the true gas."""
    story = life.story
    if any(isinstance(each, FaultyMeter) for each in story.kept):
        # The use worked out for it may be far from the true one.
        return
    idle = [each.span for each in Suspension.objects.filter(contract__in=life.contract_ids)]
    for forecast in life.standing("forecast").filter(period_end__lte=story.last_day).defer("frozen"):
        if forecast.period_start < month_of(story.move_in.day).start:
            raise Failure(f"Forecast {forecast} is for days that the former system forecast.")
        days = (forecast.period_start + n * DAY for n in range(forecast.period.days))
        supplied = [day for day in days if not any(day in span and span.start < forecast.issued_on for span in idle)]
        used = sum(story.used(day + DAY) - story.used(day) for day in supplied)
        if forecast.volume_m3 > 5 + FORECAST_AT_MOST * max(used, story.yearly_m3 * len(supplied) // 365):
            raise Failure(f"Forecast {forecast} is of {forecast.volume_m3} m³, where {used} m³ were used.")


def _compare(life, own, twin, forgone):
    for tenant in sorted(own.charged.keys() | twin.charged.keys()):
        if own.charged[tenant] != twin.charged[tenant] - forgone[tenant]:
            barred = f", less {forgone[tenant]} zł that is too late to recover" if forgone[tenant] else ""
            raise Failure(
                f"Tenant {tenant} is charged {own.charged[tenant]} zł, and the twin {twin.charged[tenant]} zł{barred}."
            )
        is_more = own.unrounded_interest[tenant] > twin.unrounded_interest[tenant]
        is_more &= own.with_prompt_credits[tenant] > twin.with_prompt_credits[tenant]
        if is_more or (own.interest[tenant] and not twin.unrounded_interest[tenant]):
            raise Failure(
                f"Tenant {tenant} owes {own.interest[tenant]} zł of interest, and the twin {twin.interest[tenant]} zł."
            )


def _unrounded_interest(account, *, prompt_credits=False):
    """As if no note had been issued: the day of a note, and the rounding of its rows, may differ between the twins."""
    entries = [each for each in account.standing.entries if each.kind != Entry.Kind.INTEREST]
    if prompt_credits:
        read_on = dict(account.customer.invoices.filter(kind="settlement").values_list("pk", "period_end"))
        for entry in (each for each in entries if each.amount < 0):
            entry.date = read_on.get(entry.invoice_id, entry.date)
    standing = allocate(entries, Overpayment.NEXT_PERIOD, queries._cancelled_among(entries))
    rates = rate_table(for_business=account.customer.is_business)
    return sum(
        Fraction(each.principal * each.percent) * each.span.days / 36500
        for debt in standing.debts
        if debt.entry.kind == Entry.Kind.INVOICE
        for each in interest.accruals(
            debt.amount, due_on=debt.entry.due_on, payments=debt.payments, until=account.today, rates=rates
        )
    )
