"""Every step that goes over many contracts or customers leaves out the one on which it fails, and does the rest."""

from decimal import Decimal

import pytest
from django.db import OperationalError

from billing.audit.books import check_books
from billing.charges import operations as charges
from billing.charges.operations import Occasion, add_charge, price_charge
from billing.complaints import operations as complaints
from billing.corrections import operations as corrections
from billing.invoices import forecasts, settling
from billing.ledger import letters, queries
from billing.models import Charge, Complaint, Hold, InterestRate, Invoice, Letter, Run
from billing.onboarding import seed
from billing.runs import preview
from config.common import clock
from config.common.isolation import isolate
from config.common.refusal import Refusal
from customers.contracts import requalification
from customers.models import Contract, Customer, Fault, Qualification, Reading
from customers.readings import estimates, reminders
from tariffs.rules.charges.fees import PassedOn
from tests import world
from tests.world import text_of

FAILED = "The program failed here (ZeroDivisionError)"


@pytest.fixture
def trio(confirmed, travel, settings):
    """Makes three alike contracts. The tests break the one in the middle."""
    settings.RAISE_FAULTS = False
    travel("2026-01-01")
    world.issuer()
    world.issuer("pgnig")
    world.calorific()
    InterestRate.objects.update(confirmed=True)
    return lambda *start, **details: [world.contract(*start, **details) for _ in range(3)]


@pytest.fixture
def break_(monkeypatch):
    """Makes a function fail, after it has done its work, when `is_unlucky` says so of its arguments."""

    def patch(module, name, is_unlucky):
        real = getattr(module, name)

        def broken(*arguments, **options):
            result = real(*arguments, **options)
            return 1 / 0 if is_unlucky(*arguments) else result

        monkeypatch.setattr(module, name, broken)

    return patch


def read(contracts, on, value):
    for contract in contracts:
        world.read(contract, on, value)


def customers_of(rows, path="customer"):
    return sorted(set(rows.values_list(f"{path}__number", flat=True)))


def faults():
    return [(each.step, each.customer.number) for each in Fault.objects.all()]


@pytest.mark.parametrize(
    ("name", "is_unlucky"),
    [
        ("draft_settlement", lambda case, _period: case.contract.customer.number == 1002),
        ("issue", lambda drafts: any(each.customer.number == 1002 for each in drafts)),
        ("load_cases", lambda ids, _book: Contract.objects.filter(pk__in=ids, customer__number=1002).exists()),
    ],
)
def test_a_run_holds_the_contract_wherever_it_fails(trio, travel, break_, monkeypatch, caplog, name, is_unlucky):
    contracts = trio()
    travel("2026-02-01")
    read(contracts, "2026-02-01", 1100)
    break_(settling, name, is_unlucky)
    assert [(each.customer.number, each.sequence) for each in world.bill()] == [(1001, 1), (1003, 2)]
    assert FAILED in str(Hold.objects.get(contract=contracts[1]))
    assert Run.objects.get().held == 1
    assert [each.message for each in caplog.records if each.exc_info] == [f"billing: Contract {contracts[1].pk} failed"]
    assert check_books() == []
    monkeypatch.undo()
    assert [each.customer.number for each in world.bill()] == [1002]
    assert not Hold.objects.exists()


def test_a_failed_recheck_holds_its_contract_and_is_shown_until_it_succeeds(trio, travel, break_, monkeypatch, staff):
    contracts = trio()
    travel("2026-03-01")
    read(contracts, "2026-02-01", 1100)
    world.bill()
    read(contracts, "2026-03-01", 1200)
    Contract.objects.update(needs_recheck=True)
    break_(corrections, "propose", lambda case, _invoice: case.contract == contracts[1])
    clerk = staff(seed.BILLING)
    foreseen = clerk.post("/office/billing/run/", {"until": "01.03.2026", "preview": ""}, follow=True)
    assert "Nothing has been issued yet" in text_of(foreseen)
    since = Fault.objects.get().since
    assert [each.customer.number for each in world.bill()] == [1001, 1003]
    assert (faults(), Hold.objects.get().contract) == ([("recheck", 1002)], contracts[1])
    assert Fault.objects.get().since == since
    assert "Left out after a failure" in text_of(clerk.get("/office/"))
    for url in ("/office/billing/", "/office/customers/1002/"):
        assert "Left out after a failure: 1" in text_of(clerk.get(url))
    assert FAILED in world.command("run_chores", "corrections")
    monkeypatch.undo()
    assert [each.customer.number for each in world.bill()] == [1002]
    assert (faults(), Hold.objects.count()) == ([], 0)


def test_a_preview_counts_it_as_held(trio, travel, break_, staff):
    contracts = trio()
    travel("2026-02-01")
    read(contracts, "2026-02-01", 1100)
    break_(preview, "unissued", lambda draft: draft.contract == contracts[1])
    staff(seed.BILLING).post("/office/billing/run/", {"until": "01.02.2026", "preview": ""})
    assert (Run.objects.get().issued, Run.objects.get().held, Hold.objects.count()) == (2, 1, 0)


def test_estimates(trio, travel, break_):
    contracts = trio()
    travel("2027-03-01")
    break_(estimates, "_estimate", lambda dossier, *_rest: dossier.contract == contracts[1])
    assert FAILED in world.command("run_chores", "estimates")
    assert customers_of(Reading.objects.filter(kind="estimate"), "meter__point__contracts__customer") == [1001, 1003]
    assert faults() == [("estimates", 1002)]


def test_forecasts(trio, break_):
    trio(annual_m3=200)
    break_(forecasts, "issue", lambda drafts: any(each.customer.number == 1002 for each in drafts))
    world.command("run_chores", "forecasts")
    assert (customers_of(Invoice.objects.all()), faults()) == ([1001, 1003], [("forecasts", 1002)])
    assert check_books() == []


def test_reading_reminders(trio, travel, break_):
    travel("2024-07-01")
    contracts = trio("2024-07-01", seller="pgnig", seller_group="W-3.12T", email="odbiorca@example.com")
    travel("2024-08-29")
    break_(reminders, "offers", lambda dossier, _today: dossier.contract == contracts[1])
    assert world.command("run_chores", "reading_reminders").startswith("Reading reminders: 2")
    assert faults() == [("reading_reminders", 1002)]


@pytest.mark.parametrize("chore", ["payment_reminders", "interest"])
@pytest.mark.parametrize(
    ("module", "name", "is_unlucky"),
    [
        (queries, "allocate", lambda entries, *_rest: entries[0].customer.number == 1002),
        (letters, "heading", lambda _issuer, customer: customer.number == 1002),
    ],
)
def test_letters(trio, travel, break_, chore, module, name, is_unlucky):
    contracts = trio()
    travel("2026-02-01")
    read(contracts, "2026-02-01", 1200)
    world.bill()
    travel("2026-06-01")
    break_(module, name, is_unlucky)
    world.command("run_chores", chore)
    assert list(Letter.objects.values_list("customer__number", "sequence")) == [(1001, 1), (1003, 2)]
    assert faults() == [(chore, 1002)]


def test_invoices_of_fees(trio, break_):
    for contract in trio():
        occasion = Occasion(contract.customer, contract, contract.seller, "sale", clock.today())
        priced = price_charge(occasion, PassedOn(name="Plomba", amount=Decimal(10), source="OSD"))
        add_charge(priced, key=str(contract.pk), now=clock.now(), by=None)
    Charge.objects.update(separately=True)
    break_(charges, "issue", lambda drafts: any(each.customer.number == 1002 for each in drafts))
    assert [each.customer.number for each in world.bill()] == [1001, 1003]
    assert (customers_of(Charge.objects.pending()), faults()) == ([1002], [("charges", 1002)])


def test_rebates(trio, travel, break_):
    for contract in trio():
        complaints.file_complaint(contract.customer, text="?", filed_on=clock.today(), contract=contract)
    Complaint.objects.update(answered_on=travel("2026-02-01").date())
    break_(complaints, "add_charge", lambda priced: priced.occasion.customer.number == 1002)
    world.command("run_chores", "rebates")
    assert (customers_of(Charge.objects.all()), faults()) == ([1001, 1003], [("rebates", 1002)])


@pytest.mark.parametrize(("name", "step"), [("propose", "qualification"), ("_apply", "regrouping")])
def test_qualification(trio, travel, break_, staff, name, step):
    contracts = trio("2023-07-01", seller="pgnig")
    travel("2024-07-02")
    read(contracts, "2024-07-01", 1200)
    break_(requalification, name, lambda dossier, _other: dossier.contract == contracts[1])
    chosen = {"contract": [each.pk for each in contracts]}
    page = text_of(staff(seed.BILLING).post("/office/contracts/qualification/", chosen, follow=True))
    assert "Qualifications applied: 2" in page
    assert FAILED in page
    assert customers_of(Qualification.objects.all(), "contract__customer") == [1001, 1003]
    assert (step, 1002) in faults()


def test_a_refusal_keeps_its_words_and_its_batch_is_rolled_back(db, caplog):
    def work(batch):
        Customer.objects.bulk_create(Customer(number=number) for number in batch)
        if 4 in batch:
            raise Refusal("Not four.")
        return batch

    done = isolate(range(1, 8), work, what="Number", size=5)
    assert done.results == sorted(Customer.objects.values_list("number", flat=True)) == [1, 2, 3, 5, 6, 7]
    assert ({pk: str(cause) for pk, cause in done.causes.items()}, caplog.messages) == ({4: "Not four."}, [])


def test_a_database_that_is_gone_is_no_contracts_fault(db, settings):
    def work(batch):
        raise OperationalError

    settings.RAISE_FAULTS = False
    with pytest.raises(OperationalError):
        isolate([1, 2], work, what="Contract")
