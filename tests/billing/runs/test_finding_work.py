"""The daily steps find by a query all that a pass over everybody would, and load little else."""

import random
from collections import Counter
from decimal import Decimal

import pytest
from django.db.models.signals import post_init

from billing.invoices.cases import load_cases
from billing.invoices.forecast_plans import due_schedule, next_period, plan_of
from billing.invoices.forecasts_due import maybe_due_a_forecast
from billing.ledger import arrears, interest_notes, reliefs, revisits
from billing.ledger.payments import enter_payment
from billing.ledger.queries import accounts_of
from billing.models import Arrears, Cancellation, Entry, InterestRate, Invoice, Issuer, Letter, StaleArrears
from billing.runs import tasks
from billing.runs.chores import CHORES
from config.common import clock
from config.common.refusal import Refusal
from config.common.rehearsal import rehearsal
from customers.models import Contract, Customer, Meter, Reading, Suspension, Terms
from customers.readings.estimates import _missing_days
from customers.readings.offers import offers
from customers.readings.overdue import maybe_overdue
from customers.readings.reminders import maybe_to_remind
from tariffs.models import Company, Group, Tariff
from tariffs.queries import price_book
from tariffs.rules.periods import DAY, add_months, month_of
from tests import world
from tests.world import day

pytestmark = pytest.mark.usefixtures("confirmed")

TODAY = day("2026-05-24")
GROUPS = {
    "pgnig": ["W-1.1", "W-1.2", "W-2.1", "W-2.2", "W-2.12T", "W-3.6", "W-3.9", "W-3.12T", "W-4", "W-5", "W-0"],
    "gen": ["W-1", "W-3"],
    "pge": ["W3", "W5"],
    "hadex": ["WS"],
    None: [""],
}
# Days on which a month, a tariff or a contract begins are those on which a search is likeliest to slip.
EDGES = [day(f"2026-{each}") for each in ("03-31", "04-01", "04-15", "04-30", "05-01")]


@pytest.fixture(autouse=True)
def _locks_keep_their_order():
    """These tests write rows past the operations, and live weeks in one transaction."""


def unsaved_copy(row, **changes):
    fields = {each.attname: getattr(row, each.attname) for each in row._meta.concrete_fields}
    return type(row)(**fields | {"id": None} | changes)


def copy(row, **changes):
    return type(row)._base_manager.bulk_create([unsaved_copy(row, **changes)])[0]


def edition(first, end, price_list="", **changed):
    """A copy of PGNiG's tariff, in which some groups are settled otherwise."""
    model = Tariff.objects.filter(company__code="pgnig").earliest("pk")
    new = copy(model, name=first, valid_from=day(first), valid_to=day(end), price_list=price_list)
    groups = model.groups.filter(code__in=GROUPS["pgnig"])
    Group.objects.bulk_create(unsaved_copy(each, tariff_id=new.pk, **changed.get(each.code, {})) for each in groups)


class Tangle:
    """Makes contracts with any mix of terms, readings and forecasts, also one that no operation would leave."""

    def __init__(self, seed):
        self.random, self.issuer = random.Random(seed), world.issuer()
        self.companies = Company.objects.in_bulk(field_name="code")
        self.template = world.contract()

    def chance(self, share):
        return self.random.random() < share

    def day_from(self, first):
        edges = [each for each in EDGES if each >= first]
        if edges and self.chance(0.3):
            return self.random.choice(edges)
        return TODAY - self.random.randint(0, min((TODAY - first).days, self.random.choice([45, 90, 400]))) * DAY

    def contract(self, number):
        pick, chance = self.random.choice, self.chance
        seller = pick(["pgnig"] * 5 + list(GROUPS))
        operator = "glosbe" if seller is None or chance(0.3) else None
        start = pick([day("2025-01-10"), day("2025-01-10"), self.day_from(day("2025-01-10"))])
        point = copy(self.template.point, number=f"T-{number}")
        contract = copy(
            self.template,
            point_id=point.pk,
            seller_id=seller and self.companies[seller].pk,
            operator_id=operator and self.companies[operator].pk,
            start=start,
            opened_on=start,
            billed_until=start if chance(0.2) else self.day_from(start),
            end=max(start + DAY, TODAY + self.random.randint(-20, 45) * DAY) if chance(0.15) else None,
            forecast_months=pick([1, 1, 3]),
            forecast_schedule=chance(0.25),
        )
        changes = {self.day_from(start) + pick([0, 0, 30]) * DAY for _ in range(pick([0, 0, 1, 2]))}
        for valid_from in sorted({start, *changes}):
            self.terms(contract, valid_from, seller)
        for serial in range(pick([1, 1, 1, 2])):
            self.meter(contract, f"T-{number}-{serial}")
        for attempt in range(pick([0, 0, 1, 2])):
            self.forecast(contract, attempt)
        if chance(0.1):
            Suspension.objects.create(contract=contract, start=TODAY - DAY, end=TODAY + 8 * DAY)

    def terms(self, contract, valid_from, seller):
        chance = self.chance
        is_listed, is_own = seller == "pgnig" and chance(0.2), seller and chance(0.15)
        Terms.objects.create(
            contract=contract,
            valid_from=valid_from,
            seller_group="" if is_own and chance(0.4) else self.random.choice(GROUPS[seller]),
            operator_group="WS" if contract.operator_id else "",
            capacity=200 if chance(0.12) else 50,
            prepaid=chance(0.08),
            price_list="Lista" if is_listed else "",
            list_group="W-1.1" if is_listed else "",
            protected_share=Decimal(40) if is_listed and chance(0.4) else None,
            fixed_price=Decimal(20) if is_own else None,
            price_until=self.day_from(min(valid_from, TODAY)) if is_own and chance(0.3) else None,
        )

    def meter(self, contract, serial):
        meter = copy(Meter.objects.first(), point_id=contract.point_id, serial=serial, installed_on=contract.start)
        later = {self.day_from(contract.billed_until) for _ in range(self.random.choice([0, 0, 1, 2]))}
        Reading.objects.bulk_create(
            Reading(
                meter=meter,
                date=each,
                value=(each - contract.start).days,
                kind=self.random.choice(["operator", "operator", "self", "self", "check", "estimate"]),
                status="rejected" if each in later and self.chance(0.15) else "accepted",
                entered_at=clock.now(),
            )
            for each in sorted({contract.start, contract.billed_until, *later})
        )

    def forecast(self, contract, attempt):
        issued_on, sequence = self.day_from(TODAY - 40 * DAY), Invoice.objects.count() + 1
        ends = [issued_on + 7 * DAY, month_of(issued_on).end, issued_on + 45 * DAY]
        if contract.forecast_schedule:
            last = add_months(contract.billed_until, 12 - contract.forecast_months)
            ends = [max(each, ends[0]) for each in (last, last - DAY, add_months(last, -1))]
        invoice = Invoice.objects.create(
            issuer=self.issuer,
            customer_id=contract.customer_id,
            contract=contract,
            kind="forecast",
            sequence=sequence,
            number=sequence,
            attempt=attempt,
            period_start=issued_on,
            period_end=self.random.choice(ends),
            created_at=clock.now(),
            frozen={},
            **dict.fromkeys(["issued_on", "due_on"], issued_on),
            **dict.fromkeys(["net", "vat", "gross", "balance_forward"], 0),
        )
        if self.chance(0.2):
            correction = copy(
                invoice, kind="correction", corrects_id=invoice.pk, sequence=sequence + 1, number=f"K{sequence}"
            )
            Cancellation.objects.create(invoice=invoice, correction=correction)


def is_due_a_forecast(case, today):
    if today not in case.contract.span:
        return False
    plan = plan_of(case, today)
    return due_schedule(case, plan, today) if plan.is_schedule else next_period(case, today)


def is_to_remind(case, today):
    is_late_in_the_month = (month_of(today).end - today).days <= 5
    return is_late_in_the_month and any(each.kind == "self" and each.deadline for each in offers(case.dossier, today))


def compare_with_the_rules(seed, count, days):
    """Gives, for each search, on how many contracts' days the rules find work, and on how many the search does."""
    edition("2025-06-01", "2026-04-15")
    changed = {"W-2.1": {"monthly_self_readings": True}, "W-2.2": {"periods_per_year": 6}}
    edition("2026-04-15", "2027-01-01", **changed, **{"W-3.6": {"periods_per_year": 2}})
    edition("2025-01-01", "2027-01-01", "Lista", **{"W-1.1": {"periods_per_year": 12}, "W-4": {"forecasts": "weekly"}})
    tangle = Tangle(seed)
    for number in range(count):
        tangle.contract(number)
    Customer.objects.update(email="odbiorca@example.com")
    book, due, found = price_book(), Counter(), Counter()
    cases = load_cases(list(Contract.objects.values_list("pk", flat=True)), book)
    for case in cases:
        # These could only put a forecast off.
        case.open_forecasts, case.known_issuer = [], tangle.issuer
    searches = {
        maybe_overdue: lambda case, today: any(_missing_days(case.dossier, today, has_history=False)),
        maybe_due_a_forecast: is_due_a_forecast,
        maybe_to_remind: is_to_remind,
    }
    for today in (TODAY + each * DAY for each in days):
        for search, is_due in searches.items():
            by_rules, by_query = {each.contract.pk for each in cases if is_due(each, today)}, set(search(today, book))
            assert by_rules - by_query == set(), (search.__name__, today)
            due[search] += len(by_rules)
            found[search] += len(by_query)
    return [(due[search], found[search]) for search in searches]


def test_no_estimate_forecast_or_reminder_is_missed(travel, monkeypatch):
    travel(TODAY)
    world.calorific()
    # Making the cancelled forecasts' contents would take longer than all the rest.
    monkeypatch.setattr(Invoice, "details", None)
    for due, found in compare_with_the_rules(1, 200, [0, 3, 7, 8, 9, 15, 22, 36, 38]):
        # The rules had something to find, and the search did not get by with taking everybody.
        assert 20 < due <= found < 0.6 * 200 * 9


def pay(customer, amount):
    key = f"k{Entry.objects.count()}"
    enter_payment(Issuer.objects.get(), customer, amount=Decimal(amount), day=clock.today(), title="", key=key, by=None)


def upset(account, chosen):
    """Does to an account one of the things that staff, the customer or a run may do."""
    today, debts = account.today, [debt.entry.pk for debt in account.standing.open_debts]
    who = {"issuer": account.issuer, "customer": account.customer}
    grant = reliefs.Grant(**who, reason="Prośba", key=str(chosen.random()), by=None, today=today)
    acts = [
        lambda: pay(account.customer, account.owed or 1),
        lambda: pay(account.customer, chosen.choice([20, 500])),
        lambda: owe(account.customer, chosen.choice([30, 3000]), issuer=account.issuer),
        lambda: owe(account.customer, chosen.choice([30, 3000]), issuer=account.issuer),
        lambda: reliefs.pause(grant, day=today + 9 * DAY),
        lambda: reliefs.defer(grant, debts=debts, day=today + 20 * DAY),
        lambda: reliefs.agree_instalments(grant, debts=debts, instalments=2, day=today + 20 * DAY),
        lambda: reliefs.write_off(grant, debts=debts[:1]),
        lambda: reliefs.waive_interest(grant, debts=debts),
    ]
    try:
        chosen.choice(acts)()
    except Refusal:
        return


def owe(customer, amount, *, issuer):
    today, due_on = clock.today(), clock.today() + 5 * DAY
    dates = {"date": today, "due_on": due_on, "interest_from": due_on}
    reference = f"F{Entry.objects.count()}"
    Entry.objects.create(issuer=issuer, customer=customer, kind="opening", amount=amount, reference=reference, **dates)


def live_with_debts(seed, travel, *, customers, turns):
    """Each day, each step must do as much as a pass over everybody would."""
    chosen, issuer = random.Random(seed), world.issuer()
    InterestRate.objects.update(confirmed=True)
    everybody = [each.pk for each in Customer.objects.bulk_create(Customer(number=n + 1) for n in range(customers))]
    for customer in Customer.objects.all():
        owe(customer, chosen.choice([30, 900, 9000]), issuer=issuer)
    for _turn in range(turns):
        now = travel(clock.today() + chosen.choice([1, 1, 6, 15]) * DAY)
        today = now.date()
        for account in accounts_of(chosen.sample(everybody, 2), today):
            upset(account, chosen)
        if chosen.random() < 0.15:
            InterestRate.objects.update(percent=chosen.choice([5, 12, 40]))
        if chosen.random() < 0.7:
            arrears.catch_up(today)
        for chore in map(CHORES.get, ("write_offs", "payment_reminders", "interest")):
            with rehearsal():
                by_full_pass = chore.do(now, everybody)[0]
            assert chore.do(now)[0] == by_full_pass, (str(chore.title), today)
        arrears.rebuild(today, arrears.maybe_outdated(today))
        figures = ("customer_id", *arrears.FIGURES)
        fresh = {tuple(getattr(row, name) for name in figures) for row in arrears.work_out(everybody, today)}
        assert set(Arrears.objects.values_list(*figures)) == fresh


def test_no_letter_about_a_debt_is_missed(travel):
    travel("2026-01-05")
    live_with_debts(1, travel, customers=5, turns=14)
    assert min(Letter.objects.filter(kind=kind).count() for kind in ("interest", "reminder")) >= 3


@pytest.fixture
def late_payer(travel):
    """Paid 1 000 zł ten days late, which at 10% is 2,74 zł: too little for a note."""
    travel("2026-01-05")
    InterestRate.objects.update(confirmed=True, percent=10)
    customer = Customer.objects.create(number=1)
    owe(customer, 1000, issuer=world.issuer())
    today = travel("2026-01-20").date()
    pay(customer, 1000)
    arrears.catch_up(today)
    return customer


def test_a_late_payer_is_left_alone_until_a_rate_changes(late_payer):
    today = clock.today()
    assert interest_notes.issue_interest_notes(today) == ([], [])
    assert revisits.due(revisits.Step.INTEREST, today + 60 * DAY) == []
    InterestRate.objects.update(percent=20)
    # 1 000 zł × 20% × 10 / 365.
    assert [each.amount for each in interest_notes.issue_interest_notes(today)[0]] == [Decimal("5.48")]


def test_a_change_during_a_visit_is_not_lost(late_payer):
    today, step = clock.today(), revisits.Step.INTEREST
    with revisits.visiting(step, [late_payer.pk], today) as next_days:
        pay(late_payer, 1)
        arrears.catch_up(today)
        next_days[late_payer.pk] = today + 900 * DAY
    assert (StaleArrears.objects.count(), revisits.due(step, today)) == (0, [late_payer.pk])


def test_a_cut_for_debt_is_listed_from_its_first_day(travel):
    travel("2026-02-01")
    world.calorific()
    contract = world.contract()
    owe(contract.customer, 100, issuer=world.issuer())
    pay(contract.customer, 100)
    Suspension.objects.create(contract=contract, start=day("2026-02-02"), ground="debt")
    tasks.tick()
    assert not Arrears.objects.exists()
    travel("2026-02-02")
    tasks.tick()
    assert Arrears.objects.get().stage == "resume"


def test_a_quiet_day_loads_no_contract_and_no_ledger(travel):
    travel("2026-01-01")
    world.calorific()
    world.issuer("pgnig")
    InterestRate.objects.update(confirmed=True)
    edition("2026-01-01", "2027-01-01")
    details = {"seller": "pgnig", "email": "odbiorca@example.com"}
    uses = {"W-1.1": 200, "W-2.12T": 900, "W-3.6": 2400}
    contracts = [world.contract(seller_group=group, annual_m3=m3, **details) for group, m3 in uses.items()]
    contracts.append(world.contract(seller_group="W-2.1", annual_m3=900, **details))
    Contract.objects.filter(pk=contracts[-1].pk).update(forecast_schedule=True, forecast_months=6)
    for today in ("01-02", "01-03"):
        travel(f"2026-{today}")
        tasks.tick()
    travel("2026-01-26")
    world.read(contracts[1], "2026-01-26", 1090, kind="self")
    world.bill()
    # A few days late, which bears a few grosze.
    for forecast in Invoice.objects.filter(kind="forecast"):
        enter_payment(
            forecast.issuer,
            forecast.customer,
            amount=forecast.gross,
            day=clock.today(),
            title="",
            key=forecast.number,
            by=None,
        )
    assert Invoice.objects.count() == 4
    for today in ("01-26", "01-27"):
        travel(f"2026-{today}")
        tasks.tick()
    loaded = []

    def note(sender, **signal):
        loaded.append(sender)

    post_init.connect(note)
    travel("2026-01-28")
    tasks.tick()
    post_init.disconnect(note)
    assert loaded
    assert not {Contract, Customer, Entry, Invoice}.intersection(loaded)
