"""What really happens in a life. Both twins hear of it, though the one with slips may hear late or wrongly."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from billing.charges import requests
from billing.charges.operations import Occasion, add_charge, price_charge
from billing.complaints.operations import answer_complaint, file_complaint
from billing.contracts import moving
from billing.contracts.forecast_plan import set_plan
from billing.invoices.prepaid import top_up
from billing.ledger.payments import refund
from billing.models import OperatorRequest, UseReport
from billing.onboarding.balances import Balance, enter_balance
from billing.onboarding.forecasts import import_forecasts
from config.common import clock
from customers.contracts import changes
from customers.contracts.opening import Opening
from customers.contracts.settlement_choice import choice_for, choose_group
from customers.contracts.terms import change_prices, change_terms, groups_for_capacity, order_capacity
from customers.models import Contract, Meter
from customers.readings.defects import Finding, record_defect
from tariffs.models import PriceIndex
from tariffs.rules.charges.fees import PassedOn
from tariffs.rules.periods import DAY, Span
from tests import world

ADDRESS = "ul. Zmyślona 5, 00-000 Przykładowo"
OTHER_NIP = "1111111111"
# From this tenant on, a life's customers are those entered by mistake.
FIRST_STRANGER = 50


@dataclass(eq=False, repr=False)
class Event:
    day: date

    def closes_a_period(self, *, is_12t):
        if isinstance(self, Read):
            return is_12t or self.kind != "self"
        return isinstance(self, NewTermsOnAReading | NewTenant | MoveOut)

    def __str__(self):
        details = ", ".join(f"{name} {_plain(value)}" for name, value in vars(self).items() if name != "day")
        return f"{type(self).__name__}: {details}" if details else type(self).__name__


def _plain(value):
    return " ".join(f"{key}={each}" for key, each in value.items()) if isinstance(value, dict) else value


event = dataclass(eq=False, repr=False)


def tenant_of(customer):
    """Which of a life's customers this is, counted from 0."""
    return customer.number % 100


def person(number):
    return {"customer": number, "name": f"Odbiorca {number}", "address": ADDRESS}


@event
class MoveIn(Event):
    terms: dict = field(default_factory=dict)
    forecasts: bool = True
    # How many days a former system had supplied by the opening reading, and how long ago that reading was.
    taken_over: tuple = ()

    @property
    def opened_on(self):
        return self.day - self.taken_over[1] * DAY if self.taken_over else self.day

    def happen(self, life, **typed):
        details = person(life.new_customer()) | {"point": life.name, "area": life.name, "meter": "G1"}
        details |= {"start": self.day, "opening_reading": life.dial(self.opened_on), "digits": life.story.digits}
        if self.taken_over:
            details |= {"start": self.opened_on - self.taken_over[0] * DAY, "billed_until": self.opened_on}
        if self.terms.get("business"):
            details["nip"] = world.NIP
        life.take(changes.move_in(Opening(**details | self.terms | typed), by=None, now=clock.now()))


@event
class OpeningBalance(Event):
    amount: int

    def happen(self, life):
        open_balance(life, self.day, self.amount, document="Saldo")


def open_balance(life, day, amount, *, document):
    balance = Balance(life.contract.customer.number, Decimal(amount), day, document=document)
    return enter_balance(balance, today=clock.today(), by=None)


@event
class FormerForecast(Event):
    net: int

    def happen(self, life):
        days = Span(life.story.move_in.opened_on, self.day + DAY)
        import_forecast(life, days, net=Decimal(self.net), number=f"Dawna {life.name}")


def import_forecast(life, days, *, net, number):
    row = (life.name, number, days.start, days.last_day, net, net * Decimal("0.23"), life.contract.customer.number)
    import_forecasts(f"point;number;first_day;last_day;net;vat;customer\n{';'.join(map(str, row))}\n".encode())


@event
class NewPlan(Event):
    months: int
    level: bool
    schedule: bool

    def happen(self, life):
        plan = {"months": self.months, "level": self.level, "schedule": self.schedule}
        set_plan(life.contract.pk, now=clock.now(), by=None, **plan)


@event
class Read(Event):
    kind: str = "operator"

    def happen(self, life):
        life.office.inbox.append((life, self))


@event
class NewTerms(Event):
    terms: dict

    def happen(self, life):
        set_terms(life, self.day, self.terms)


def set_terms(life, day, terms):
    """Staff empty the groups that a new capacity does not fit, as the form does."""
    terms = dict(terms)
    if "capacity" in terms:
        terms = groups_for_capacity(life.dossier(), terms["capacity"], day) | terms
    if "group" in terms:
        terms["seller_group"] = _other_group(life, day, terms.pop("group"))
    change_terms(life.contract.pk, day=day, **terms)


def _other_group(life, day, pick):
    stretch = life.dossier().stretch_on(day)
    if not stretch.seller:
        return ""
    own, groups = stretch.seller.group, stretch.seller.tariff.groups.values()
    others = [each.code for each in groups if (each.capacity, each.prepaid) == (own.capacity, own.prepaid)]
    others = [code for code in others if code != own.code] or [own.code]
    return others[pick % len(others)]


@event
class NewPrices(Event):
    prices: dict

    def happen(self, life):
        prices = dict(self.prices)
        if "margin" in prices:
            prices["index_id"] = PriceIndex.objects.get().pk
        if "protected_share" in prices:
            prices["declared_on"] = self.day
        change_prices(life.contract.pk, day=self.day, **prices)


@event
class NewTermsOnAReading(NewTerms):
    def happen(self, life):
        life.read(self.day)
        super().happen(life)


@event
class OrderCapacity(Event):
    capacity: int

    def happen(self, life):
        order_capacity(life.contract.pk, capacity=self.capacity, requested_on=self.day, late_by_consent=True)


@event
class ChooseSettlement(Event):
    pick: int

    def happen(self, life):
        if choice := choice_for(life.dossier(), self.day):
            choose_group(life.contract.pk, code=choice.groups[self.pick % len(choice.groups)].code, today=self.day)


@event
class TopUp(Event):
    amount: int

    def happen(self, life, *, times=1):
        amount = Decimal(self.amount * times)
        invoice = top_up(life.contract.pk, amount, paid_now=True, key=life.key(), now=clock.now(), by=None)
        life.paid[tenant_of(invoice.customer)] += self.amount
        return invoice


@event
class Suspend(Event):
    def happen(self, life):
        changes.suspend(life.contract.pk, day=self.day, reason="Remont")


@event
class Resume(Event):
    def happen(self, life):
        changes.resume(life.contract.pk, day=self.day)


@event
class NewMeter(Event):
    def happen(self, life):
        exchange(life, self.day)
        life.fit_meter(self.day)


def exchange(life, day):
    new = Meter(serial=f"G{day:%y%m%d}", digits=life.story.digits)
    values = {"old_meter_id": life.meter_id, "old_value": life.dial(day), "new": new}
    changes.exchange_meter(life.contract.point_id, day=day, by=None, now=clock.now(), **values)
    return new


@event
class FaultyMeter(Event):
    days_back: int
    has_stopped: bool

    @property
    def span(self):
        return Span(self.day - self.days_back * DAY, self.day)

    def happen(self, life):
        life.read(self.day, kind="check")
        find_faulty(life, self.span.overlap(life.dossier().metered) or self.span, has_stopped=self.has_stopped)
        life.mend_now()


def find_faulty(life, span, *, has_stopped=False, **found):
    finding = Finding(span=span, has_stopped=has_stopped, reason="Ekspertyza", **found)
    record_defect(life.contract.pk, finding, by=None, now=clock.now())


@event
class NewConnection(Event):
    annual_m3: int

    def happen(self, life):
        changes.change_connection(life.contract.pk, day=self.day, annual_m3=self.annual_m3, profile="heating")


@event
class ReportUse(Event):
    annual_m3: int

    def happen(self, life):
        UseReport.objects.create(contract=life.contract, reported_on=self.day, annual_m3=self.annual_m3, reason="Piec")


@event
class Fee(Event):
    """In whole złoty, on which VAT needs no rounding."""

    amount: int
    parts: int = 1
    separately: bool = False

    def happen(self, life):
        contract = life.contract
        kind = "sale" if contract.seller else "distribution"
        occasion = Occasion(contract.customer, contract, contract.issuer_company, kind, self.day)
        priced = price_charge(occasion, PassedOn(name="Plomba", amount=Decimal(self.amount * self.parts), source="OSD"))
        options = {"separately": self.separately, "parts": self.parts}
        return add_charge(priced, key=life.key(), now=clock.now(), by=None, **options)


@event
class LateAnswer(Event):
    """To a complaint, which earns a rebate."""

    def happen(self, life):
        contract = life.contract
        filed_on = max(contract.opened_on, self.day - 17 * DAY)
        complaint = file_complaint(contract.customer, text="Za drogo", filed_on=filed_on, contract=contract)
        answer_complaint(complaint, outcome="rejected", answer="Nie", now=clock.now(), by=None)


@event
class LateMeterCheck(Event):
    """By the operator, which earns a rebate."""

    def happen(self, life):
        request = requests.receive(
            life.contract, kind=OperatorRequest.Kind.METER_CHECK, received_on=self.day - 20 * DAY
        )
        requests.close(request.pk, done_on=self.day, now=clock.now(), by=None)


@event
class Refund(Event):
    def happen(self, life):
        customer = life.contract.customer
        if (credit := -life.balance(customer)) > 0:
            refund(life.issuer, customer, amount=credit, day=self.day, title="Zwrot", key=life.key(), by=None)
            life.paid[tenant_of(customer)] -= credit


@event
class NewTenant(Event):
    annual_m3: int

    def happen(self, life):
        life.take(hand_over(life, self.day, person(life.new_customer()) | {"annual_m3": self.annual_m3}))


def hand_over(life, day, tenant):
    values = {life.meter_id: life.dial(day)}
    _bills, new = moving.change_tenant(life.contract.pk, values, day=day, tenant=tenant, by=None, now=clock.now())
    return Contract.objects.get(pk=new.pk)


@event
class MoveOut(Event):
    # Or else by the next run, which is far cheaper.
    billed_at_once: bool = True

    def happen(self, life):
        values = {life.meter_id: life.dial(self.day)}
        if self.billed_at_once:
            moving.move_out(life.contract.pk, values, day=self.day, by=None, now=clock.now())
        else:
            changes.move_out(life.contract.pk, values, end=self.day, by=None, now=clock.now())
