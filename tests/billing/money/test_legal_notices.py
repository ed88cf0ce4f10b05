"""What the Energy Law has a seller say, and the 42 days after a change of seller."""

from decimal import Decimal

import pytest
from django.urls import reverse

from billing.contracts.switching import awaiting_final_bill, change_seller
from billing.documents.pdf import render_html
from billing.invoices.prepaid import top_up
from billing.models import Issuer
from billing.onboarding import seed
from billing.retractions.way import Asked, take_back
from billing.retractions.ways import WAYS
from config.common import clock
from config.common.refusal import Refusal
from customers.models import Customer
from tests import world
from tests.billing.money.steps import new_price
from tests.world import day, text_of


def rises(invoice):
    return [(str(each.day), str(each.before), str(each.after)) for each in invoice.details.notices.rises]


def test_the_first_invoice_after_a_rise_tells_of_it_and_none_of_a_fall(home, january, settle, travel):
    new_price("2026-03-03", "19.000")
    new_price("2026-05-10", "18.000")
    travel("2026-03-05")
    world.read(home, "2026-03-01", 1400)
    [february] = world.bill()
    assert (rises(january), rises(february)) == ([], [("2026-03-03", "17.416", "19.000")])
    assert "Podwyżka od 03.03.2026" in render_html(february)
    settle(home, "2026-04-01", 1500)
    assert rises(settle(home, "2026-06-01", 1600)) == []


def test_a_top_up_tells_of_a_rise_since_the_last_one(issuer, travel):
    prepaid = world.contract(prepaid=True)
    new_price("2026-03-03", "19.000")
    bought = [
        top_up(prepaid.pk, Decimal(100), paid_now=True, key=on, now=travel(on), by=None)
        for on in ("2026-02-10", "2026-03-10", "2026-04-10")
    ]
    assert list(map(rises, bought)) == [[], [("2026-03-03", "17.638", "19.000")], []]


def test_a_settlement_gives_last_years_use(home, january, settle, travel, visitor):
    assert january.details.notices.last_year is None
    last = settle(home, "2027-01-01", 3000)
    page = text_of(visitor(world.login_of(home)).get(last.get_absolute_url()))
    assert "2 000 m³, 22 000 kWh" in page.partition("Your use last year")[2]


def test_only_a_household_is_told_of_consumers_rights(home, january, settle, visitor):
    Customer.objects.update(is_business=True)
    assert [reverse("rights") in render_html(each) for each in (january, settle(home, "2026-03-01", 1400))] == [
        True,
        False,
    ]
    Issuer.objects.update(consumer_rights_url="https://example.com/prawa.pdf")
    assert b"https://example.com/prawa.pdf" in visitor(world.login_of(home)).get(reverse("rights")).content


def deadlines():
    return [str(each.bill_by) for each in awaiting_final_bill(clock.today())]


def test_a_change_of_seller_counts_42_days_until_the_operators_reading_is_billed(
    home, january, travel, staff, books_check
):
    travel("2026-03-05")
    client, url = staff(seed.SERVICE), reverse("office:move_out", args=[home.pk])
    typed = {"is_switch": "1", "day": "01.03.2026"}
    assert "The final bill is due by" in text_of(client.post(url, typed))
    client.post(url, typed | {"confirm": ""})
    assert deadlines() == ["2026-04-12"]
    assert "Final bills after a change of seller" in text_of(client.get(reverse("office:home")))
    assert home.customer.name in text_of(client.get(reverse("office:clocks")))

    world.read(home, "2026-03-01", 1400)
    [final] = world.bill()
    assert (final.period_end, deadlines()) == (day("2026-03-01"), [])


def test_a_change_of_seller_can_be_taken_back_and_needs_a_reading_for_a_billed_day(home, january, travel):
    now = travel("2026-03-05")
    with pytest.raises(Refusal, match="its reading is needed"):
        change_seller(home.pk, {}, day=day("2026-01-20"), by=None, now=now)
    change_seller(home.pk, {}, day=day("2026-03-01"), by=None, now=now)
    take_back(WAYS["move-out"], home.pk, Asked("Pomyłka", None, now))
    home.refresh_from_db()
    assert (home.end, deadlines()) == (None, [])
