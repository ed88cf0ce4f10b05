"""Overruns in recorder data, on GLOSBE's WR with 400 kWh/h. At 11 kWh/m³, 36 m³ in an hour are within it."""

import html
import re
from decimal import Decimal

import pytest
from django.urls import reverse

from billing.charges.operations import cancel_charge
from billing.charges.overruns import undecided
from billing.corrections.operations import correct_by_hand
from billing.models import Charge
from billing.onboarding import seed
from config.common import clock
from customers.contracts.terms import change_terms
from customers.models import Reading
from tests import world
from tests.customers.helpers import large, ready
from tests.tariffs.pages import shown_values
from tests.world import day, text_of


@pytest.fixture(autouse=True)
def _operator(confirmed, travel):
    travel("2026-02-05")
    ready("glosbe")


def plant(peaks, **terms):
    """`peaks` are in m³/h, by the day of the reading."""
    contract = large("2025-12-01", **{"capacity": 400, "recorder": True} | terms)
    record(contract, peaks)
    return contract


def record(contract, peaks):
    for on, peak in peaks.items():
        (reading,) = world.read(contract, on, 1000 + 100 * (day(on) - contract.start).days, "recorder")
        Reading.objects.filter(pk=reading.pk).update(peak_m3h=peak)


def listed():
    return [(str(each.day), each.peak, each.capacity) for each in undecided(clock.today())]


def decide(client, **changes):
    """Follows the list's link and confirms the form as it comes."""
    page = client.get(reverse("office:overruns")).content.decode()
    url = html.unescape(re.search(r'href="([^"]+capacity_overrun[^"]+)"', page)[1])
    typed = {field.name: field.value() or "" for field in client.get(url).context["form"]}
    for _click in range(2):
        response = client.post(url, typed | changes | {"confirm": ""}, follow=True)
    return text_of(response)


def test_each_month_that_is_over_gives_its_worst_gas_day():
    plant({"2025-12-10": 36, "2026-01-01": 37, "2026-01-10": 40, "2026-01-21": 45, "2026-02-03": 50})
    assert listed() == [("2025-12-31", 407, 400), ("2026-01-20", 495, 400)]


def test_a_peak_is_held_against_its_own_days_capacity():
    contract = plant({"2026-01-10": 40, "2026-01-21": 45})
    change_terms(contract.pk, day=day("2026-01-15"), capacity=495)
    assert listed() == [("2026-01-09", 440, 400)]


def test_a_calorimeter_and_a_share_of_the_point_enter_the_peak():
    plant({"2026-01-21": 80}, share=Decimal(50))
    Reading.objects.filter(peak_m3h=80).update(kwh_per_m3=Decimal("11.5"))
    assert listed() == [("2026-01-20", 460, 400)]


@pytest.mark.parametrize("terms", [{"capacity": 100}, {"seller": "pge", "operator": ""}], ids=["WS", "sale only"])
def test_nothing_is_listed_where_the_tariff_cannot_charge_it(terms):
    plant({"2026-01-21": 45}, **terms)
    assert listed() == []


def test_staff_are_led_from_the_start_page_to_the_charge(staff):
    plant({"2026-01-21": 45})
    client = staff(seed.SERVICE)
    assert "Capacity overruns to decide 1" in text_of(client.get(reverse("office:home")))
    assert "495 kWh/h against the contracted 400" in text_of(client.get(reverse("office:overruns")))
    decide(client)
    # (495 − 400) kWh/h × 744 h × 6 × 0.330 gr
    assert (Charge.objects.get().net, Charge.objects.get().on) == (Decimal("1399.46"), day("2026-01-20"))
    assert listed() == []
    cancel_charge(Charge.objects.get())
    assert listed() == [("2026-01-20", 495, 400)]


def test_a_month_is_charged_once_until_the_charge_is_taken_off_its_invoice(staff):
    plant({"2026-01-21": 45})
    client = staff(seed.BILLING)
    url = html.unescape(
        re.search(r'href="([^"]+capacity_overrun[^"]+)"', client.get(reverse("office:overruns")).text)[1]
    )
    decide(client, separately="on")
    again = shown_values(client.get(url), having="peak") | {"confirm": ""}
    assert "overrun is charged already" in text_of(client.post(url, again))
    correct_by_hand(Charge.objects.get().invoice, reason="Pomyłka", without=[0], now=clock.now())
    assert listed() == [("2026-01-20", 495, 400)]


def test_an_exemption_settles_the_month_until_a_higher_peak_turns_up(staff):
    contract = plant({"2026-01-10": 40, "2026-01-21": 45})
    assert "Nothing is due for this overrun" in decide(staff(seed.SERVICE), exemption="failure")
    assert (listed(), Charge.objects.count(), contract.overrun_decisions.get().exemption) == ([], 0, "failure")
    record(contract, {"2026-01-28": 46})
    assert listed() == [("2026-01-27", 506, 400)]
