"""One day, as scenes. Each gives the workers something to do, as staff and customers would, and ends when it is done."""

from decimal import Decimal

from django.contrib.auth.models import User
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.urls import reverse

from billing.models import Gateway, Issuer
from billing.office.files import IMPORTERS
from billing.office.imports import work
from billing.paying.operations import begin_payment, set_gateway
from billing.runs import chores
from config.common import background, clock
from config.common.models import FileImport
from customers.models import Customer
from tariffs.models import Tariff
from tests import world
from tests.billing.ksef import steps
from tests.billing.paying.standin import API_KEY, SIGNATURE_KEY
from tests.simulation.kills.company import DAY, FILES, PASSWORD, READ


def leave_everything_to_workers():
    """Pages do small work themselves, and here all of it is small."""
    work.SMALL_BYTES, chores.PART_SIZE = 0, 1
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


def long_work(stage):
    staff, draft = _staff(), Tariff.objects.get(name="Projekt")
    for address in (
        reverse("office:export", args=["readings"]),
        reverse("office:invoices", query={"export": "csv"}),
        reverse("office:books", query={"reprice": "on"}),
        reverse("office:tariff_review", args=[draft.pk], query={"effect": "on"}),
        reverse("contracts:qualification"),
    ):
        _led_on(staff.get(address))
    _led_on(staff.post(reverse("office:chore", args=["arrears"])))
    _led_on(staff.post(reverse("setup:backup"), {"password": PASSWORD}))


SCENES = [night, morning, uploads, imports, preview, run, long_work]
