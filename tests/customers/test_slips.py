"""A mistyped reading: before it is sent, and in the days after its invoice."""

from decimal import Decimal
from functools import partial

import pytest
from django.urls import reverse

from billing.audit.books import check_books
from billing.corrections.own_readings import mend_own_reading
from billing.models import CorrectionDraft, Invoice
from config.common import clock
from config.common.refusal import Refusal
from customers.models import Reading
from tariffs.rules.readings import likely_slip
from tests import world
from tests.billing.money.steps import balance, change_calorific, gross
from tests.customers import helpers
from tests.customers.helpers import dial, ready, standing
from tests.world import text_of

send = partial(helpers.send, day="01.02.2026")


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        (5810, 5180),
        (1580, 5180),
        (5180567, 5180),
        (51180, 5180),
        (6180, 5180),
        (180, 5180),
        # Usual; and a cold month, which is high but no slip.
        (5180, None),
        (5363, None),
        (9999, None),
    ],
)
def test_the_likely_slip_is_one_that_gives_a_usual_use(typed, meant):
    assert likely_slip(typed, previous=4950, expected=250) == meant


@pytest.fixture
def home(confirmed, travel):
    """PGE's W3 on 1 February. Its declared use makes some 250 m³ in January."""
    ready("pge")
    travel("2026-02-01")
    return world.contract(annual_m3=1500, opening_reading=4950)


@pytest.fixture
def browser(home, visitor):
    return visitor(world.login_of(home))


def test_every_confirmation_compares_with_the_usual_and_offers_the_likely_reading(home, browser):
    assert "about your usual use. It makes 230 m³ since 2026-01-01" in text_of(send(browser, home, 5180))
    page = send(browser, home, 5810)
    assert "much more than you usually use. It makes 860 m³" in text_of(page)
    assert "Does the meter show 5 180 , and not 5 810?" in text_of(page)
    assert f'name="{next(iter(dial(home, 0)))}" value="5180"' in page.content.decode()
    assert "much less than you usually use" in text_of(send(browser, home, 4990))
    # The button's value follows the hidden field's.
    assert "5 180 m³" in text_of(send(browser, home, [5810, 5180]))
    assert standing(home) == []


def test_a_refused_reading_gets_the_likely_one_too(home, browser):
    page = text_of(send(browser, home, 1580))
    assert "does not run backwards" in page
    assert "Change it to 5 180" in page


@pytest.fixture
def billed(home, browser):
    send(browser, home, 5810, confirm="")
    return Reading.objects.get(value=5810)


def mend(home, reading, value, by=None):
    return mend_own_reading(home.pk, reading.pk, value=value, by=by or home.customer.user, now=clock.now())


def test_a_customer_mends_a_billed_reading_and_owes_only_the_right_amount(home, billed, travel, visitor):
    travel("2026-02-06")
    browser, url = visitor(home.customer.user), reverse("portal:mend", args=[home.pk, billed.pk])
    for page in (Invoice.objects.get().get_absolute_url(), reverse("portal:contract", args=[home.pk])):
        assert url in browser.get(page).content.decode()
    # 860 m³ are 2035.29 zł, and 230 m³ are 550.77 zł.
    assert "goes down by 1 484,52 zł" in text_of(browser.post(url, {"value": 5180}))
    assert Invoice.objects.count() == 1
    assert "See what is left to pay" in text_of(browser.post(url, {"value": 5180, "confirm": ""}, follow=True))
    assert "corrected already" in text_of(browser.post(url, {"value": 5180, "confirm": ""}, follow=True))
    assert standing(home) == [("2026-02-01", 5180, "self")]
    assert Decimal(balance(home)) == gross(230 * 11)
    assert not CorrectionDraft.objects.exists()
    assert list(check_books(reprice=True)) == []


@pytest.mark.parametrize(("value", "cause"), [(4000, "backwards"), (9000, "we will check it"), (5810, "on file")])
def test_the_right_reading_passes_the_same_checks(home, billed, value, cause):
    with pytest.raises(Refusal, match=cause):
        mend(home, billed, value)
    assert standing(home) == [("2026-02-01", 5810, "self")]


@pytest.mark.parametrize("obstacle", ["sixth day", "later reading", "another login", "fourth time"])
def test_otherwise_it_takes_a_complaint(home, billed, travel, obstacle):
    travel("2026-02-07" if obstacle == "sixth day" else "2026-02-03")
    if obstacle == "later reading":
        world.read(home, "2026-02-03", 5820, "check")
    for value in (5181, 5182, 5183) if obstacle == "fourth time" else ():
        mend(home, billed, value)
        billed = Reading.objects.get(value=value)
    with pytest.raises(Refusal, match="only your own latest reading"):
        mend(home, billed, 5180, by=world.login_of(world.contract()) if obstacle == "another login" else None)


def test_a_customer_does_not_approve_what_else_has_changed(home, billed):
    change_calorific(f"{Invoice.objects.get().details.usage.conversion.values[0].month:%Y-%m}", "11.300")
    assert mend(home, billed, 5180).correction is None
    assert "A meter reading was corrected" in CorrectionDraft.objects.get().cause_en
