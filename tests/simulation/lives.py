"""One story being lived, with or without its slips."""

from collections import Counter
from contextlib import suppress
from datetime import date
from decimal import Decimal
from itertools import count, pairwise
from random import Random

from billing.corrections.operations import DraftChanged, approve_draft, recheck_contracts
from billing.ledger.payments import enter_payment
from billing.ledger.queries import balances
from billing.models import CorrectionDraft, Invoice
from billing.runs.operations import recheck_and_bill
from config.common import clock
from customers.dossier import load_dossier
from customers.models import Contract, Reading, Terms
from customers.readings.estimates import _next_due
from tariffs.models import CalorificArea, CalorificValue
from tariffs.rules.periods import DAY, Span, add_months
from tests.simulation import facts
from tests.simulation.market import RUN_DAY

MOST_APPROVALS = 40


class Failure(Exception):
    pass


class Life:
    def __init__(self, story, office, twin=None):
        """With a `twin`, which has been lived already, this is the life with slips."""
        self.story, self.office, self.twin = story, office, twin
        self.name = f"L-{story.seed}"
        self.contract = self.meter_id = self.failure = self.result = None
        self.contract_ids, self.customers, self.strangers = [], {}, {}
        self._zero, self._keys = story.first_dial, count()
        # What each customer has really paid, by tenant, and the transfers that staff have yet to enter.
        self.paid, self.transfers, self.is_bank_behind = Counter(), [], False
        self.not_theirs, self.never_left_on = Counter(), set()
        self.has_a_wrong_top_up = False
        self.barred, self.is_mending, self.is_behind = [], False, False
        # What the other life goes by.
        self.refused, self.estimated_on, self.qualified_on, self.payments = set(), [], [], {}
        self.lived = Counter()

    def key(self):
        return f"{self.name}-{next(self._keys)}"

    def new_customer(self):
        return 10_000 + 100 * self.story.seed + len(self.customers)

    def stranger(self):
        return 10_000 + 100 * self.story.seed + facts.FIRST_STRANGER + len(self.strangers)

    def keep_an_eye_on(self, contract):
        self.contract_ids.append(contract.pk)
        tenant = facts.tenant_of(contract.customer)
        (self.customers if tenant < facts.FIRST_STRANGER else self.strangers)[tenant] = contract.customer
        self.office.life_of[contract.customer_id] = self

    def take(self, contract):
        """Makes a contract the current one."""
        if self.contract is None:
            self.meter_id = contract.point.meters.get().pk
            self.issuer = self.office.issuers[contract.issuer_company.pk]
            terms = contract.terms.get()
            self.opening_groups = {"seller_group": terms.seller_group, "operator_group": terms.operator_group}
            self.opening_profile = contract.profile
            self._publish_calorific_values()
        self.contract = contract
        self.keep_an_eye_on(contract)
        if not self.story.move_in.forecasts:
            Contract.objects.filter(pk=contract.pk).update(pays_forecasts=False)

    def _publish_calorific_values(self):
        """Each on the day that its month ends, so a period's factor does not depend on the day it is billed."""
        story, area = self.story, CalorificArea.objects.get(code=self.name)
        # A forecast issued again takes the newest value, and would differ from what the twin paid.
        spread = 0 if story.move_in.forecasts and not story.pays_as_billed else 700
        dice = Random(story.twin_seed)
        CalorificValue.objects.bulk_create(
            CalorificValue(
                area=area,
                month=month.start,
                kwh_per_m3=Decimal(10_900 + dice.randint(0, spread)) / 1000,
                published=month.end,
            )
            for month in Span(add_months(story.move_in.opened_on, -5), story.last_day).months()
        )

    def dial(self, day, error=0):
        return (self._zero + self.story.used(day) + error) % 10 ** (self.story.digits or 9)

    def fit_meter(self, day):
        self._zero, self.meter_id = -self.story.used(day), self.contract.point.meters.get(removed_on=None).pk

    def read(self, day, *, kind="operator", error=0):
        self.office.take_readings([(self, facts.Read(day, kind))], error=error)

    def readings(self):
        return Reading.objects.filter(meter__point=self.contract.point_id, status="accepted").order_by("date", "pk")

    def dossier(self):
        return load_dossier(self.contract.pk)

    def standing(self, kind):
        return Invoice.objects.standing().filter(contract__in=self.contract_ids, kind=kind)

    def balance(self, customer):
        return balances([customer.pk])[self.issuer.pk, customer.pk] + self.not_theirs[customer.pk]

    def calm_since(self):
        """The first day that a slip in the terms may be dated back to."""
        newest = Terms.objects.filter(contract=self.contract).last().valid_from
        estimated = [day for day in self.twin.estimated_on if day <= clock.today()]
        return max(newest, self.contract.opened_on, *estimated, *(period.end for _of, period, _use in self.barred))

    def misses_a_reading(self, span):
        """Whether one is scheduled in these days and never comes. A slip may then bring on an estimate that the twin
        only just escapes, and that rightly stays."""
        dossier = self.dossier()
        coming = {
            each.day
            for each in self.story.kept
            if each.day >= clock.today() and each.closes_a_period(is_12t=dossier.reads_monthly_on(each.day))
        }
        days = sorted({dossier.contract.opened_on, *dossier.closing_days(dossier.metered), *coming})
        return any(
            _next_due(dossier, last)[0] < min(following, span.end)
            for last, following in pairwise(days)
            if following > span.start
        )

    def next_upset(self, slip):
        """The day by which a slip must be repaired: no fact but a reading is entered on top of it."""
        others = (each for each in self.story.kept if each is not slip.of and not hasattr(each, "noticed_on"))
        days = [each.day for each in others if slip.ends_at_a_reading or not isinstance(each, facts.Read)]
        days += [*self.twin.estimated_on, *self.twin.qualified_on]
        return min((day for day in days if day >= slip.day + (0 if slip.of else 1) * DAY), default=date.max)

    def finish_mending(self):
        """Does now what the next run would do about the last repair."""
        if self.is_mending:
            self.mend_now()

    def mend_now(self):
        self.is_mending = False
        recheck_contracts(now=clock.now(), contract_ids=self.contract_ids)
        self.approve_drafts()

    def catch_up(self):
        """Also bills what the twin's last run did, for a fact whose effect goes by what is billed by now."""
        if self.is_behind:
            self.finish_mending()
            today = clock.today()
            last_run = add_months(today.replace(day=RUN_DAY), 0 if today.day > RUN_DAY else -1)
            recheck_and_bill(self.contract_ids, until=last_run, now=clock.now())
            self.approve_drafts()

    def has_an_unbilled_reading_in(self, month):
        """The twin's bill up to it will know of the contract's end. Otherwise the final bill returns the rest of the
        month, and VAT may round another way."""
        dossier = self.dossier()
        return dossier.contract.billed_until < dossier.last_closing_day() > month.start

    def approve_drafts(self):
        waiting = CorrectionDraft.objects.filter(invoice__contract__in=self.contract_ids, dismissed_by=None)
        for _ in range(MOST_APPROVALS):
            if not (draft := waiting.select_related("invoice").order_by("invoice").first()):
                return
            if not draft.fingerprint:
                raise Failure(f"A draft cannot be priced: {draft.cause_en}")
            # The draft is renewed, and staff look at it again.
            with suppress(DraftChanged):
                approve_draft(draft.invoice, fingerprint=draft.fingerprint, now=clock.now())
        raise Failure("The drafts never end.")

    def pay(self, tenant, amount):
        self.paid[tenant] += amount
        self.payments.setdefault(clock.today(), []).append((tenant, amount))
        self.transfers.append((tenant, amount, clock.today()))
        self.enter_payments()

    def enter_payments(self):
        """Those of a tenant who is not on file yet wait for that."""
        for transfer in [each for each in self.transfers if each[0] in self.customers and not self.is_bank_behind]:
            tenant, amount, day = transfer
            details = {"amount": amount, "day": day, "title": "Za gaz", "key": self.key()}
            enter_payment(self.issuer, self.customers[tenant], by=None, **details)
            self.transfers.remove(transfer)
