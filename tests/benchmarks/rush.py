"""Customers who send their readings over HTTP, all at once."""

import http.client
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlencode, urlsplit

from django.conf import settings
from django.contrib.auth.models import User
from django.test import Client
from django.urls import reverse

from billing.models import Invoice
from config.common import clock
from customers.dossier import each_dossier
from customers.models import Contract, Reading
from tariffs.queries import price_book
from tariffs.rules.periods import Span, gas_day

CSRF_SECRET = "x" * 32


def logged_in(customer):
    customer.user = customer.user or User.objects.create(username=f"customer-{customer.number}")
    customer.save()
    client = Client(HTTP_HOST="127.0.0.1")
    client.force_login(customer.user)
    return client


class Sender:
    def __init__(self, dossier):
        self.contract, (dial,) = dossier.contract, dossier.site.dials
        last = dial.readings[-1]
        self.meter, self.path = dial.meter, reverse("portal:send", args=[self.contract.pk, "self"])
        self.value = last.value + dossier.expected_m3(Span(last.date, gas_day(clock.now())))
        self.session = logged_in(self.contract.customer).cookies[settings.SESSION_COOKIE_NAME].value

    def send(self, url):
        """Confirms the reading. Gives the seconds it took, and where the answer leads."""
        form = {f"meter_{self.meter.pk}": self.value, "confirm": "", "csrfmiddlewaretoken": CSRF_SECRET}
        headers = {
            "Cookie": f"{settings.SESSION_COOKIE_NAME}={self.session}; {settings.CSRF_COOKIE_NAME}={CSRF_SECRET}",
            "Content-Type": "application/x-www-form-urlencoded",
        }
        connection, began = http.client.HTTPConnection(urlsplit(url).netloc, timeout=120), time.perf_counter()
        connection.request("POST", self.path, urlencode(form), headers)
        response = connection.getresponse()
        response.read()
        connection.close()
        return time.perf_counter() - began, response.getheader("Location")

    def is_served_by(self, location):
        """Whether the reading is stored once, and the answer led to its one invoice."""
        today = gas_day(clock.now())
        stored = Reading.objects.filter(meter=self.meter, date=today).values_list("value", flat=True)
        invoices = Invoice.objects.filter(contract=self.contract, kind=Invoice.Kind.SETTLEMENT, period_end=today)
        return list(stored) == [self.value] and [each.get_absolute_url() for each in invoices] == [location]


def senders(count):
    """Spread over the whole base."""
    monthly = list(Contract.objects.filter(terms__seller_group="W-3.12T").values_list("pk", flat=True))
    return [Sender(dossier) for dossier in each_dossier(monthly[:: len(monthly) // count][:count], price_book())]


def rush(url, crowd):
    gate = threading.Barrier(len(crowd))

    def send(sender):
        gate.wait()
        return sender.send(url)

    with ThreadPoolExecutor(len(crowd)) as pool:
        answers = list(pool.map(send, crowd))
    seconds = sorted(seconds for seconds, _location in answers)
    return {
        "served": sum(sender.is_served_by(place) for sender, (_seconds, place) in zip(crowd, answers, strict=True)),
        "p95_seconds": seconds[(95 * len(seconds) + 99) // 100 - 1],
    }
