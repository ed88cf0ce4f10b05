"""No two operations deadlock, when one overtakes the other. They all work on the same customer."""

from decimal import Decimal
from functools import partial
from itertools import product

import pytest
from django.db import connection

from billing.contracts import mending
from billing.corrections.by_hand import cancel_top_up
from billing.corrections.operations import approve_draft, correct_by_hand
from billing.invoices.forecasts import issue_forecasts
from billing.invoices.prepaid import top_up
from billing.ledger import interest_notes, payments, refund_files, reminders
from billing.ledger.importing import import_payments
from billing.ledger.unimporting import withdraw_statement
from billing.models import BankStatement, CorrectionDraft, InterestRate, Payment
from billing.onboarding.balances import Balance, enter_balance
from billing.onboarding.forecasts import import_forecasts
from billing.retractions.way import Asked, take_back
from billing.retractions.ways import WAYS
from billing.runs import engine
from config.common import clock
from config.common.batches import batches
from customers.contracts.importing import import_customers
from customers.contracts.terms import change_terms
from customers.models import Customer
from customers.readings.defects import Finding, record_defect
from customers.readings.importing import import_readings
from customers.readings.unimporting import unimport
from tariffs.calorific_import import import_calorific
from tariffs.index_import import import_index
from tariffs.rules.periods import Span
from tests import world
from tests.billing.money import steps
from tests.faults.racing import COMMIT, race, two_clerks
from tests.world import day

pytestmark = pytest.mark.skipif(connection.vendor != "postgresql", reason="needs PostgreSQL: make test-servers")


@pytest.fixture
def operations(committed_db, confirmed, travel, monkeypatch):
    """Each of them succeeds on the rows as this leaves them."""
    for module in ("customers.readings.importing", "customers.contracts.importing"):
        monkeypatch.setattr(f"{module}.batches", partial(batches, size=1))
    travel("2026-02-01")
    world.calorific("2025-10", "2026-03")
    InterestRate.objects.update(confirmed=True)
    issuer = world.issuer(account_prefix="1234")
    home, cottage, other = world.contract(), world.contract(customer=1001), world.contract("2026-02-01")
    prepaid = world.contract("2026-02-01", customer=1001, prepaid=True)
    customer = home.customer
    for contract in (home, cottage):
        world.read(contract, "2026-02-01", 1200)
    january, mistaken = world.bill()
    sold = top_up(prepaid.pk, Decimal(100), paid_now=True, key="sold", now=clock.now(), by=None)

    now = travel("2026-05-04")
    today, by = now.date(), {"by": None, "now": now}
    why = {"reason": "Pomyłka", **by}
    steps.bank(issuer, ("10.00", january.number), ("20.00", "Za gaz"))
    paid, unknown = Payment.objects.filter(amount__lt=100).order_by("amount")
    payments.enter_payment(issuer, other.customer, amount=Decimal(50), day=today, title="", key="more", by=None)
    refund_files.request_refund(issuer, other.customer, account="61109010140000071219812874", today=today)
    steps.fee(cottage, "30.00", separately=True, parts=1)
    steps.reread(cottage, "2026-02-01", 1190)
    steps.drafts()
    draft = CorrectionDraft.objects.get()
    import_readings(b"point,date,reading\nP-1001,2026-03-01,1400\nP-1002,2026-03-01,1400\n")
    imported_at = home.point.meters.get().readings.latest("date").entered_at
    Customer.objects.filter(pk=customer.pk).update(address="ul. Nowa 1, 00-000 Przykładowo")
    run = engine.open_run(until=today, **by)
    engine.plan(run.pk, now=now)
    statement, customers = steps.statement(("30.00", january.number)), _customers_file(cottage, home)

    return {
        "run": lambda: engine.work_on(run.chunks.all(), now=now, wait=True),
        "forecasts": lambda: issue_forecasts(now=now),
        "reminders": lambda: reminders.issue_reminders(today),
        "interest": lambda: interest_notes.issue_interest_notes(today),
        "fee": lambda: steps.fee(home, "40.00", separately=True),
        "correction by hand": lambda: correct_by_hand(sold, reason="Adres", now=now),
        "approval": lambda: approve_draft(mistaken, fingerprint=draft.fingerprint, now=now),
        "rebilling": lambda: steps.cancel(january, again=True),
        "cancelled top-up": lambda: cancel_top_up(sold, payment_was_wrong=True, **why),
        "wrong customer": lambda: mending.move_to_customer(cottage.pk, {"customer": other.customer.number}, **why),
        "NIP": lambda: mending.mend_nip(customer, world.NIP, **why),
        "faulty meter": lambda: record_defect(
            home.pk, Finding(span=Span(day("2026-02-01"), day("2026-03-01")), has_stopped=False, reason="Próba"), **by
        ),
        "terms": lambda: change_terms(cottage.pk, day=day("2026-06-01"), capacity=60),
        "move-out": lambda: steps.leave(home, "2026-03-01", 1400),
        "statement": lambda: import_payments(statement, issuer=issuer),
        "withdrawn statement": lambda: withdraw_statement(BankStatement.objects.get(), **why),
        "matching": lambda: payments.match_payment(unknown, customer, by=None),
        "retraction": lambda: take_back(WAYS["payment"], paid.pk, Asked(**why)),
        "opening balance": lambda: enter_balance(Balance(1001, Decimal(5), today, issuer="pge"), today=today, by=None),
        "refund file": lambda: refund_files.order_refunds(
            issuer, [each.terms for each in refund_files.due_refunds(issuer)], today=today, **by
        ),
        "readings file": lambda: import_readings(
            b"point,date,reading\nP-1002,2026-04-01,1500\nP-1001,2026-04-01,1500\n"
        ),
        "withdrawn readings": lambda: unimport(imported_at),
        "customers file": lambda: import_customers(customers),
        "former forecasts": lambda: import_forecasts(
            b"point,number,first_day,last_day,net,vat\nP-1002,F/1,2026-03-01,2026-03-31,100,23\n"
        ),
        "calorific file": lambda: import_calorific(b"area,month,kwh_per_m3,published\nPOZ-1,2026-04,11.1,2026-05-03\n"),
        "index file": lambda: import_index(b"index,month,zl_per_mwh\nTGE,2026-04,150\n"),
        "tariff": lambda: steps.new_price("2026-01-01", "15.000"),
    }


def _customers_file(*contracts):
    rows = [
        f"1001,{each.customer.name},Źródlana 5,{each.point.number},POZ-1,G4-{each.point.number[2:]},50,2400,pge,2026-01-01,1000"
        for each in contracts
    ]
    header = "customer,name,address,point,area,meter,capacity,annual_m3,seller,start,opening_reading"
    return "\n".join([header, *rows]).encode()


def test_every_operation_overtakes_every_other_before_its_last_lock(operations):
    with two_clerks() as clerks:
        alone = {name: clerks[0].start(operation).result() for name, operation in operations.items()}
        stops = [(name, own[-1]) for name, (own, _faults) in alone.items() if own]
        # These refer to many customers without locking them, which their commit does.
        stops += [("run", COMMIT), ("statement", COMMIT)]
        errors = [
            f"{second} overtakes {first}: {str(error).splitlines()[0]}"
            for (first, stop), second in product(stops, operations)
            for error in race(clerks, operations[first], operations[second], stop_at=stop)
        ]
    assert not errors, "\n".join(errors)
    assert {name: faults for name, (_stops, faults) in alone.items() if faults} == {}
    assert {"run", "rebilling", "retraction"} <= {name for name, stop in stops if stop != COMMIT}
