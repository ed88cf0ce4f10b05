"""Slips and late news. Each is a generator: it errs, yields the day until which nobody notices, and repairs."""

from contextlib import suppress
from decimal import Decimal

from billing.charges.operations import cancel_charge
from billing.corrections.by_hand import cancel_invoice, cancel_top_up
from billing.corrections.operations import DraftChanged, dismiss_correction, recheck_contracts
from billing.ledger.payments import enter_payment, set_aside, undo_match
from billing.models import CorrectionDraft
from config.common import clock
from customers.contracts.terms import change_terms
from customers.models import Contract
from customers.readings.operations import correct_reading, withdraw_reading
from tariffs.models import CalorificValue
from tariffs.rules.periods import DAY, Span, month_of
from tests.simulation import facts, limit
from tests.simulation.facts import Event, event


class NoOccasion(Exception):
    """The life gives no occasion for this slip, or none that the twin could judge. Raised before anything is stored."""


def only_if(condition):
    if not condition:
        raise NoOccasion


@event
class Slip(Event):
    days: int

    # The fact in whose place it happens.
    of = None
    # Whether forecasts may rightly come out otherwise than the twin's.
    sways_forecasts = True
    # Whether it must be repaired before the next reading. All are before any other fact.
    ends_at_a_reading = False

    @property
    def noticed_on(self):
        return self.day + self.days * DAY


def cancel(invoice, **options):
    cancel_invoice(invoice, reason="Pomyłka", now=clock.now(), by=None, **options)


@event
class Late(Slip):
    of: Event = None

    @property
    def sways_forecasts(self):
        return not isinstance(self.of, facts.MoveOut)

    @property
    def ends_at_a_reading(self):
        return isinstance(self.of, facts.Read | facts.NewMeter | facts.NewTermsOnAReading)

    def live(self, life):
        only_if(not life.misses_a_reading(Span(self.day - DAY, self.day)))
        only_if(not (isinstance(self.of, facts.NewTenant) and life.has_an_unbilled_reading_in(month_of(self.day))))
        until = self.noticed_on
        if isinstance(self.of, facts.Read | facts.NewTermsOnAReading):
            dossier = life.dossier()
            scheduled = month_of(self.day).last_day if dossier.reads_monthly_on(self.day) else None
            scheduled = scheduled or dossier.next_scheduled_reading(dossier.last_closing_day())
            # An estimate of another day than the reading's would rightly stay, and cut the bills otherwise.
            until = until if scheduled == self.day else min(until, scheduled)
            if not isinstance(self.of, facts.Read):
                # Until then the old terms would call for the next one.
                until = min(until, self.day + 27 * DAY)
        yield until
        if isinstance(self.of, facts.Read):
            life.read(self.day, kind=self.of.kind)
        else:
            self.of.happen(life)


@event
class LateMoveOut(Slip):
    """The operator goes on reading the meter meanwhile."""

    of: Event = None
    sways_forecasts = False

    def live(self, life):
        only_if(not life.misses_a_reading(Span(self.day - DAY, self.day)))
        only_if(not life.has_an_unbilled_reading_in(month_of(self.day)))
        # Above 110 kWh/h the twin's final bill waits for its month's calorific value, and must not be overtaken.
        only_if(not (self.of.billed_at_once and life.dossier().is_large_on(self.day) and self.days < 40))
        for days in range(40, self.days, 45):
            yield self.day + days * DAY
            life.read(clock.today())
        yield self.noticed_on
        self.of.happen(life)


@event
class Misread(Slip):
    of: Event = None
    # Of the gas used since the reading before, if below zero, or else until the next.
    percent: int = 0

    def live(self, life):
        last = life.readings().last()
        # An estimate is made good from the reading after it, once and for all.
        only_if(last.date < self.day and not last.is_estimate)
        other = last.date if self.percent < 0 else life.story.next_reading_after(self.day)
        error = abs(life.story.used(other) - life.story.used(self.day)) * self.percent // 100
        only_if(error)
        # The limit on a wrong reading and on a faulty meter at once is more than `limit` can work out.
        only_if(not any(isinstance(each, facts.FaultyMeter) for each in life.story.kept))
        life.read(self.day, kind=self.of.kind, error=error)
        yield self.noticed_on
        limit.note_barred(life, self.day)
        wrong = life.readings().get(date=self.day)
        correct_reading(wrong, value=life.dial(self.day), note="Pomyłka", by=None, now=clock.now())


@event
class StrayReading(Slip):
    """Another point's reading lands on this one."""

    ends_at_a_reading = True

    def live(self, life):
        last = life.readings().last()
        only_if(last.date < self.day and not last.is_estimate)
        life.read(self.day)
        yield self.noticed_on
        for invoice in life.standing("settlement").filter(period_end__gte=self.day):
            cancel(invoice)
        withdraw_reading(life.readings().get(date=self.day), by=None, now=clock.now())


@event
class WrongTerms(Slip):
    terms: dict
    days_back: int = 0

    def first_day(self, life):
        return max(self.day - self.days_back * DAY, life.calm_since())

    def live(self, life):
        since = self.first_day(life)
        only_if(since <= self.day)
        if self.terms.keys() & {"capacity", "group"}:
            only_if(not life.misses_a_reading(Span(month_of(since).start - DAY, self.noticed_on)))
        right = life.dossier().terms_on(since)
        facts.set_terms(life, since, self.terms)
        yield from self.meanwhile(life)
        self.mend(life, since, right)

    def mend(self, life, since, right):
        names = {*self.terms, "seller_group", "list_group", "operator_group"} - {"group"}
        change_terms(life.contract.pk, day=since, **{name: getattr(right, name) for name in names})

    def meanwhile(self, life):
        yield self.noticed_on


@event
class WronglyPrepaid(WrongTerms):
    top_up: int = 0

    def first_day(self, life):
        dossier = life.dossier()
        days = [dossier.contract.opened_on, *dossier.closing_days(dossier.metered)]
        return next((day for day in days if day >= super(WronglyPrepaid, self).first_day(life)), self.day + DAY)

    def meanwhile(self, life):
        if self.top_up and life.story.pays_as_billed:
            facts.TopUp(self.day, self.top_up).happen(life)
        yield self.noticed_on


@event
class WrongYearlyUse(Slip):
    """One zero too many."""

    of: Event = None
    sways_forecasts = False
    ends_at_a_reading = True

    def live(self, life):
        right = self.of.terms["annual_m3"]
        groups = life.twin.opening_groups
        self.of.happen(life, annual_m3=right * 10, **groups)
        yield self.noticed_on
        contract = Contract.objects.get(pk=life.contract.pk)
        contract.annual_m3, contract.profile = right, life.twin.opening_profile
        contract.save()
        if not life.story.pays_as_billed:
            # A reading before the next run would have the later forecasts cut otherwise than those that the twin pays.
            life.mend_now()


@event
class WrongCalorificValue(Slip):
    months_back: int = 0

    def live(self, life):
        row = self.row(life)
        right = row.kwh_per_m3
        self.type_in(row, right + Decimal("0.9"))
        yield self.noticed_on
        self.mend(life, row, right)

    def row(self, life):
        return CalorificValue.objects.filter(area__code=life.name, published__lte=self.day).order_by("-month")[
            self.months_back
        ]

    def type_in(self, row, value):
        row.kwh_per_m3 = value
        row.save()

    def mend(self, life, row, right):
        self.type_in(row, right)


@event
class StaleDismissal(WrongCalorificValue):
    """A clerk dismisses a draft of a few grosze, which has grown while its page was open."""

    def mend(self, life, row, right):
        self.type_in(row, row.kwh_per_m3 + Decimal("0.01"))
        recheck_contracts(now=clock.now(), contract_ids=life.contract_ids)
        shown = list(CorrectionDraft.objects.filter(invoice__contract__in=life.contract_ids))
        self.type_in(row, right)
        for draft in shown:
            with suppress(DraftChanged):
                dismiss_correction(draft, by=life.office.clerk, fingerprint=draft.fingerprint)


@event
class Cancel(Slip):
    """Of a sound invoice, at any time, even while another slip is open."""

    kind: str = "settlement"
    newest_but: int = 0
    again: bool = True

    @property
    def sways_forecasts(self):
        return self.kind == "forecast"

    def live(self, life):
        invoices = list(life.standing(self.kind).order_by("-period_start", "-pk"))
        only_if(invoices and not (self.kind == "top_up" and life.has_a_wrong_top_up))
        cancel(invoices[self.newest_but % len(invoices)], again=self.again or self.kind == "top_up")
        yield self.day


@event
class WrongTopUp(Slip):
    """A thousand typed for a hundred."""

    of: Event = None

    def live(self, life):
        wrong = self.of.happen(life, times=10)
        change = self.of.amount * 10 - wrong.gross
        life.not_theirs[wrong.customer_id] += change
        life.has_a_wrong_top_up = True
        yield self.noticed_on
        life.has_a_wrong_top_up = False
        life.not_theirs[wrong.customer_id] -= change
        right = {"amount": Decimal(self.of.amount), "payment_was_wrong": True}
        cancel_top_up(wrong, reason="Zero", now=clock.now(), by=None, **right)


@event
class WrongFee(Slip):
    separately: bool = False
    sways_forecasts = False

    def live(self, life):
        (charge,) = facts.Fee(self.day, 77, separately=self.separately).happen(life)
        yield self.noticed_on
        charge.refresh_from_db()
        if charge.invoice:
            cancel(charge.invoice, again=True, drop_fees=True)
        else:
            cancel_charge(charge)


@event
class PaymentsNotEntered(Slip):
    sways_forecasts = False

    def live(self, life):
        life.is_bank_behind = True
        yield self.noticed_on
        life.is_bank_behind = False
        life.enter_payments()


@event
class StrayPayment(Slip):
    """Somebody else's money. The customer knows, and goes on paying."""

    amount: int
    sways_forecasts = False

    def live(self, life):
        customer = life.contract.customer
        details = {"amount": Decimal(self.amount), "day": self.day, "title": "Za gaz", "key": life.key()}
        payment = enter_payment(life.issuer, customer, by=None, **details)
        life.not_theirs[customer.pk] += self.amount
        yield self.noticed_on
        undo_match(payment, by=None)
        set_aside(payment)
        life.not_theirs[customer.pk] -= self.amount
