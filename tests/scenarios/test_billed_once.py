"""However a point's life is cut into periods, every cubic metre and every month is billed exactly once."""

from collections import Counter
from decimal import Decimal
from itertools import pairwise

from hypothesis import given, settings
from hypothesis import strategies as st

from billing.contracts import moving
from billing.corrections.repricing import latest_state
from billing.models import CorrectionDraft, Hold
from config.common import clock
from config.common.rehearsal import rehearsal
from customers.contracts.changes import exchange_meter, next_customer_number
from customers.models import Contract, Meter, Reading
from customers.readings.operations import accept_reading
from tariffs.rules.periods import DAY, Span
from tests import world
from tests.customers.helpers import estimate, meters, prolong, read_all, ready

DIAL = 10**5
STEPS = st.lists(
    st.tuples(
        st.sampled_from(["operator", "self", "check", "estimate", "exchange", "parallel", "tenant"]),
        st.integers(1, 70),  # days since the step before
        st.integers(0, 12),  # m³ a day through each meter
        st.booleans(),  # whether a billing run follows
    ),
    min_size=3,
    max_size=9,
)


class Life:
    """Keeps the truth about a point: what its dials show and how much gas has passed."""

    def __init__(self, travel, shares):
        self.travel, self.today, self.used = travel, world.day("2026-01-17"), 0
        travel(self.today)
        point = {"point": "P", "meter": "M", "digits": 5, "opening_reading": DIAL - 150}
        terms = {"seller": "pgnig", "seller_group": "W-3.12T", "operator": "psg", "operator_group": "W-3.6_PO"}
        self.contracts = [world.contract(str(self.today), share=Decimal(each), **point, **terms) for each in shares]
        self.dials = {meter.pk: DIAL - 150 for meter in meters(self.contracts[0])}

    def wait(self, days, daily):
        self.today += days * DAY
        self.travel(self.today)
        self.dials = {pk: (value + days * daily) % DIAL for pk, value in self.dials.items()}
        self.used += days * daily * len(self.dials)

    def step(self, event):
        first, now = self.contracts[0], {"day": self.today, "by": None, "now": clock.now()}
        if event == "estimate":
            estimate()
        elif event in ("exchange", "parallel"):
            old, new = min(self.dials), Meter(serial=f"M-{self.today}", digits=5)
            gone = {"old_meter_id": old, "old_value": self.dials.pop(old)} if event == "exchange" else {}
            exchange_meter(first.point_id, new=new, new_value=DIAL - 40, **gone, **now)
            self.dials[new.pk] = DIAL - 40
        elif event == "tenant":
            tenant = {"customer": next_customer_number(), "name": "Jan Nowy", "address": "x", "annual_m3": 2400}
            self.contracts[0] = moving.change_tenant(first.pk, self.dials, tenant=tenant, **now)[1]
        else:
            read_all(first, str(self.today), *self.dials.values(), kind=event)
            for reading in Reading.objects.filter(status="waiting"):
                accept_reading(reading, by=None, now=clock.now())

    def end(self):
        for contract in self.contracts:
            moving.move_out(contract.pk, self.dials, day=self.today, by=None, now=clock.now())


def days_charged(invoices, charge):
    days = Counter()
    for item in (item for invoice in invoices for item in invoice.items if item.charge == charge):
        for offset in range(item.span.days):
            days[item.span.start + offset * DAY] += 1 if item.quantity > 0 else -1
    return {day: count for day, count in days.items() if count}


def test_every_cubic_metre_and_every_month_is_billed_exactly_once(confirmed, travel):
    ready("pgnig")
    prolong("pgnig", "2028-01-01")
    prolong("psg", "2028-01-01")

    @settings(max_examples=12)
    @given(st.sampled_from([[100], [35, 65]]), STEPS)
    def check(shares, steps):
        with rehearsal():
            life = Life(travel, shares)
            for event, days, daily, is_billed in steps:
                life.wait(days, daily)
                life.step(event)
                if is_billed:
                    world.bill()
            life.wait(9, 3)
            life.end()
            world.bill()

            assert not Hold.objects.exists()
            assert not CorrectionDraft.objects.exists()
            billed = 0
            for contract in Contract.objects.all():
                originals = contract.invoices.filter(kind="settlement").order_by("pk")
                periods, invoices = [each.period for each in originals], list(map(latest_state, originals))
                assert Span(periods[0].start, periods[-1].end) == contract.span
                assert all(earlier.end == later.start for earlier, later in pairwise(periods))
                months = sum(item.quantity for each in invoices for item in each.items if item.charge == "subscription")
                assert months == len(list(contract.span.months()))
                each_day_once = {contract.start + offset * DAY: 1 for offset in range(contract.span.days)}
                assert days_charged(invoices, "distribution_fixed") == each_day_once
                billed += sum(each.details.usage.m3 for each in invoices)
            assert billed == life.used

    check()
