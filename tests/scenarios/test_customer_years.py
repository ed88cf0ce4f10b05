"""One household under PGNiG's tariff, through its pages, over three calendar years."""

from django.urls import reverse

from billing.corrections.repricing import latest_state
from billing.models import Invoice
from billing.onboarding import seed
from tests import world
from tests.customers.helpers import dial, estimate, exchange, monthly, prolong, ready, send


def test_a_household_grows_changes_group_and_meter_forgets_to_read_and_moves_out(confirmed, travel, visitor, staff):
    ready("pgnig")
    prolong("pgnig", "2027-01-01")
    travel("2024-01-15")
    home = monthly("2024-01-15", seller_group="", annual_m3=1000, opening_reading=99000)
    user = world.login_of(home)

    # The first year takes 1500 m³, and the dial passes its last nine.
    travel("2025-01-16")
    world.read(home, "2025-01-15", 500)
    world.bill()
    staff(seed.SERVICE).post(reverse("contracts:qualification"), {"contract": home.pk})

    travel("2025-03-20")
    visitor(user).post(reverse("portal:settlement", args=[home.pk]), {"group": "W-3.12T"})
    travel("2025-04-01")
    send(visitor(user), home, 1000, "group_change", confirm="")
    travel("2025-04-29")
    send(visitor(user), home, 1100, confirm="")

    # Away in May and June: both are estimated, and too high.
    travel("2025-07-01")
    assert [on for on, _value in estimate()] == ["2025-05-31", "2025-06-30"]
    world.bill()
    travel("2025-07-28")
    send(visitor(user), home, 1145, confirm="")
    assert Invoice.objects.filter(kind="correction").count() == 2

    travel("2026-02-10")
    exchange(home, "2025-10-06", last=1300)
    staff(seed.SERVICE).post(
        reverse("office:move_out", args=[home.pk]), {"day": "10.02.2026", "confirm": ""} | dial(home, 900)
    )

    groups = [(str(terms.valid_from), terms.seller_group) for terms in home.terms.all()]
    assert groups == [("2024-01-15", "W-2.1"), ("2025-02-01", "W-3.6"), ("2025-04-01", "W-3.12T")]
    invoices = list(map(latest_state, Invoice.objects.filter(kind="settlement").order_by("pk")))
    # The 45 m³ of 29 April to 28 July fall on 32, 30 and 28 days.
    assert [each.details.usage.m3 for each in invoices] == [1500, 500, 100, 16, 15, 14, 155 + 900]
    assert sum(item.quantity for each in invoices for item in each.items if item.charge == "subscription") == 26
