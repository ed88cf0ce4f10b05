from decimal import Decimal

import pytest

from billing.charges import requests
from billing.charges.operations import invoice_now
from billing.complaints.operations import answer_complaint, file_complaint
from billing.models import Charge, Complaint, OperatorRequest, UseReport
from billing.onboarding import seed
from config.common import clock
from config.common.refusal import Refusal
from customers import logins
from customers.contracts import changes
from customers.contracts.requalification import apply_proposals
from customers.contracts.settlement_choice import choose_group
from customers.contracts.terms import change_terms, order_capacity
from customers.models import Contract, Customer, Qualification, Suspension
from tests import world
from tests.billing.money.steps import approve_all, drafts
from tests.customers.helpers import large
from tests.world import day


def terms_of(contract, *names):
    return list(contract.terms.values_list(*names))


def test_later_terms_lose_what_they_took_over(home, back):
    change_terms(home.pk, day=day("2026-06-01"), capacity=60)
    wrong = change_terms(home.pk, day=day("2026-03-01"), excise="heating")
    back("terms", wrong, role=seed.SERVICE)
    assert terms_of(home, "excise", "capacity") == [("exempt", 50), ("exempt", 60)]


def test_the_first_terms_cannot_be_taken_back(home, staff):
    assert staff(seed.BILLING).get(f"/office/take-back/terms/{home.terms.get().pk}/").status_code == 409


def test_billed_terms_are_corrected_back(home, january, back):
    wrong = change_terms(home.pk, day=day("2026-01-15"), excise="heating")
    (raised,) = approve_all()
    back("terms", wrong)
    assert list(drafts().values()) == [-raised.gross]


def test_a_choice_taken_back_can_be_made_again(issuer, travel, back):
    today = travel("2024-08-05").date()
    contract = world.contract("2024-07-01", seller="pgnig", seller_group="W-3.6")
    back("terms", choose_group(contract.pk, code="W-3.9", today=today))
    choose_group(contract.pk, code="W-3.12T", today=today)
    assert terms_of(contract, "seller_group") == [("W-3.6",), ("W-3.12T",)]


def test_a_lowered_capacity_is_no_longer_fixed(issuer, travel, back):
    today = travel("2026-02-05").date()
    contract = large("2025-12-01", capacity=400)
    back("terms", order_capacity(contract.pk, capacity=200, requested_on=today))
    change_terms(contract.pk, day=day("2026-05-01"), capacity=500)
    assert terms_of(contract, "capacity", "capacity_fixed_until") == [(400, None), (500, None)]


def test_a_qualification_goes_with_its_group_and_is_proposed_again(issuer, travel, back):
    today = travel("2024-07-02").date()
    contract = world.contract("2023-07-01", seller="pgnig", seller_group="W-3.6")
    world.read(contract, "2024-07-01", 1200)
    (applied,) = apply_proposals([contract.pk], today=today)
    back("qualification", Qualification.objects.get())
    assert terms_of(contract, "seller_group") == [("W-3.6",)]
    assert apply_proposals([contract.pk], today=today) == [applied]


def test_a_past_suspension_and_a_resumption(home, back):
    first = changes.suspend(home.pk, day=day("2026-02-01"), reason="Remont")
    changes.resume(home.pk, day=day("2026-03-01"))
    second = changes.suspend(home.pk, day=day("2026-04-01"), reason="Remont")
    assert "suspended again on 2026-04-01" in back("resumption", first, refused=True)
    back("suspension", second)
    back("resumption", first)
    assert list(Suspension.objects.values_list("start", "end")) == [(day("2026-02-01"), None)]


def test_changes_of_connection_are_taken_back_one_by_one(home, back):
    for on, m3 in (("2026-02-01", 5000), ("2026-03-01", 9000)):
        changes.change_connection(home.pk, day=day(on), annual_m3=m3, profile="even")
    declared = Contract.objects.values_list("reconnected_on", "annual_m3", "profile")
    back("connection", home)
    assert declared.get() == (day("2026-02-01"), 5000, "even")
    back("connection", home)
    assert declared.get() == (None, 2400, "heating")


def test_a_reported_use(home, back):
    back("use-report", UseReport.objects.create(contract=home, reported_on=home.start, annual_m3=9, reason="Piec"))
    assert not UseReport.objects.exists()


@pytest.fixture
def complaint(home, travel):
    """Answered two days late, to a customer who is told by e-mail."""
    home.customer.email = "odbiorca@example.com"
    world.login_of(home)
    filed = file_complaint(home.customer, text="?", filed_on=clock.today(), contract=home)
    answer_complaint(filed, outcome="rejected", answer="Nie", now=travel("2026-01-17"), by=None)
    return filed


def test_an_answer_is_given_again_with_the_rebate_for_the_whole_delay(complaint, travel, back):
    two_days = Charge.objects.pending().get().net
    back("answer", complaint, role=seed.SERVICE)
    answer_complaint(complaint, outcome="accepted", answer="Tak", now=travel("2026-01-19"), by=None)
    assert (Complaint.objects.get().answer, Charge.objects.pending().get().net) == ("Tak", 2 * two_days)


def test_a_complaint_goes_with_its_rebate(complaint, back):
    back("complaint", complaint)
    assert (Complaint.objects.count(), Charge.objects.pending().count()) == (0, 0)


def test_an_invoiced_rebate_must_come_off_first(complaint, back):
    invoice = invoice_now(Charge.objects.get(), now=clock.now())
    assert f"on invoice {invoice}" in back("complaint", complaint, refused=True)


def test_a_request_closed_on_the_wrong_day(issuer, travel, back):
    world.issuer("glosbe")
    now = travel("2026-02-10")
    asked = requests.receive(large("2025-12-01"), kind="meter_check", received_on=day("2026-01-05"))
    four_days = requests.close(asked.pk, done_on=day("2026-01-23"), now=now, by=None).rebate.net
    back("closed-request", asked)
    requests.close(asked.pk, done_on=day("2026-01-20"), now=now, by=None)
    assert Charge.objects.pending().get().net == four_days / Decimal(4)
    back("request", asked)
    assert (OperatorRequest.objects.count(), Charge.objects.pending().count()) == (0, 0)


@pytest.mark.parametrize(("ticks", "email"), [({}, "obcy@example.com"), ({"is_ticked": "on"}, "")])
def test_a_login_loses_the_customer(home, back, visitor, ticks, email):
    user = logins.activate(number=1001, code=home.customer.activation_code, email="obcy@example.com", password="x")
    back("login", Customer.objects.get(), role=seed.SERVICE, **ticks)
    assert visitor(user).get(f"/my/contracts/{home.pk}/").status_code == 404
    assert Customer.objects.get().email == email


def test_a_code_sent_to_the_wrong_address_stops_working(home, back):
    back("code", home.customer)
    with pytest.raises(Refusal, match="do not match"):
        logins.activate(number=1001, code=home.customer.activation_code, email="obcy@example.com", password="x")
    assert logins.activate(number=1001, code=Customer.objects.get().activation_code, email="a@example.com")
