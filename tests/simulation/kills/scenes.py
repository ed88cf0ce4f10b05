"""One day, as scenes. Each gives the workers something to do, as staff and customers would, and ends when it is done."""

from decimal import Decimal

from django.contrib.auth.models import User
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.urls import reverse

from billing.delivery.operations import call_off, send_again
from billing.models import BankStatement, Entry, Gateway, Invoice, Issuer
from billing.models.delivery import Delivery
from billing.office.files import IMPORTERS
from billing.office.imports import work
from billing.paying.operations import begin_payment, set_gateway
from billing.runs import chores
from config.common import background, clock, keeping
from config.common.models import FileImport
from customers.models import Contract, Customer
from customers.views import qualification
from tariffs.models import Tariff
from tests import world
from tests.billing.ksef import steps
from tests.billing.paying.standin import API_KEY, SIGNATURE_KEY
from tests.simulation.kills.company import BY_POST, DAY, FILES, FULL_MAILBOX, PASSWORD, READ, REJECTED


def leave_everything_to_workers():
    """Pages do small work themselves, and here all of it is small."""
    work.SMALL_BYTES, chores.PART_SIZE, qualification.MOST_APPLIED_AT_ONCE = 0, 1, 0
    background.is_long = lambda *arguments, **limits: True


def _staff():
    client = Client(headers={"Accept": "text/html"})
    client.force_login(User.objects.get(username="clerk"))
    return client


def _led_on(response):
    assert response.status_code == 302, world.text_of(response)


def _pay_online(stage, numbers):
    """No notification comes, so only asking finds the money."""
    for customer in Customer.objects.filter(number__in=numbers).order_by("number"):
        details = {"amount": Decimal(customer.number) / 100, "email": customer.email, "key": f"{clock.now()}"}
        online = begin_payment(Gateway.objects.get(), customer, **details, now=clock.now())
        stage.paynow.payments[online.payment_id]["status"] = "CONFIRMED"


def night(stage):
    stage.clock.set(f"{DAY} 02:00")
    stage.refused.add(FULL_MAILBOX)
    issuer = Issuer.objects.get()
    steps.turn_on(steps.log_in(issuer, stage.ksef), businesses_from=world.day(DAY))
    keys = {"api_key": API_KEY, "signature_key": SIGNATURE_KEY, "payout_sender": "mElements", "payout_account": ""}
    set_gateway(issuer, is_on=True, api_url=stage.paynow.url, **keys, by=None)
    _pay_online(stage, READ)


def morning(stage):
    if clock.now().hour < 6:
        stage.clock.set(f"{DAY} 06:00")
    _pay_online(stage, READ[:2])


def uploads(stage):
    staff = _staff()
    for kind in IMPORTERS:
        sent = {"file": SimpleUploadedFile(f"{kind}.csv", FILES[kind].encode()), "issuer": Issuer.objects.get().pk}
        _led_on(staff.post(reverse("office:import", args=[kind]), sent))


def imports(stage):
    staff = _staff()
    for entry in FileImport.objects.order_by("pk"):
        _led_on(staff.post(reverse("office:import", args=[entry.kind]), {"token": entry.pk, "skip_bad_rows": "on"}))


def preview(stage):
    _led_on(_staff().post(reverse("office:start_run"), {"until": DAY, "preview": "on"}))


def run(stage):
    _led_on(_staff().post(reverse("office:start_run"), {"until": DAY}))


def rejection(stage):
    invoice = steps.charge(Contract.objects.get(customer__number=BY_POST[-1]), "50")
    stage.ksef.statuses[invoice.number] = REJECTED


def long_work(stage):
    staff, draft = _staff(), Tariff.objects.get(name="Projekt")
    for address in (
        reverse("office:export", args=["readings"]),
        reverse("office:invoices", query={"export": "csv"}),
        reverse("office:books", query={"reprice": "on"}),
        reverse("office:tariff_review", args=[draft.pk], query={"effect": "on"}),
        reverse("contracts:qualification"),
        reverse("office:accounting", query={"issuer": Issuer.objects.get().pk, "month": DAY[:7], "totals": "on"}),
    ):
        _led_on(staff.get(address))
    # Not among the repairs, where a kill would decide whether it finds the rejected invoice ready for the post.
    send_again(Invoice.objects.earliest("pk"), Delivery.Channel.PAPER, now=clock.now())
    _led_on(staff.post(reverse("delivery:gather")))
    _led_on(staff.post(reverse("office:chore", args=["arrears"])))
    _led_on(staff.post(reverse("setup:backup"), {"password": PASSWORD}))


def repairs(stage):
    staff, sure = _staff(), {"reason": "Pomyłka", "confirm": "on"}
    stage.ksef.statuses.clear()
    stage.refused.clear()
    # These may have arrived, so staff do not have them sent again.
    for delivery in Delivery.objects.filter(state=Delivery.State.FAILED, cause_en__contains="interrupted"):
        call_off(delivery)
    qualified = list(Contract.objects.filter(customer__number__in=READ).values_list("pk", flat=True))
    for address, fields in (
        (reverse("delivery:retry_all"), {}),
        (reverse("ksef:send_rejected", args=[Issuer.objects.get().pk]), {}),
        (reverse("contracts:qualification"), {"contract": qualified}),
        (reverse("office:withdraw_statement", args=[BankStatement.objects.get().pk]), sure),
        (reverse("office:take_back", args=["opening-balances", Entry.objects.get(kind="opening").pk]), sure),
    ):
        _led_on(staff.post(address, fields))
    keeping.kept("tasks")


SCENES = [night, morning, uploads, imports, preview, run, rejection, long_work, repairs]
