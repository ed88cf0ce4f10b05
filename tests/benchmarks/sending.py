"""What one reading sent in the portal costs the server. The release that is compared runs this same file."""

import logging
import time

from django.conf import settings
from django.test import Client
from django.urls import reverse

from tests.benchmarks import rush


def one_by_one(count):
    """Processor time, which other work on the machine disturbs far less than it does a wait."""
    # Every login would be logged into the table.
    logging.disable(logging.INFO)
    first, *others = rush.senders(count + 1)
    client = Client(HTTP_HOST="127.0.0.1")
    _send(client, first)
    began = time.process_time()
    places = [_send(client, sender) for sender in others]
    used = time.process_time() - began
    assert all(sender.is_served_by(place) for sender, place in zip(others, places, strict=True))
    return {"processor_ms": 1000 * used / count}


def _send(client, sender):
    client.cookies[settings.SESSION_COOKIE_NAME] = sender.session
    form = {f"meter_{sender.meter.pk}": sender.value, "confirm": ""}
    return client.post(reverse("portal:send", args=[sender.contract.pk, "self"]), form).url
