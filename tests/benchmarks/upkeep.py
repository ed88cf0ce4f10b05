"""The daily steps and the check of the books. The release that is compared runs this same file."""

import io
import time
from datetime import timedelta
from importlib import import_module
from importlib.util import find_spec

from django.core.management import call_command
from django.urls import reverse

from config.common import clock
from customers.models import Customer

CHORES = import_module("billing.runs.chores" if find_spec("billing.runs.chores") else "billing.chores").CHORES


def _seconds(work, *arguments, **options):
    """On the clock, so that PostgreSQL's own work counts."""
    began = time.perf_counter()
    work(*arguments, **options)
    return time.perf_counter() - began


def _as_scheduled(chore, now):
    find = getattr(chore, "find", None)
    return chore.do(now, find(now)) if find else chore.do(now)


def daily_steps():
    """Seconds for each step. The first pass does what a run has left to do, so the next two find little."""
    now = clock.now()
    days = {"first": now, "again": now, "next": now + timedelta(days=1)}
    found = {}
    for day, moment in days.items():
        own = {f"{day} {name}": _seconds(_as_scheduled, chore, moment) for name, chore in CHORES.items()}
        found |= own | {day: sum(own.values())}
    return found


def check_books(workers):
    # The first use of a route imports every view.
    reverse("home")
    if "arrears" in CHORES:
        # Figures that are known to be out of date would be passed over.
        CHORES["arrears"].do(clock.now())
    options = {"workers": workers} if workers > 1 else {}
    seconds = _seconds(call_command, "check_books", stdout=io.StringIO(), **options)
    return {"seconds": seconds, "customer_ms": 1000 * seconds / Customer.objects.count()}
