"""A letter that falls away while it waits is not sent."""

import pytest

from billing.delivery import mailing, operations, printing
from billing.delivery.sweep import sweep
from billing.ledger.interest_notes import issue_interest_notes
from billing.ledger.notices import issue_notice
from billing.ledger.reminders import issue_reminders
from billing.models.delivery import Delivery, PrintBatch
from billing.onboarding import seed
from config.common import clock
from config.common.refusal import Refusal
from tests import world
from tests.billing.money.steps import approve_all, cancel, pay, reread


@pytest.fixture
def dunned(billed, travel):
    """Bills as `billed` does. Months later, each customer's note, reminder and notice wait in the outbox."""

    def write(*addresses, paid=None):
        invoices = billed(*addresses)
        if paid:
            pay(invoices[0], paid)
        today = travel("2026-06-01").date()
        issue_interest_notes(today)
        issue_reminders(today)
        for invoice in invoices:
            issue_notice(invoice.issuer, invoice.customer, today=today)
        list(sweep(clock.now()))
        return invoices

    return write


def send_mail():
    list(sweep(clock.now()))
    list(mailing.send_due())


def letters_of(invoice):
    deliveries = Delivery.objects.filter(customer=invoice.customer).exclude(letter=None)
    return list(deliveries.order_by("letter").values_list("letter__kind", "state"))


def test_a_cancelled_invoices_letters_go_neither_by_mail_nor_on_paper(dunned, smtp):
    wrong, right = dunned("a@example.com", "b@example.com")
    cancel(wrong)
    send_mail()
    list(printing.gather(clock.now()))
    assert letters_of(wrong) == [(kind, "dropped") for kind in ("interest", "reminder", "notice", "interest")]
    assert letters_of(right) == [("interest", "sent"), ("reminder", "sent"), ("notice", "under_way")]
    # The one to the first customer is the correction.
    assert sorted(message["To"] for message in smtp.inbox) == ["a@example.com", "b@example.com", "b@example.com"]
    with pytest.raises(Refusal, match="no longer applies"):
        operations.retry(Delivery.objects.get(customer=wrong.customer, letter__kind="reminder"), now=clock.now())


def test_nor_do_those_of_an_invoice_corrected_to_what_was_paid(dunned):
    (invoice,) = dunned(None, paid="250.00")
    reread(invoice.contract, "2026-02-01", 1100)
    approve_all()
    list(printing.gather(clock.now()))
    assert {state for _kind, state in letters_of(invoice)} == {"dropped"}


def test_interest_that_the_customer_was_told_of_is_given_back_in_writing(dunned, smtp):
    (invoice,) = dunned("a@example.com")
    send_mail()
    cancel(invoice)
    send_mail()
    assert [state for kind, state in letters_of(invoice) if kind == "interest"] == ["sent", "sent"]


def test_a_batch_that_is_not_printed_yet_is_made_again_without_it(dunned, staff):
    wrong, right = dunned("a@example.com", "b@example.com")
    (batch,) = printing.gather(clock.now())
    list(printing.make_batches(clock.now()))
    cancel(wrong)
    clerk, url = staff(seed.BILLING), f"/office/print/{batch.pk}/pdf/"
    assert "made again without it" in world.text_of(clerk.get(url, follow=True))
    list(printing.make_batches(clock.now()))
    assert clerk.get(url).content.startswith(b"%PDF")
    assert (PrintBatch.objects.get().sheets, batch.deliveries.get().customer) == (1, right.customer)
