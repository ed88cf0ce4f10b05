"""Things stored by mistake, each taken back by its own way. They are slips like those in `slips`."""

from decimal import Decimal

from billing.contracts import mending
from billing.ledger.payments import refund
from billing.models import FormerForecast, UseReport
from billing.retractions.way import Asked, take_back
from billing.retractions.ways import WAYS
from config.common import clock
from customers.contracts import changes
from customers.contracts.opening import Opening
from customers.models import Contract, Customer, Suspension
from tariffs.rules.periods import DAY, Span, month_of
from tests import world
from tests.simulation import facts
from tests.simulation.facts import Event, event
from tests.simulation.slips import Slip, WrongCalorificValue, WrongTerms, only_if


def back(way, row, *, is_ticked=False):
    take_back(WAYS[way], row.pk, Asked("Pomyłka", None, clock.now(), is_ticked))


def _after_an_actual_reading(life, day):
    """An estimate is made good from the reading after it, once and for all."""
    last = life.readings().last()
    only_if(last.date < day and not last.is_estimate)


@event
class WithdrawnTerms(WrongTerms):
    def mend(self, life, since, right):
        if right.valid_from == since:
            super().mend(life, since, right)
        else:
            back("terms", life.contract.terms.get(valid_from=since))


@event
class WrongMoveOut(Slip):
    with_a_successor: bool = False
    ends_at_a_reading = True

    def live(self, life):
        _after_an_actual_reading(life, self.day)
        ends = (each.day for each in life.story.kept if isinstance(each, facts.NewTenant | facts.MoveOut))
        # The repair would bill the month before its true end is known, and VAT may then round another way.
        only_if(not any(day in month_of(self.day) for day in ends))
        if self.with_a_successor:
            life.keep_an_eye_on(facts.hand_over(life, self.day, facts.person(life.stranger()) | {"annual_m3": 900}))
        else:
            facts.MoveOut(self.day).happen(life)
        yield self.noticed_on
        back("move-out", life.contract, is_ticked=self.with_a_successor)
        life.never_left_on.add(self.day)


@event
class WrongExchange(Slip):
    ends_at_a_reading = True

    def live(self, life):
        _after_an_actual_reading(life, self.day)
        facts.exchange(life, self.day)
        yield self.noticed_on
        back("meter-exchange", life.contract)


@event
class WrongDefect(Slip):
    """It raises the use, so the limit on undercharging has no say in taking it back."""

    def live(self, life):
        end = life.readings().exclude(kind="estimate").last().date
        span = Span(max(life.contract.opened_on, end - 50 * DAY), end)
        facts.find_faulty(life, span, known_m3=life.story.yearly_m3 * span.days // 70 + 5)
        yield self.noticed_on
        back("faulty-meter", life.contract)


@event
class WrongSuspension(Slip):
    def live(self, life):
        facts.Suspend(self.day).happen(life)
        yield self.noticed_on
        back("suspension", Suspension.objects.get(contract=life.contract, start=self.day))


@event
class WrongConnection(Slip):
    def live(self, life):
        only_if(life.dossier().contract.reconnected_on != self.day)
        facts.NewConnection(self.day, life.story.yearly_m3 * 5).happen(life)
        yield self.noticed_on
        back("connection", life.contract)


@event
class WrongUseReport(Slip):
    def live(self, life):
        facts.ReportUse(self.day, life.story.yearly_m3 * 5).happen(life)
        yield self.noticed_on
        back("use-report", UseReport.objects.filter(contract=life.contract).latest("pk"))


@event
class WrongRefund(Slip):
    """Recorded, but never paid out."""

    sways_forecasts = False

    def live(self, life):
        customer = life.contract.customer
        only_if((credit := -life.balance(customer)) > 0)
        entry = refund(life.issuer, customer, amount=credit, day=self.day, title="Zwrot", key=life.key(), by=None)
        life.not_theirs[customer.pk] -= credit
        yield self.noticed_on
        back("refund", entry)
        life.not_theirs[customer.pk] += credit


@event
class WrongOpeningBalance(Slip):
    amount: int
    sways_forecasts = False

    def live(self, life):
        entry = facts.open_balance(life, self.day, self.amount, document=life.key())
        life.not_theirs[entry.customer_id] -= self.amount
        yield self.noticed_on
        back("opening-balance", entry)
        life.not_theirs[entry.customer_id] += self.amount


@event
class WrongFormerForecast(Slip):
    """A row of another point, in the former system's file."""

    def live(self, life):
        number, first = life.key(), life.dossier().contract.billed_until
        only_if(first < self.day)
        facts.import_forecast(life, Span(first, self.day), net=Decimal(100), number=number)
        yield self.noticed_on
        back("former-forecast", FormerForecast.objects.get(number=number))


@event
class WrongContract(Slip):
    """For a point that the customer never had. They pay nothing for it."""

    sways_forecasts = False

    def live(self, life):
        only_if(not life.story.pays_as_billed)
        details = facts.person(life.contract.customer.number) | {"point": life.key(), "area": life.name, "meter": "X1"}
        terms = life.story.move_in.terms | {"start": self.day, "opening_reading": 0, "nip": life.contract.customer.nip}
        wrong = changes.move_in(Opening(**details | terms), by=None, now=clock.now())
        life.keep_an_eye_on(wrong)
        yield self.noticed_on
        back("contract", wrong)


@event
class WrongCustomer(Slip):
    of: Event = None

    def live(self, life):
        only_if(life.story.pays_as_billed)
        right = facts.person(life.new_customer())
        self.of.happen(life, **facts.person(life.stranger()))
        yield self.noticed_on
        if self.of.terms.get("business"):
            right |= {"business": True, "nip": world.NIP}
        mending.move_to_customer(life.contract.pk, right, reason="Pomyłka", by=None, now=clock.now())
        life.take(Contract.objects.get(pk=life.contract.pk))


@event
class WrongNip(Slip):
    """Typed over the right one. Meanwhile a wrong calorific value brings corrections of the earlier invoices."""

    def live(self, life):
        customer = Customer.objects.get(pk=life.contract.customer_id)
        right, customer.nip = customer.nip, facts.OTHER_NIP
        customer.save()
        yield from WrongCalorificValue(self.day, self.days, 2).live(life)
        mending.mend_nip(customer, right, reason="Pomyłka", by=None, now=clock.now())
