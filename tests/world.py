"""Builds test situations through the product's own operations."""

import html
import io
import re
from contextlib import contextmanager
from datetime import date
from decimal import Decimal

from django.contrib.auth.models import User
from django.core.management import call_command
from django.db import connection

from billing.issuers.operations import set_issuer
from billing.models import Invoice
from billing.runs.engine import run_billing
from config.common import clock, jobs
from config.common.models import Job
from customers.contracts.changes import move_in
from customers.contracts.opening import Opening
from customers.models import Contract
from customers.readings.operations import enter_readings
from tariffs.models import CalorificArea, CalorificValue
from tariffs.rules.periods import DAY, Span
from tests.replay import replayed

NIP = "1234563218"
ACCOUNT = "18114010811234000000000042"
AREA = "POZ-1"
day = date.fromisoformat


@replayed
def issuer(code="pge", **details):
    return set_issuer(code, nip=NIP, address="ul. Zmyślona 1, 00-000 Przykładowo", account=ACCOUNT, **details)


@replayed
def calorific(first="2023-01", last="2027-12", value="11.000", area=AREA):
    """The same value for each month, published on the 3rd of the next."""
    area = CalorificArea.objects.get_or_create(code=area)[0]
    CalorificValue.objects.bulk_create(
        CalorificValue(area=area, month=month.start, kwh_per_m3=Decimal(value), published=month.end + 2 * DAY)
        for month in Span(day(f"{first}-01"), day(f"{last}-02")).months()
    )


@replayed
def contract(start="2026-01-01", **changes):
    """PGE's W3, sale only, from a reading of 1000, unless told otherwise. The changes are fields of `Opening`."""
    number = 1001 + Contract.objects.count()
    details = {
        "customer": number,
        "name": "Żaneta Przykładowa",
        "address": "ul. Źródlana 5, 00-000 Przykładowo",
        "point": f"P-{number}",
        "area": AREA,
        "meter": f"G4-{number}",
        "capacity": 50,
        "annual_m3": 2400,
        "seller": "pge",
        "start": day(start),
        "opening_reading": 1000,
    }
    return move_in(Opening(**details | changes), by=None, now=clock.now())


@replayed
def read(contract, on, value, kind="operator"):
    """Enters a reading of the point's one working meter, and gives the readings that it stored."""
    meter = contract.point.meters.get(removed_on=None)
    return enter_readings(contract.point_id, {meter.pk: value}, day=day(str(on)), kind=kind, by=None, now=clock.now())


def bill():
    """Runs billing up to today, and gives the new invoices."""
    last = Invoice.objects.order_by("pk").values_list("pk", flat=True).last() or 0
    run_billing(until=clock.today(), now=clock.now())
    return list(Invoice.objects.filter(pk__gt=last).order_by("pk"))


def login_of(contract):
    customer = contract.customer
    customer.user = customer.user or User.objects.create(username=f"customer-{customer.number}")
    customer.save()
    return customer.user


def command(*arguments):
    output = io.StringIO()
    call_command(*map(str, arguments), stdout=output, stderr=output)
    return output.getvalue()


def after_another_try(job):
    """Gives a finished job's state, had its worker died just before saying so."""
    Job.objects.filter(pk=job.pk).update(state=Job.State.WAITING, finished_at=None)
    jobs.run(job.pk)
    return Job.objects.get(pk=job.pk).state


def text_of(response):
    """A page's words, with plain single spaces."""
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", response.content.decode())).split())


def ticks(response):
    """What a queue's form would send for its ticked rows."""
    return re.findall(r'value="(\d+:[^"]*)"\s+aria-label="[^"]*"\s+checked', response.text)


@contextmanager
def sqlite_steps():
    """A list with an item for each instruction that SQLite runs: a measure of work that needs no clock."""
    taken = []
    connection.connection.set_progress_handler(lambda: taken.append(1), 1)
    try:
        yield taken
    finally:
        connection.connection.set_progress_handler(None, 1)
