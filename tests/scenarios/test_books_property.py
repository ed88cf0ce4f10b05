"""Whatever happens in whatever order, the books check and the customer ends up charged for the final facts.

The oracle is the tariff's arithmetic, written out here. It shares no code with pricing or with corrections.
"""

import math
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import groupby, pairwise

from django.db import transaction
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from billing.audit.books import check_books
from billing.invoices.forecasts import issue_forecasts
from billing.ledger.interest_notes import issue_interest_notes
from billing.ledger.payments import undo_match
from billing.ledger.queries import account_of
from billing.models import InterestRate, Invoice, Letter, Payment
from config.common import clock
from customers.contracts.terms import change_terms
from customers.models import Reading
from customers.readings.operations import accept_reading
from tariffs.models import CalorificValue, VatRate
from tests import world
from tests.billing.money import steps

START, DAY = date(2026, 1, 1), timedelta(days=1)
SUBSCRIPTION = {"W1": Fraction("6.69"), "W3": Fraction("7.16")}
# Late enough that many bills are issued without the newest month, which their corrections must not bring in.
PUBLISHED_AFTER = 19 * DAY
picks = st.integers(0, 999)


def half_up(value, places=0):
    return Fraction(math.floor(value * 10**places + Fraction(1, 2)), 10**places)


def days(start, end):
    return [start + DAY * index for index in range((end - start).days)]


def next_month(day):
    return (day.replace(day=1) + 32 * DAY).replace(day=1)


def on(dated, day):
    return dated[max(start for start in dated if start <= day)]


@dataclass
class Period:
    start: date
    end: date
    calorific_months: list
    # The readings that the customer is charged on, by day.
    charged_on: dict
    # The days whose reading was corrected only after a later period had been billed.
    found_late: set = field(default_factory=set)


@dataclass
class Facts:
    """PGE's W3, sale only."""

    readings: dict = field(default_factory=lambda: {START: 1000})
    prices: dict = field(default_factory=lambda: {START: Fraction("17.416")})
    groups: dict = field(default_factory=lambda: {START: "W3"})
    vat: dict = field(default_factory=lambda: {START: 23})
    calorific: dict = field(default_factory=dict)
    periods: list = field(default_factory=list)

    def bill(self, today):
        for start, end in list(pairwise(self.readings))[len(self.periods) :]:
            count = max(1, sum(day.day == 1 for day in days(start, end)))
            known = [each for each in self.calorific if next_month(each) <= min(end, today - PUBLISHED_AFTER)]
            self.periods.append(Period(start, end, known[-count:], self.ends(start, end)))

    def ends(self, *days_read):
        return {day: self.readings[day] for day in days_read}

    def correct(self):
        for period in self.periods:
            old, new = period.charged_on, self.ends(period.start, period.end)
            is_more = new[period.end] - new[period.start] > old[period.end] - old[period.start]
            if not (is_more and any(new[day] != old[day] for day in period.found_late)):
                period.charged_on = new

    def gross(self, period):
        every_day = days(period.start, period.end)
        m3 = period.charged_on[period.end] - period.charged_on[period.start]
        values = [self.calorific[month] for month in period.calorific_months]
        factor = half_up(sum(values) / len(values), 3)

        def kwh_until(day):
            return half_up(half_up(Fraction(m3 * (day - period.start).days, len(every_day))) * factor)

        net = 0
        for price, run in groupby(every_day, key=lambda day: on(self.prices, day)):
            run = list(run)
            net += half_up((kwh_until(run[-1] + DAY) - kwh_until(run[0])) * price / 100, 2)
        charged_days = [day for first in every_day if first.day == 1 for day in days(first, next_month(first))]
        for group, run in groupby(charged_days, key=lambda day: on(self.groups, day)):
            months = sum(Fraction(1, (next_month(day) - DAY).day) for day in run)
            net += half_up(half_up(months, 4) * SUBSCRIPTION[group], 2)
        return net + half_up(net * on(self.vat, period.end - DAY) / 100, 2)


class Books(RuleBasedStateMachine):
    def __init__(self, issuer, travel):
        super().__init__()
        self.savepoint = transaction.savepoint()
        self.issuer, self.travel, self.moment = issuer, travel, travel(START)
        self.contract, self.paid = world.contract(), Decimal()
        values = CalorificValue.objects.order_by("month").values_list("month", "kwh_per_m3")
        self.facts = Facts(calorific={month: Fraction(value) for month, value in values})

    def teardown(self):
        try:
            self.run()
            self.approve_the_corrections()
            self.the_books_check()
        finally:
            transaction.savepoint_rollback(self.savepoint)

    def tick(self, days=0):
        self.moment += timedelta(days=days, minutes=1)
        self.travel(f"{self.moment:%Y-%m-%d %H:%M}")

    def some_day(self, pick):
        so_far = days(START, clock.today() + 20 * DAY)
        return so_far[pick % len(so_far)]

    @initialize(gaps=st.lists(st.integers(10, 45), min_size=1, max_size=3))
    def begin_with_some_invoices(self, gaps):
        for gap in gaps:
            self.read(gap, 150, then_bill=True)

    @precondition(lambda self: self.moment.month < 10)
    @rule(gap=st.integers(5, 45), m3=st.integers(0, 300), then_bill=st.booleans())
    def read(self, gap, m3, then_bill):
        self.tick(gap)
        value = self.facts.readings[clock.today()] = max(self.facts.readings.values()) + m3
        world.read(self.contract, clock.today(), value)
        for doubtful in Reading.objects.filter(status="waiting"):
            accept_reading(doubtful, by=None, now=clock.now())
        if then_bill:
            self.run()

    @rule()
    def run(self):
        self.tick()
        world.bill()
        self.facts.bill(clock.today())

    @rule(pick=picks, change=st.integers(-60, 60))
    def correct_a_reading(self, pick, change):
        self.tick()
        readings = self.facts.readings
        day = list(readings)[-1 - pick % len(readings)]
        floor = max((value for each, value in readings.items() if each < day), default=0)
        ceiling = min((value for each, value in readings.items() if each > day), default=math.inf)
        if (value := min(max(readings[day] + (change or 25), floor), ceiling)) != readings[day]:
            readings[day] = value
            steps.reread(self.contract, day, value)
            for period in self.facts.periods[:-1]:
                period.found_late |= {day} & {period.start, period.end}

    @rule(pick=picks, price=st.decimals(15, 21, places=3))
    def change_the_price(self, pick, price):
        day = self.some_day(pick)
        steps.new_price(day, price)
        self.facts.prices = {start: old for start, old in self.facts.prices.items() if start < day}
        self.facts.prices[day] = Fraction(price)

    @rule(pick=picks)
    def change_the_group(self, pick):
        last = max(self.facts.groups)
        day = max(last, self.some_day(pick))
        self.facts.groups[day] = "W1" if self.facts.groups[last] == "W3" else "W3"
        change_terms(self.contract.pk, day=day, seller_group=self.facts.groups[day])

    @rule(pick=picks, percent=st.sampled_from([8, 0, 23]))
    def change_vat(self, pick, percent):
        day = self.some_day(pick)
        self.facts.vat[day] = percent
        VatRate.objects.update_or_create(valid_from=day, defaults={"percent": percent})

    @rule(pick=picks, value=st.decimals("10.5", "11.9", places=3))
    def change_a_calorific_value(self, pick, value):
        row = CalorificValue.objects.get(month=(self.some_day(pick) - 40 * DAY).replace(day=1))
        row.kwh_per_m3, self.facts.calorific[row.month] = value, Fraction(value)
        row.save()

    @rule(wait=st.integers(0, 3))
    def forecast_and_charge_interest(self, wait):
        self.tick(wait)
        assert issue_forecasts(now=clock.now())[1] == []
        assert issue_interest_notes(clock.today())[1] == []

    @rule(amount=st.decimals(1, 900, places=2), pick=picks, fate=st.sampled_from(["stays", "reversed", "undone"]))
    def pay(self, amount, pick, fate):
        invoices = list(Invoice.objects.order_by("pk"))
        title = f"{invoices[pick % len(invoices)]} wplata {Payment.objects.count()}"
        steps.bank(self.issuer, (str(amount), title))
        if fate == "reversed":
            steps.bank(self.issuer, (str(amount), title), (f"-{amount}", title))
        elif fate == "undone":
            undo_match(Payment.objects.latest("pk"), by=None)
        else:
            self.paid += amount

    @rule()
    def approve_the_corrections(self):
        self.tick()
        steps.approve_all()
        self.facts.correct()
        settled = Invoice.objects.exclude(kind="forecast", deducted_by=None)
        assert sum(each.payable for each in settled) == sum(map(self.facts.gross, self.facts.periods))
        assert steps.drafts() == {}

    @invariant()
    def the_books_check(self):
        assert [str(fault) for fault in check_books()] == []
        standing = account_of(self.issuer, self.contract.customer, clock.today()).standing
        charged = sum(each.payable for each in Invoice.objects.defer("frozen"))
        assert standing.balance == charged + sum(note.amount for note in Letter.objects.all()) - self.paid
        assert sum(debt.open for debt in standing.debts) == max(standing.balance, 0)


def test_the_books_always_check_and_the_final_facts_are_what_is_charged(confirmed, travel):
    issuer = world.issuer()
    InterestRate.objects.update(confirmed=True)
    world.calorific("2025-06", "2026-12")
    # A value of its own for each month, so that a bill on the wrong months shows.
    for index, row in enumerate(CalorificValue.objects.order_by("month")):
        row.kwh_per_m3 += Decimal("0.037") * index
        row.published = next_month(row.month) + PUBLISHED_AFTER
        row.save()
    run_state_machine_as_test(lambda: Books(issuer, travel), settings=settings(max_examples=6, stateful_step_count=20))
