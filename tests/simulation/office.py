"""The office that many lives share: one clock, a run each month, and the readings of a day in one batch."""

import traceback
from collections import defaultdict
from contextlib import contextmanager
from datetime import datetime, time
from functools import partial

import time_machine
from django.contrib.auth.models import User
from django.db import transaction

from billing.audit.books import check_books
from billing.ledger.queries import balances
from billing.models import Charge, CorrectionDraft, Hold, Invoice, Issuer
from billing.runs.chores import CHORES
from billing.runs.engine import run_billing
from config.common import clock
from config.common.refusal import Refusal
from config.common.rehearsal import rehearsal
from customers.contracts.requalification import apply_proposals, proposals
from customers.loading import load_sites
from customers.models import Fault, Point, Reading
from customers.readings.estimates import make_estimates
from customers.readings.intake import Intake
from customers.readings.operations import take_all
from tariffs import queries
from tariffs.rules.periods import DAY, WARSAW
from tests.simulation import facts, slips, verdict
from tests.simulation.lives import Failure, Life
from tests.simulation.market import RUN_DAY

REPAIRS, READINGS, FACTS, SLIPS, VERDICTS = range(5)
# No invoice falls due between two of these days.
PAY_DAYS = (8, 18, 28)
CHORE_EVERY_MONTHS = {"forecasts": 1, "interest": 2, "payment_reminders": 6}


def live(stories, *, watch=None):
    """Lives the stories without their slips and then with them, and leaves the database as it was.

    Gives the lives with slips, each with its `failure` or None. `watch` is called with each office as it closes.
    """
    shared = list({each.twin_seed: each for each in stories}.values())
    twins = {life.story.twin_seed: life for life in Office(watch).live(shared, [None] * len(shared))}
    return Office(watch).live(stories, [twins[each.twin_seed] for each in stories])


class Office:
    def __init__(self, watch):
        self.watch, self.agenda, self.inbox, self.life_of = watch, defaultdict(list), [], {}

    def live(self, stories, twins):
        self.lives = [Life(story, self, twin) for story, twin in zip(stories, twins, strict=True)]
        day, last_day = min(each.move_in.day for each in stories), max(each.last_day for each in stories)
        with rehearsal(), time_machine.travel(0, tick=False) as self.traveller:
            self.issuers = {each.company_id: each for each in Issuer.objects.select_related("company")}
            self.clerk = User.objects.create(username="clerk")
            for life in self.lives:
                self._plan(life)
            while day <= last_day:
                self._work(day)
                day += DAY
            self._check_books()
            if self.watch:
                self.watch(self)
        return self.lives

    def _plan(self, life):
        if life.twin and life.twin.failure:
            life.failure = f"Even without slips: {life.twin.failure}"
        kept = [each for each in life.story.kept if not (life.twin and (each.day, str(each)) in life.twin.refused)]
        errors = [each for each in kept if life.twin and isinstance(each, slips.Slip)]
        instead = {each.of: each for each in errors}
        for fact in (each for each in kept if not isinstance(each, slips.Slip)):
            act = partial(self._err, life, instead[fact]) if fact in instead else partial(self._hear, life, fact)
            self.agenda[fact.day, READINGS if isinstance(fact, facts.Read) else FACTS].append((life, act))
        for slip in (each for each in errors if each.of is None):
            self.agenda[slip.day, SLIPS].append((life, partial(self._err, life, slip)))
        self.agenda[life.story.last_day, VERDICTS].append((life, partial(verdict.close, life)))

    def _work(self, day):
        self.traveller.move_to(datetime.combine(day, time(8), WARSAW).timestamp())
        self._do(day, REPAIRS, READINGS)
        self._empty_inbox()
        self._do(day, FACTS, SLIPS)
        if day.day == RUN_DAY:
            self._run(day)
        if day.day in PAY_DAYS:
            self._collect(day)
        self._do(day, VERDICTS)

    def _do(self, day, *phases):
        for life, act in (each for phase in phases for each in self.agenda.pop((day, phase), ())):
            if not life.failure:
                with self._blaming(life):
                    act()

    @contextmanager
    def _blaming(self, life):
        self.traveller.shift(1)
        try:
            with transaction.atomic():
                yield
        except (Failure, Refusal) as cause:
            self._fail(life, cause)
        except Exception:
            self._fail(life, traceback.format_exc(limit=-4))

    def _fail(self, life, cause):
        life.failure = life.failure or f"On {clock.today()}: {cause}"

    def _hear(self, life, fact):
        """A fact that the product refuses without any slip is struck from both lives."""
        if isinstance(fact, facts.FaultyMeter | facts.Fee | facts.LateAnswer | facts.LateMeterCheck):
            life.catch_up()
        if life.twin or fact in (life.story.move_in, life.story.move_out):
            fact.happen(life)
        else:
            try:
                with transaction.atomic():
                    fact.happen(life)
            except Refusal:
                life.refused.add((fact.day, str(fact)))
                return
        life.lived[type(fact).__name__] += 1

    def _err(self, life, slip):
        life.finish_mending()
        steps = slip.live(life)
        try:
            with transaction.atomic():
                # A waiting fee rides on the next invoice, and so may rightly fall due before the twin has paid it.
                slips.only_if(
                    life.story.pays_as_billed or not Charge.objects.pending().filter(contract__in=life.contract_ids)
                )
                until = next(steps)
        except (slips.NoOccasion, Refusal):
            if slip.of:
                self._hear(life, slip.of)
            return
        life.lived[type(slip).__name__] += 1
        self._wait(life, steps, until, by=life.next_upset(slip))

    def _wait(self, life, steps, until, *, by):
        if (day := min(until, by)) > clock.today():
            self.agenda[day, REPAIRS].append((life, partial(self._go_on, life, steps, by=by)))
        else:
            self._go_on(life, steps, by=by)

    def _go_on(self, life, steps, *, by):
        self.traveller.shift(1)
        if until := next(steps, None):
            self._wait(life, steps, until, by=by)
        else:
            life.enter_payments()
            life.is_mending = life.is_behind = True

    def _empty_inbox(self):
        batch, self.inbox = self.inbox, []
        try:
            self.take_readings(batch)
        except Refusal:
            for life, read in batch:
                with self._blaming(life):
                    self.take_readings([(life, read)])

    def take_readings(self, batch, *, error=0):
        """Staff accept every doubtful one."""
        if batch:
            intake = Intake(queries.price_book(), Reading.Source.STAFF, clock.now())
            sites = load_sites([life.contract.point_id for life, _read in batch])
            for life, read in batch:
                values = {life.meter_id: life.dial(read.day, error)}
                take_all(intake, sites[life.contract.point_id], values, day=read.day, kind=read.kind, trusted=True)
            intake.save()

    def _run(self, day):
        self.traveller.shift(1)
        of_point = {life.contract.point_id: life for life in self.lives if life.contract}
        for estimate in make_estimates(now=clock.now()):
            if life := of_point.get(estimate.meter.point_id):
                life.estimated_on.append(day)
        self.traveller.shift(1)
        run_billing(until=day, now=clock.now())
        drafted = CorrectionDraft.objects.filter(dismissed_by=None).values_list("invoice__customer", flat=True)
        for life in dict.fromkeys(self.life_of[pk] for pk in drafted):
            if not life.failure:
                with self._blaming(life):
                    life.approve_drafts()
        self.traveller.shift(1)
        for chore, months in CHORE_EVERY_MONTHS.items():
            if day.month % months == 0:
                CHORES[chore].do(clock.now())
        for life in self.lives:
            life.is_mending = life.is_behind = False
        self._qualify(day)
        # Above 110 kWh/h a period waits for its own month's calorific value.
        for hold in Hold.objects.exclude(remedy__in=(Hold.Remedy.CALORIFIC, Hold.Remedy.FALLBACK)).select_related(
            "contract"
        ):
            self._fail(self.life_of[hold.contract.customer_id], f"Held: {hold.cause_en}")
        for fault in Fault.objects.all():
            self._fail(self.life_of[fault.customer_id], f"{fault.step}: {fault.cause_en}")

    def _qualify(self, day):
        if day.month % 3:
            return
        if self.lives[0].twin:
            ids = [life.contract.pk for life in self.lives if day in life.twin.qualified_on and not life.failure]
        else:
            ids = [each.contract.pk for each in proposals(day, queries.price_book())]
        for proposal in apply_proposals(ids, today=day):
            self.life_of[proposal.contract.customer_id].qualified_on.append(day)

    def _collect(self, day):
        owed = balances(self.life_of)
        for life in (each for each in self.lives if each.contract and not each.failure and not each.result):
            if life.twin and not life.story.pays_as_billed:
                payments = life.twin.payments.get(day, ())
            elif life.story.is_late_payer and (day.day, day.month % 2) != (28, 0):
                continue
            else:
                on_the_way = {
                    tenant: sum(each[1] for each in life.transfers if each[0] == tenant) for tenant in life.customers
                }
                payments = [
                    (tenant, owed[life.issuer.pk, each.pk] + life.not_theirs[each.pk] - on_the_way[tenant])
                    for tenant, each in life.customers.items()
                ]
            for tenant, amount in payments:
                if amount > 0:
                    life.pay(tenant, amount)

    def _check_books(self):
        if not self.lives[0].twin:
            return
        for fault in check_books(reprice=True):
            named = [each for each in fault.params.values() if isinstance(each, Invoice | Point)]
            customers = [getattr(each, "customer_id", None) or each.contracts.first().customer_id for each in named]
            for life in [self.life_of[pk] for pk in customers] or self.lives:
                life.failure = life.failure or f"check_books: {fault}"
