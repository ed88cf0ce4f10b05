"""Only Paynow's word books money, and it books it once."""

from concurrent.futures import ThreadPoolExecutor
from itertools import permutations

import pytest
from django import db
from django.urls import reverse

from billing.models import Gateway, Invoice, OnlinePayment, Payment
from billing.onboarding import seed
from billing.paying import tasks
from billing.paying.paynow import signature
from billing.privacy.erasure import obstacles
from config.common.rehearsal import rehearsal
from customers.models import Contract
from tests import world
from tests.billing.money.steps import balance, new_price, open_debts
from tests.billing.paying.standin import sign


def on_today(staff):
    return world.text_of(staff(seed.BILLING).get(reverse("office:home")))


def test_the_signature_is_that_of_paynows_own_example():
    signed = signature("a621a1fb-b4d8-48ba-a6a3-2a28ed61f605", b'{"key1":"value1","key2":"value2"}')
    assert signed == "rFAkhfbUFRn4bTR82qb742Mwy34g/CSi8frEHciZhCU="


def test_notifications_doubled_and_in_any_order_book_once(january, home, begin, notify, books_check):
    number = begin("480,08")
    for statuses in permutations(["PENDING", "REJECTED", "CONFIRMED"]):
        with rehearsal():
            notify(number, *statuses, *statuses, "NEW")
            assert (balance(home), Payment.objects.count(), OnlinePayment.objects.get().status) == (
                "0.00",
                1,
                "CONFIRMED",
            )
    notify(number, "REJECTED", "PENDING", "EXPIRED")
    assert (balance(home), OnlinePayment.objects.get().status) == ("480.08", "EXPIRED")
    Gateway.objects.update(is_on=False)
    notify(number, "CONFIRMED")
    assert balance(home) == "0.00"


@pytest.mark.skipif(db.connection.vendor == "sqlite", reason="SQLite has one writer at a time")
def test_notifications_at_once_book_once(committed_db, january, home, begin, notify):
    number = begin("480,08")

    def confirm(_each):
        notify(number, "CONFIRMED")
        db.connection.close()

    with ThreadPoolExecutor(4) as threads:
        list(threads.map(confirm, range(4)))
    assert (balance(home), Payment.objects.count()) == ("0.00", 1)


def test_a_customer_is_not_anonymised_while_a_payment_may_still_come(january, home, begin, notify):
    def waits():
        return "An online payment has not ended." in map(str, obstacles(home.customer, january.issued_on))

    number = begin("480,08")
    assert waits()
    notify(number, "EXPIRED")
    assert not waits()


def test_nothing_unsigned_books_money(january, home, begin, notify, paynow):
    number = begin("480,08")
    body, _signature = paynow.notification(number, "CONFIRMED")
    wrong = ["", "ż", sign(body, "another key"), paynow.notification(number, "PENDING")[1]]
    assert {notify.post(body, each) for each in wrong} == {400}
    assert {notify.post(each, sign(each)) for each in ("[]", "{", '{"paymentId": 1, "status": []}')} == {400}
    back = begin.client.get(paynow.payments[number]["continueUrl"], {"paymentId": number, "paymentStatus": "CONFIRMED"})
    assert "Paynow has not confirmed it yet" in world.text_of(back)
    assert balance(home) == "480.08"


def test_a_lost_notification_is_found_and_dated_when_it_was_paid(january, home, begin, paynow, travel, staff):
    travel("2026-02-16 23:50")
    number = begin("480,08")
    tasks.tick()
    tasks.tick()
    assert paynow.calls.count(f"/v3/payments/{number}/status") == 1
    paynow.payments[number]["status"], paynow.mishap = "CONFIRMED", (503, {})
    travel("2026-02-18")
    tasks.tick()
    assert (balance(home), "Connections to Paynow that fail" in on_today(staff)) == ("480.08", True)
    assert "Online payments: 1" in world.command("run_chores", "online_payments")
    assert (balance(home), Payment.objects.get().date) == ("0.00", january.due_on)
    assert "Paynow" not in on_today(staff)
    asked = len(paynow.calls)
    travel("2026-02-20")
    tasks.tick()
    assert len(paynow.calls) == asked


def test_asking_ends_and_staff_hear_of_what_never_finished(january, begin, paynow, travel, staff):
    expired, forgotten = begin("1"), begin("2")
    paynow.payments[expired]["status"] = "EXPIRED"
    del paynow.payments[forgotten]
    travel("2026-02-13")
    tasks.tick()
    assert not OnlinePayment.objects.exclude(ask_at=None).exists()
    online, clerk = OnlinePayment.objects.exclude(cause_en="").get(), staff(seed.BILLING)
    assert (online.payment_id, "Online payments that need staff" in on_today(staff)) == (forgotten, True)
    assert "never said how it ended" in world.text_of(
        clerk.get(reverse("paynow:payments"), {"to_do": "true", "q": "1001"})
    )
    clerk.post(online.get_absolute_url(), {"dealt_with": ""})
    assert "need staff" not in on_today(staff)


def test_a_second_try_at_paynow_is_booked_under_its_own_number(january, home, begin, notify, paynow):
    first = begin("480,08")
    notify(paynow.retry(first), "CONFIRMED")
    notify(first, "ABANDONED")
    tasks.tick()
    assert (balance(home), OnlinePayment.objects.exclude(cause_en="").count()) == ("0.00", 0)
    assert "Thank you" in world.text_of(begin.client.get(paynow.payments[first]["continueUrl"]))


def test_staff_give_the_number_of_a_second_try_that_was_never_notified(january, home, begin, notify, paynow, staff):
    second = paynow.retry(begin("480,08"))
    paynow.payments[second]["status"] = "CONFIRMED"
    tasks.tick()
    page, clerk = OnlinePayment.objects.get().get_absolute_url(), staff(seed.BILLING)
    assert "a number that has not reached us" in world.text_of(clerk.get(page))
    for typed, said in (
        ("../x", "knows no payment"),
        (second.lower(), "Paynow has answered"),
        (second, "on file already"),
    ):
        assert said in world.text_of(clerk.post(page, {"other_id": typed}, follow=True))
    notify(second, "CONFIRMED")
    assert (balance(home), "need staff" in on_today(staff)) == ("0.00", False)


def test_money_for_an_order_that_is_not_on_file_goes_to_staff(january, home, begin, notify, staff):
    number = begin("480,08")
    OnlinePayment.objects.all().delete()
    notify(number, "PENDING", "CONFIRMED", "CONFIRMED")
    page, clerk = OnlinePayment.objects.get().get_absolute_url(), staff(seed.BILLING)
    assert ("It was not begun here" in clerk.get(page).text, Payment.objects.count()) == (True, 0)
    for said in ("is on the account of", "booked already"):
        assert said in clerk.post(page, {"book": "", "customer": "1001", "amount": "480,08"}, follow=True).text
    assert balance(home) == "0.00"


def test_an_invoices_payment_goes_to_it_and_not_to_an_older_debt(january, home, settle, begin, notify):
    february = settle(home, "2026-03-01", 1400)
    notify(begin("480,08", invoice=february), "CONFIRMED")
    assert open_debts(january) == [(january.number, "480.08")]


class TestTopUps:
    @pytest.fixture
    def home(self, issuer):
        return world.contract(prepaid=True, email="zaneta@example.com")

    @pytest.fixture
    def number(self, home, begin):
        url = reverse("paynow:top_up", args=[home.pk])
        assert begin("1", url=url) is None
        assert "does not buy a whole cubic metre" in begin.said
        assert url in begin.client.get("/").text
        assert begin("100", url=url, shown="50") is None
        # 41 m³ is 451 kWh, and at 17.638 gr/kWh 97.85 gross. 42 m³ would cost 100.23.
        assert "100,00 zł buys 41 m³ (451 kWh)" in begin.said
        return begin("100", url=url, shown=begin.response.context["shown"])

    def test_gas_is_bought_once_at_the_price_of_the_day_of_paying(
        self, home, number, notify, travel, staff, books_check
    ):
        assert not Invoice.objects.exists()
        new_price("2026-01-02", "30")
        travel("2026-01-03")
        notify(number, "CONFIRMED", "CONFIRMED")
        assert (Invoice.objects.get().volume_m3, balance(home)) == (41, "-2.15")
        assert "bought 41 m³" in world.text_of(staff(seed.SERVICE).get(reverse("paynow:payments")))

    def test_money_that_can_buy_no_gas_stays_on_the_account(self, home, number, notify, books_check):
        Contract.objects.get().terms.update(prepaid=False, seller_group="W3")
        notify(number, "CONFIRMED")
        assert (Invoice.objects.count(), balance(home)) == (0, "-100.00")
        assert "bought no gas: This contract is not prepaid" in OnlinePayment.objects.get().cause_en
