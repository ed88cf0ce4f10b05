"""A contract with the wrong customer, and a NIP that changes."""

import pytest
from django.urls import reverse

from billing.corrections.operations import correct_by_hand, recheck_contracts
from billing.models import Invoice, Issuer
from billing.onboarding import seed
from config.common import clock
from config.common.refusal import Refusal
from customers.models import Customer
from tests import world
from tests.billing.money.steps import balance, cancel, fee, forecast, open_debts, pay
from tests.world import text_of

pytestmark = pytest.mark.usefixtures("books_check")
TRADER, COMPANY = "1111111111", "2222222222"


def buyers(invoices):
    return [each.details.heading.buyer.nip for each in invoices]


class TestWrongCustomer:
    @pytest.fixture
    def move(self, staff):
        def post(contract, **typed):
            clerk, url = staff(seed.BILLING), reverse("office:wrong_customer", args=[contract.pk])
            assert url in clerk.get(contract.customer.get_absolute_url()).text
            return text_of(clerk.post(url, typed | {"reason": "Pomyłka", "confirm": ""}, follow=True))

        return post

    def test_its_invoices_and_fees_go_to_the_right_one_and_payments_stay(self, home, january, move, travel):
        travel("2026-02-02")
        instalment = forecast()
        fee(home, "100")
        pay(january, "50")
        move(home, name="Jan Właściwy", address="ul. Próbna 1")
        right = Customer.objects.get(name="Jan Właściwy")
        assert balance(home) == "-50.00"
        assert [(each.kind, each.period, each.details.replaces) for each in right.invoices.order_by("pk")] == [
            ("settlement", january.period, ()),
            ("forecast", instalment.period, ()),
        ]
        assert sum(each.amount for each in right.entries.all()) == january.gross + instalment.gross + 123

    def test_a_number_that_is_somebody_elses_or_the_same_is_refused(self, home, january, move):
        other = world.contract(name="Anna Inna").customer
        assert "belongs to Anna Inna" in move(home, customer=other.number, name="Jan Właściwy")
        assert "this customer's already" in move(home, customer=home.customer.number)
        assert Invoice.objects.count() == 1


class TestNip:
    @pytest.fixture
    def workshop(self, issuer):
        return world.contract(nip=TRADER, name="Jan Przykładowy")

    @pytest.fixture
    def change(self, workshop, staff):
        def post(why, role=seed.BILLING):
            url = reverse("office:change_nip", args=[workshop.customer.number])
            return staff(role).post(url, {"nip": COMPANY, "why": why, "confirm": ""}, follow=True)

        return post

    def test_a_correction_keeps_its_buyer_and_its_seller(self, workshop, settle, travel):
        estimated = settle(workshop, "2026-02-01", 1300, "estimate")
        Customer.objects.update(nip=COMPANY, name="Przykład sp. z o.o.")
        Issuer.objects.update(nip=COMPANY)
        travel("2026-03-01")
        world.read(workshop, "2026-03-01", 1200)
        (correction,) = recheck_contracts(now=clock.now())
        parties = [
            (each.details.heading.buyer, each.details.heading.seller) for each in (correction, *cancel(estimated))
        ]
        assert parties == [(estimated.details.heading.buyer, estimated.details.heading.seller)] * 2

    def test_nor_can_staff_change_it_by_a_correction(self, workshop, settle):
        invoice = settle(workshop, "2026-02-01", 1200)
        Customer.objects.update(nip=COMPANY)
        with pytest.raises(Refusal, match="never changes a NIP"):
            correct_by_hand(invoice, reason="NIP", now=clock.now())

    @pytest.mark.parametrize("is_invoiced", [False, True])
    def test_the_customers_form_asks_once_there_are_invoices(self, workshop, settle, staff, is_invoiced):
        if is_invoiced:
            settle(workshop, "2026-02-01", 1200)
        customer = workshop.customer
        typed = {"name": customer.name, "address": customer.address, "nip": "222-222-22-22"}
        page = staff(seed.SERVICE).post(reverse("admin:customers_customer_change", args=[customer.pk]), typed)
        asks = f"{reverse('office:change_nip', args=[customer.number])}?nip={COMPANY}" in page.text
        assert (asks, Customer.objects.get().nip) == (is_invoiced, TRADER if is_invoiced else COMPANY)

    def test_a_typo_cancels_and_reissues_and_what_was_paid_stays_paid(self, workshop, settle, change):
        january = settle(workshop, "2026-02-01", 1200)
        pay(january, "480.08")
        settle(workshop, "2026-03-01", 1400)
        assert "ask somebody who may issue" in text_of(change("typo", seed.SERVICE))
        change("typo")
        invoices = list(Invoice.objects.order_by("pk"))
        assert buyers(invoices) == [TRADER] * 4 + [COMPANY] * 2
        assert open_debts(january) == [(invoices[-1].number, "480.08")]

    def test_a_new_party_is_led_to_a_new_contract(self, workshop, settle, change):
        settle(workshop, "2026-02-01", 1200)
        page = change("new_party")
        assert page.request["PATH_INFO"] == reverse("office:change_tenant", args=[workshop.pk])
        assert (page.context["form"]["nip"].value(), Customer.objects.get().nip) == (COMPANY, TRADER)
