"""A large statement is stored a batch at a time, so that others can write meanwhile."""

from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from billing.audit.books import check_books
from billing.ledger import importing
from billing.ledger.unimporting import withdraw_statement
from billing.models import BankStatement, Payment
from billing.onboarding import seed
from config.common import clock
from config.common.refusal import Refusal
from config.common.sheets.problems import Attempt
from tests.billing.statements.files import PAYER
from tests.billing.statements.layouts import elixir_line, pko_tail

REPORT = "".join(elixir_line(grosze=100 * n, tail=pko_tail(1001, f"604051320000504{n}")) for n in (1, 2, 3)).encode()


@pytest.fixture
def store(issuer, january, travel, monkeypatch):
    """Stores the report one payment at a time, and does the given act once the first is in."""

    def with_interruption(act):
        def one_by_one(arrivals, _size):
            monkeypatch.setattr(importing, "batches", whole)
            yield arrivals[:1]
            with Attempt().in_force():
                act()
            yield from ([each] for each in arrivals[1:])

        whole = importing.batches
        monkeypatch.setattr(importing, "batches", one_by_one)
        with Attempt(is_stored_in_batches=True).in_force():
            return importing.import_payments(REPORT, issuer=issuer)

    travel("2026-03-10")
    return with_interruption


def test_a_payment_that_another_file_brings_meanwhile_counts_once(issuer, store):
    history = f"Data;Tytuł;Rachunek nadawcy;Kwota\n3.03.2026;Za gaz;{PAYER};3,00\n".encode()
    result = store(lambda: importing.import_payments(history, issuer=issuer))
    assert (result.matched, result.known) == (2, 1)
    assert sorted(Payment.objects.values_list("amount", "customer__number")) == [(Decimal(n), 1001) for n in (1, 2, 3)]
    assert check_books() == []


def test_storing_stops_when_the_statement_is_withdrawn(store):
    with pytest.raises(Refusal, match="already withdrawn"):
        store(lambda: withdraw_statement(BankStatement.objects.get(), reason="Pomyłka", by=None, now=clock.now()))


def test_the_preview_says_whose_the_first_payments_are(issuer, january, staff, travel):
    travel("2026-03-10")
    importing.import_payments(REPORT.splitlines()[0], issuer=issuer)
    file = SimpleUploadedFile("raport.txt", REPORT + elixir_line(title="Nie wiadomo").encode())
    page = staff(seed.BILLING).post(reverse("office:import", args=["payments"]), {"issuer": issuer.pk, "file": file})
    whose = [row[2] for row in page.context["found"].sample]
    assert whose == ["Customer", "already on file", *[str(january.customer)] * 2, "waits for staff"]
