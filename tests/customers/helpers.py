import io

from django.urls import reverse
from PIL import Image

from config.common import clock
from customers.contracts.changes import exchange_meter
from customers.models import Meter, Reading
from customers.readings.estimates import make_estimates
from customers.readings.operations import enter_readings
from tariffs.models import Tariff
from tests import world


def ready(*companies):
    """Issuers, and 11 kWh/m³ in every month."""
    world.calorific()
    for code in companies:
        world.issuer(code)


def prolong(company, until):
    Tariff.objects.filter(company__code=company).update(valid_to=world.day(until))


def monthly(start="2024-08-01", **changes):
    """PGNiG's W-3.12T. From July 2024 gas costs 29.097 gr/kWh and the subscription 10.02 zł."""
    return world.contract(start, **{"seller": "pgnig", "seller_group": "W-3.12T"} | changes)


def large(start="2025-03-01", **changes):
    details = {"seller": "", "operator": "glosbe", "capacity": 500, "annual_m3": 60000}
    return world.contract(start, **details | changes)


def meters(contract):
    return list(contract.point.meters.filter(removed_on=None))


def dial(contract, value):
    """The form field of the point's one meter."""
    return {f"meter_{meters(contract)[0].pk}": value}


def read_all(contract, on, *values, kind="operator"):
    by_meter = {meter.pk: value for meter, value in zip(meters(contract), values, strict=True)}
    return enter_readings(contract.point_id, by_meter, day=world.day(on), kind=kind, by=None, now=clock.now())


def exchange(contract, on, *, last=None, first=0, serial="NEW"):
    """With no `last` reading nothing is taken away, and the new meter is a parallel one."""
    old = {} if last is None else {"old_meter_id": meters(contract)[0].pk, "old_value": last}
    new = {"new": Meter(serial=serial), "new_value": first}
    exchange_meter(contract.point_id, day=world.day(on), by=None, now=clock.now(), **old, **new)


def standing(contract):
    """The accepted readings after the point's first, as (day, value, kind)."""
    readings = Reading.objects.filter(meter__point=contract.point_id, status="accepted").order_by("date", "meter")
    return [(str(each.date), each.value, each.kind) for each in readings][1:]


def estimate():
    return [(str(each.date), each.value) for each in make_estimates(now=clock.now())]


def volumes(invoices):
    return [invoice.details.usage.m3 for invoice in invoices]


def send(browser, contract, value, kind="self", **fields):
    return browser.post(reverse("portal:send", args=[contract.pk, kind]), dial(contract, value) | fields, follow=True)


def photo(size=(3200, 2400)):
    """As a phone saves it: on its side, and with the place where it was taken."""
    exif, output = Image.Exif(), io.BytesIO()
    exif[0x0112], exif[0x010F], exif[0x8825] = 6, "SecretPhone", {1: "N", 2: (52.0, 24.0, 0.0)}
    Image.new("RGB", size, "grey").save(output, "JPEG", exif=exif, comment="SecretPhone")
    output.name = "meter.jpg"
    output.seek(0)
    return output
