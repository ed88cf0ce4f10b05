"""What a customer copies and presses, and how staff turn paying online on."""

import re

import pytest
from django.urls import reverse

from billing.delivery.emails import message_of
from billing.delivery.operations import send_again
from billing.ledger import reliefs
from billing.ledger.reminders import issue_reminders
from billing.models import Gateway, Issuer, OnlinePayment
from billing.onboarding import seed
from config.common import clock
from customers.models import Customer
from tests import world
from tests.billing.money.steps import balance, bank, fee, open_debts, pay
from tests.billing.paying.standin import API_KEY, SIGNATURE_KEY


def copied(response):
    return re.findall(r'data-copy="([^"]*)"', response.text)


@pytest.fixture
def link_in(monkeypatch):
    monkeypatch.setattr("billing.delivery.emails.pdf_of", lambda document: b"")

    def find(document):
        Customer.objects.update(wants_e_invoices=True)
        document.refresh_from_db()
        body = message_of(send_again(document, "email", now=clock.now())).body
        return next(iter(re.findall(r"^http\S+/pay/\S+$", body, re.MULTILINE)), None)

    return find


def test_what_is_copied_pays_what_is_owed_now(issuer, january, home, settle, visitor):
    Issuer.objects.update(account_prefix="")
    issuer.refresh_from_db()
    pay(january, "80")
    # 800 m³ is 8800 kWh: 1532.61 + 7.16 net, 1893.92 gross.
    february = settle(home, "2026-03-01", 2000)
    client, title = visitor(world.login_of(home)), f"{january.number}, {february.number}"
    assert copied(client.get(february.get_absolute_url())) == [world.ACCOUNT, "2294,00", february.number]
    assert copied(client.get("/")) == [world.ACCOUNT, "2294,00", title]
    bank(issuer, ("2294.00", title))
    assert (balance(home), copied(client.get(reverse("portal:statements")))) == ("0.00", [world.ACCOUNT])


def test_a_title_names_only_whole_numbers_that_fit_a_transfer(home, visitor):
    for amount in range(1, 11):
        fee(home, str(amount), separately=True)
    # Eight numbers of 15 characters, with their commas, take 134 of the 140.
    assert copied(visitor(world.login_of(home)).get("/"))[2] == ", ".join(f"PGE/2026/{n:06}" for n in range(1, 9))


def test_under_a_plan_the_next_instalment_is_asked_for(january, home, gateway, link_in, visitor, travel):
    today = travel("2026-03-04").date()
    grant = reliefs.Grant(issuer=january.issuer, customer=home.customer, by=None, reason="Raty", key="k", today=today)
    reliefs.agree_instalments(grant, debts=[january.entry.pk], instalments=2, day=world.day("2026-03-10"))
    client = visitor(world.login_of(home))
    for url in ("/", january.get_absolute_url(), link_in(january)):
        assert copied(client.get(url))[1:] == ["240,04", january.number]


def test_it_is_off_until_staff_turn_it_on(issuer, january, home, paynow, details, visitor, staff, link_in):
    customer, clerk = visitor(world.login_of(home)), staff(seed.BILLING)
    settings, url = reverse("paynow:settings", args=[issuer.pk]), reverse("paynow:invoice", args=[january.pk])
    assert ("BLIK" in customer.get("/").text, link_in(january)) == (False, None)
    assert "not possible now" in customer.post(url, {"amount": "1", "key": "k"}).text
    assert (clerk.get(settings).context["form"]["api_url"].value(), paynow.calls) == (None, [])

    assert "answered 401: UNAUTHORIZED" in clerk.post(settings, details | {"api_key": "old"}, follow=True).text
    shown = clerk.post(settings, details | {"api_url": f"{paynow.url}/v3/", "signature_key": ""}, follow=True)
    assert "Paynow accepts the keys" in shown.text
    assert copied(shown)[0].endswith(f"/paynow/{issuer.pk}/notification/")
    everything = str(list(Gateway.objects.values())) + clerk.get(settings).text
    assert (API_KEY in everything, SIGNATURE_KEY in everything) == (False, False)
    assert url in customer.get(january.get_absolute_url()).text
    assert url not in clerk.get(january.get_absolute_url()).text
    Issuer.objects.update(is_specimen=True)
    assert "BLIK" not in customer.get("/").text


def test_bad_settings_are_explained_and_change_nothing(gateway, details, staff):
    clerk, before = staff(seed.BILLING), list(Gateway.objects.values())
    for change, said in (
        ({"api_url": "http://paynow.invalid"}, "must begin with https://"),
        ({"api_url": "https://paynow.invalid", "api_key": ""}, "never sent to a new address"),
        ({"api_url": "https://api.sandbox.paynow.invalid"}, "only for an issuer of specimens"),
        ({"api_key": "żółw"}, "no Polish letters"),
        ({"payout_sender": ""}, "name or account"),
    ):
        assert said in clerk.post(reverse("paynow:settings", args=[gateway.issuer_id]), details | change).text
    assert list(Gateway.objects.values()) == before


def test_a_customer_is_sent_to_paynow_and_told_how_it_ended(january, home, begin, paynow, notify):
    assert (begin("480,09"), "more than the 480,08 zł" in begin.said) == (None, True)
    number = begin("480,08")
    assert begin.response["Refresh"] == f"0; url={paynow.url}/paywall/{number}"
    asked = paynow.payments[number]
    assert (asked["amount"], asked["currency"], asked["buyer"]) == (48008, "PLN", {"email": "zaneta@example.com"})
    notify(number, "PENDING")
    assert "still processing a payment of 480,08 zł" in world.text_of(begin.client.get("/"))
    notify(number, "REJECTED")
    assert "did not go through" in begin.client.get(asked["continueUrl"]).text
    again = paynow.payments[begin("480,08")]
    again["status"] = "CONFIRMED"
    assert "Thank you" in begin.client.get(again["continueUrl"]).text
    assert balance(home) == "0.00"


@pytest.mark.parametrize(
    "mishap",
    ["lost", (500, "?"), (201, {"paymentId": "A", "redirectUrl": "javascript:1"}), (201, [])],
)
def test_a_form_sent_again_after_a_failure_begins_one_payment(january, begin, paynow, mishap):
    paynow.mishap = mishap
    begin("100", key="k")
    assert "nothing was charged" in begin.said
    begin("100", key="k")
    begin("100,00", key="k")
    assert (len(paynow.payments), OnlinePayment.objects.count(), "Refresh" in begin.response) == (1, 1, True)


def test_the_link_in_an_email_pays_with_no_login_and_tells_nothing_newer(
    january, home, settle, gateway, paynow, notify, link_in, visitor
):
    link, stranger = link_in(january), visitor()
    february = settle(home, "2026-03-01", 1400)
    page = stranger.get(link)
    assert copied(page)[1:] == ["480,08", january.number]
    assert not re.search("Żaneta|zaneta|960", world.text_of(page))
    assert stranger.get(link.replace(f"/i{january.pk}.", f"/i{february.pk}.")).status_code == 404
    [reminder] = issue_reminders(clock.today())
    assert copied(stranger.get(link_in(reminder)))[1] == "960,16"

    Customer.objects.update(email="")
    assert stranger.post(link, {"amount": "480,08", "key": "k"}).context["form"].has_error("email")
    stranger.post(link, {"amount": "480,08", "key": "k", "email": "syn@example.com"})
    notify(*paynow.payments, "CONFIRMED")
    assert open_debts(january) == [(february.number, "480.08")]
    assert "Nothing is left to pay" in stranger.get(link).text
