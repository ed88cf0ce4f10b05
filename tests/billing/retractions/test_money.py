"""January's 480.08 zł is due on 16 February."""

from decimal import Decimal

import pytest
from django.urls import reverse

from billing.contracts.suspending import cut_for_debt
from billing.delivery.operations import send_again
from billing.delivery.sweep import sweep
from billing.ledger import interest_notes, notices, payments
from billing.ledger.queries import accounts_of
from billing.models import Charge, Entry, OverrunDecision, RefundRequest, Retraction
from billing.onboarding import seed
from billing.onboarding.balances import import_balances
from billing.privacy.data_export import records
from billing.privacy.erasure import anonymise
from config.common import clock
from config.common.refusal import Refusal
from customers.contracts.annulling import annul
from tests import world
from tests.billing.money.steps import account, fee, open_debts, pay

# 9.5% for 16 days and 9.25% for 89, up to 1 June: 2.00 + 10.83.
INTEREST = Decimal("12.83")


@pytest.fixture
def refund(january):
    pay(january, "600.00")
    ours = {"issuer": january.issuer, "customer": january.customer}
    RefundRequest.objects.create(**ours, account=world.ACCOUNT, requested_on=clock.today())
    return payments.refund(**ours, amount=Decimal("119.92"), day=clock.today(), title="Zwrot", key="k", by=None)


def test_a_refund_is_back_from_its_own_day_and_its_request_waits_again(january, refund, travel, back, staff):
    travel("2026-02-20")
    statement = reverse("office:account", args=[january.customer.number, january.issuer_id])
    assert f"/take-back/refund/{refund.pk}/" in staff(seed.BILLING).get(statement).text
    page = back("refund", refund)
    assert "Refund of the overpayment: 2026-02-01 · 119,92 zł · Zwrot Pomyłka" in page
    (then,) = accounts_of([january.customer_id], refund.date, entries_until=refund.date)
    assert (then.overpaid, then.standing.open_debts) == (Decimal("119.92"), [])
    assert RefundRequest.objects.get().account == world.ACCOUNT
    assert f"/take-back/refund/{refund.pk}/" not in staff(seed.BILLING).get(statement).text
    back("refund-request", RefundRequest.objects.get())
    assert not RefundRequest.objects.exists()


def test_the_next_bill_is_paid_by_what_was_never_refunded(home, refund, settle, back):
    february = settle(home, "2026-03-01", 1400)
    back("refund", refund)
    assert open_debts(february) == [(february.number, "360.16")]


def test_it_needs_a_reason_and_is_done_once(january, refund, staff):
    clerk, url = staff(seed.BILLING), reverse("office:take_back", args=["refund", refund.pk])
    answers = [clerk.post(url, {"reason": reason, "confirm": ""}).status_code for reason in (" ", "Raz", "Dwa")]
    assert answers == [200, 302, 409]
    assert (account(january).overpaid, Retraction.objects.get().reason) == (Decimal("119.92"), "Raz")
    assert clerk.get("/office/take-back/nothing/1/").status_code == 404


@pytest.mark.parametrize("ticks", [{}, {"is_ticked": "on"}])
def test_a_payment_comes_off_and_may_be_set_aside(january, back, ticks):
    payment = pay(january, "480.08")
    back("payment", payment, **ticks)
    payment.refresh_from_db()
    assert (account(january).owed, payment.customer, payment.is_set_aside) == (Decimal("480.08"), None, bool(ticks))


def test_a_balance_withdrawn_by_itself_stays_away_and_a_whole_set_may_come_again(home, back):
    file = b"customer,amount,date,document\n1001,10.00,2026-01-01,A\n1001,200.00,2026-01-01,B\n1001,5,2025-12-01,C"
    import_balances(file)
    first, second, _other_day = Entry.objects.order_by("pk")
    back("opening-balance", first)
    back("opening-balances", second)
    assert account(second).owed == 5
    assert import_balances(file).new == 1
    assert account(second).owed == 205


@pytest.fixture
def note(january, travel):
    pay(january, "480.08", on=str(travel("2026-06-01").date()))
    (issued,), _skipped = interest_notes.issue_interest_notes(clock.today())
    assert issued.amount == INTEREST
    return issued


def next_notes(travel, day):
    return [each.amount for each in interest_notes.issue_interest_notes(travel(day).date())[0]]


def test_interest_that_is_due_comes_again_after_its_note_is_withdrawn(january, note, travel, back):
    back("interest-note", note)
    assert (account(january).owed, open_debts(january)) == (0, [])
    assert next_notes(travel, "2026-07-01") == [INTEREST]


def test_waived_interest_is_not_charged_until_the_waiver_is_taken_back(note, travel, back):
    back("interest-note", note, is_ticked="on")
    assert next_notes(travel, "2026-07-01") == []
    back("waiver", note.withdrawal)
    assert next_notes(travel, "2026-07-02") == [INTEREST]


def test_waived_interest_is_not_given_back_when_it_turns_out_not_to_be_due(january, note, travel, back):
    back("interest-note", note, is_ticked="on")
    pay(january, "480.08", on="2026-02-10")
    assert next_notes(travel, "2026-07-01") == []


@pytest.fixture
def notice(home, january, travel):
    today = travel("2026-04-01").date()
    issued = notices.issue_notice(january.issuer, january.customer, today=today)
    notices.record_receipt(issued, day=today, today=today)
    assert cut_for_debt(home, travel("2026-04-20").date()).is_allowed
    return issued


def test_supply_cannot_be_cut_once_the_receipt_is_taken_back(home, notice, back):
    back("receipt", notice.receipt)
    assert "when the customer receives" in str(cut_for_debt(home, clock.today()).why)


@pytest.mark.parametrize("is_in_the_outbox", [False, True])
def test_a_withdrawn_notice_allows_no_cut_and_is_not_sent(home, notice, back, visitor, is_in_the_outbox):
    if is_in_the_outbox:
        list(sweep(clock.now()))
    back("letter", notice)
    list(sweep(clock.now()))
    assert "must be sent first" in str(cut_for_debt(home, clock.today()).why)
    assert [each.state for each in notice.deliveries.all()] == ["dropped"]
    with pytest.raises(Refusal, match="has been withdrawn"):
        send_again(notice, "paper", now=clock.now())
    assert "no longer applies" in world.text_of(visitor(world.login_of(home)).get(reverse("portal:statements")))


def test_staff_learn_that_the_letter_has_gone_and_may_issue_another_that_day(january, travel, back):
    today = travel("2026-04-01").date()
    wrong = notices.issue_notice(january.issuer, january.customer, today=today)
    list(sweep(clock.now()))
    wrong.deliveries.update(state="sent")
    assert "Tell the customer" in back("letter", wrong)
    assert notices.issue_notice(january.issuer, january.customer, today=today) != wrong


def test_a_fee_taken_back_is_not_invoiced(home, settle, back):
    fee(home, "100")
    back("charge", Charge.objects.get(), role=seed.SERVICE)
    assert settle(home, "2026-02-01", 1200).gross == Decimal("480.08")


def test_an_exemption(home, back):
    back("exemption", OverrunDecision.objects.create(contract=home, month=home.start, peak=500, exemption="consent"))
    assert not OverrunDecision.objects.exists()


def test_the_reason_is_exported_and_erased_and_an_anonymised_account_is_closed(home, issuer, back):
    entry = pay(Entry(issuer=issuer, customer=home.customer), "10.00")
    back("payment", entry)
    assert records(home.customer)["taken_back"][0]["reason"] == "Pomyłka"
    pay(entry, "5.00")
    refund = payments.refund(issuer, home.customer, amount=Decimal(5), day=clock.today(), title="-", key="k", by=None)
    annul(home.pk)
    anonymise(home.customer.number, today=clock.today(), by=None)
    assert Retraction.objects.get().reason == "(usunięto)"
    assert "records are closed" in back("refund", refund, refused=True)
