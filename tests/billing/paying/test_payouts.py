"""The money that Paynow pays out is the customers' payments, which are booked already."""

from collections import Counter
from decimal import Decimal

import pytest
from django.urls import reverse

from billing.ledger.payments import match_payment
from billing.models import Gateway, Issuer, Payment
from billing.onboarding import seed
from billing.paying.queries import held_by
from billing.reports.journal import journal
from tariffs.rules.periods import month_of
from tests import world
from tests.billing.money.steps import balance, bank

SENDER = "61109010140000071219812874"


@pytest.fixture
def paid(january, begin, notify):
    notify(number := begin("480,08", invoice=january), "CONFIRMED")
    return number


@pytest.mark.parametrize(
    "text", ["~20{invoice}~32MELEM~33ENTS S.A.", "~20{invoice} ~21{paid}", f"~20{{invoice}}~38{SENDER}"]
)
def test_a_payout_is_not_counted_again_even_if_it_names_the_invoice(january, home, paid, text, books_check):
    Gateway.objects.update(payout_account=SENDER)
    issuer = Issuer.objects.get()
    result = bank(issuer, ("475.00", "020~00VE02" + text.format(invoice=january.number, paid=paid)))
    assert (result.matched, result.queued, balance(home)) == (0, 0, "0.00")
    assert "not counted again: 1" in str(result.warnings[0])
    accounts = Counter()
    for _day, _voucher, _words, account, _name, debit, credit in journal(issuer, month_of(january.issued_on)).rows:
        accounts[account] += debit - credit
    assert [accounts[each] for each in ("131", "149", "201", "249")] == [475, Decimal("5.08"), 0, 0]


def test_a_customers_own_mention_of_paynow_is_no_payout(january, home, paid):
    bank(Issuer.objects.get(), ("10.00", f"{january.number} Paynow nie dziala"))
    assert balance(home) == "-10.00"


def test_staff_mark_a_payout_hear_of_a_surplus_and_take_the_mark_back(gateway, home, paid, staff):
    bank(Issuer.objects.get(), ("500.00", "Rozliczenie"))
    payout, clerk = Payment.objects.get(customer=None), staff(seed.BILLING)
    assert "It is a payout from Paynow" in clerk.get(reverse("office:payment", args=[payout.pk])).text
    clerk.post(reverse("office:decide_payment", args=[payout.pk]), {"payout": ""})
    today = world.text_of(clerk.get(reverse("office:home")))
    assert ("paid out more than is booked" in today, "Payments to match" in today) == (True, False)
    match_payment(payout, home.customer, by=None)
    assert (held_by(gateway).paid_out, balance(home)) == (0, "-500.00")
