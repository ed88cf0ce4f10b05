"""The shared pattern of queues, tried on doubtful readings."""

import pytest
from django.urls import reverse

from billing.onboarding import seed
from customers.models import Reading
from tests import world
from tests.world import text_of, ticks

URL = "/office/readings/review/"


def doubtful(value):
    contract = world.contract()
    (reading,) = world.read(contract, "2026-02-01", 1300, kind="self")
    Reading.objects.filter(pk=reading.pk).update(status="waiting", value=value)
    return reading


def statuses(readings):
    return [Reading.objects.get(pk=each.pk).status for each in readings]


@pytest.fixture
def readings(confirmed, travel):
    """From 1000, with 50 kWh/h: two that could be, and one that no month allows."""
    travel("2026-02-10")
    world.calorific()
    return [doubtful(2777), doubtful(2888), doubtful(77777)]


def test_the_plain_rows_are_ticked_by_a_link_and_taken_at_once(readings, staff):
    clerk = staff(seed.SERVICE)
    assert ticks(clerk.get(URL)) == []
    assert len(ticks(clerk.get(URL, {"tick": "all"}))) == 3
    page = clerk.get(URL, {"tick": "plain"})
    assert "Used since: 1 777 m³" in text_of(page)
    done = clerk.post(f"{URL}?tick=plain", {"row": ticks(page), "action": "accept"}, follow=True)
    assert done.redirect_chain == [(URL, 302)]
    assert "Readings accepted: 2." in text_of(done)
    assert statuses(readings) == ["accepted", "accepted", "waiting"]


def test_a_refused_row_is_named_and_stops_no_other(readings, staff):
    Reading.objects.filter(pk=readings[0].pk).update(value=900)
    Reading.objects.filter(pk=readings[2].pk).update(status="rejected")
    rows = [*(each.pk for each in readings), "x", "9" * 30]
    page = text_of(staff(seed.SERVICE).post(URL, {"row": rows}, follow=True))
    assert "Readings accepted: 1. Not done: 1. G4-1001, 900 m³" in page
    assert "No longer waiting, so left as they are: 1." in page
    assert statuses(readings) == ["waiting", "accepted", "rejected"]


def test_an_action_with_a_form_waits_for_it(readings, staff):
    clerk, sent = staff(seed.SERVICE), {"row": readings[2].pk, "action": "reject"}
    assert "G4-1003" in text_of(clerk.post(URL, sent))
    assert "This field is required" in text_of(clerk.post(URL, sent | {"confirm": ""}))
    clerk.post(URL, sent | {"confirm": "", "note": "Za dużo cyfr"})
    assert Reading.objects.get(status="rejected").note == "Za dużo cyfr"


def test_deciding_an_item_leads_to_the_next_and_the_last_to_the_queue(readings, staff):
    clerk = staff(seed.SERVICE)
    second, third = (clerk.post(reverse("readings:decide", args=[each.pk]), {"reject": ""}) for each in readings[1:])
    assert (second.url, third.url) == (reverse("readings:reading", args=[readings[2].pk]), URL)
