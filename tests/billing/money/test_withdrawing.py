"""A whole statement is taken back."""

from decimal import Decimal

import pytest
from django.urls import reverse

from billing.audit.books import check_books
from billing.ledger.importing import import_payments
from billing.ledger.payments import match_payment
from billing.ledger.queries import balances
from billing.ledger.unimporting import withdraw_statement
from billing.models import BankStatement, Payment
from billing.onboarding import seed
from config.common import clock
from config.common.models import Job
from config.common.refusal import Refusal
from tests import world
from tests.billing.money.steps import account, statement
from tests.billing.statements import files
from tests.world import text_of


@pytest.fixture
def other(issuer):
    other = world.issuer("gen")
    other.account = files.OWN
    other.save()
    return other


@pytest.fixture
def file(january):
    return statement(("480.08", files.mbank().replace("000042", "001001")), ("5.00", "Darowizna"))


def withdraw(record):
    return withdraw_statement(record, reason="Zły wystawca", by=None, now=clock.now())


def test_a_long_statement_is_withdrawn_by_a_job(issuer, file, staff, monkeypatch):
    monkeypatch.setattr("billing.office.statements.MOST_PAYMENTS_AT_ONCE", 1)
    for _ in range(2):
        import_payments(file, issuer=issuer)
    record = BankStatement.objects.get()
    assert (record.count, record.amount) == (2, Decimal("485.08"))
    url, form = reverse("office:withdraw_statement", args=[record.pk]), {"reason": "Zły plik", "confirm": ""}
    page = staff(seed.BILLING).post(url, form, headers={"Accept": "text/html"}, follow=True)
    assert "The statement is withdrawn" in page.context["job"].result["summary"]
    assert not Payment.objects.standing().exists()
    assert world.after_another_try(Job.objects.filter(page__isnull=False).get()) == "done"


def test_staff_withdraw_it_and_import_it_for_the_right_issuer(issuer, other, file, january, staff):
    wrong = import_payments(file, issuer=other)
    assert (wrong.matched, str(wrong.warnings[1])) == (1, f"That account belongs to {issuer}.")
    client, record = staff(seed.BILLING), BankStatement.objects.get()
    assert "485.08" in text_of(client.get(reverse("office:statements"))).replace(",", ".")
    url = reverse("office:withdraw_statement", args=[record.pk])
    assert record.get_absolute_url() in client.get(reverse("office:statements")).text
    assert url in client.get(record.get_absolute_url()).text
    assert client.post(url, {"reason": " ", "confirm": ""}).context["form"].errors

    preview = text_of(client.post(url, {"reason": "Zły wystawca"}))
    assert january.customer.name in preview
    assert Payment.objects.standing().count() == 2

    page = client.post(url, {"reason": "Zły wystawca", "confirm": ""}, follow=True)
    assert "Zły wystawca" in text_of(page)
    assert "already withdrawn" in text_of(client.post(url, {"reason": "Znowu", "confirm": ""}))
    assert "Found: 0" in text_of(client.get(reverse("office:payments")))
    assert world.command("export", "payments") == ""

    right = import_payments(file, issuer=issuer)
    assert (right.matched, right.queued, right.warnings) == (1, 1, ())
    assert (set(balances([january.customer_id]).values()), check_books()) == ({0}, [])


def test_money_on_another_issuers_books_waits_until_that_statement_is_withdrawn(issuer, other, file, january):
    import_payments(file, issuer=other)
    right = import_payments(file, issuer=issuer)
    assert (right.matched, account(january).owed) == (0, Decimal("480.08"))
    assert f"already on file for {other}: 2." in str(right.warnings[0])

    assert withdraw(BankStatement.objects.get(issuer=other)).matched == 1
    assert (set(balances([january.customer_id]).values()), check_books()) == ({0}, [])


def test_a_payment_that_another_statement_holds_stays(issuer, january):
    first, second = ("100.00", january.number), ("30.00", january.number)
    import_payments(statement(first), issuer=issuer)
    import_payments(statement(first, second), issuer=issuer)
    shorter, longer = BankStatement.objects.order_by("pk")
    done = withdraw(longer)
    assert (done.count, done.kept, done.kept_by, account(january).owed) == (1, 1, [shorter], Decimal("380.08"))
    assert (withdraw(shorter).count, account(january).owed) == (1, Decimal("480.08"))


def test_a_withdrawn_payment_is_gone_but_its_file_can_come_again(issuer, file, january):
    import_payments(file, issuer=issuer)
    withdraw(BankStatement.objects.get())
    assert set(Payment.objects.values_list("payer", "payer_account", "title")) == {("", "", "")}
    with pytest.raises(Refusal, match="withdrawn with its statement"):
        match_payment(Payment.objects.first(), january.customer, by=None)
    assert (import_payments(file, issuer=issuer).matched, account(january).owed, check_books()) == (1, 0, [])
