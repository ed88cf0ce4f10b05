"""A move-out that the customer asks for, on its day or ahead."""

import pytest
from django.urls import reverse

from billing.contracts.moving import move_out
from billing.corrections.operations import recheck_contracts
from billing.invoices.forecasts import issue_forecasts
from billing.models import CorrectionDraft, Invoice, Ticket
from billing.onboarding import seed
from billing.tickets.move_outs import book, follow_bookings
from config.common import clock
from config.common.refusal import Refusal
from customers.models import Contract, Customer
from customers.readings.estimates import make_estimates
from tests import world
from tests.billing.money.steps import gross
from tests.world import day, text_of

pytestmark = pytest.mark.usefixtures("books_check")
NEW = "ul. Nowa 2, 00-001 Inne"
ASK = reverse("new_ticket", args=[1001, "move_out"])


@pytest.fixture
def dial(home, january):
    return f"meter_{home.point.meters.get().pk}"


@pytest.fixture
def booked(home, january):
    return book(home.pk, day=day("2026-03-01"), address=NEW, by=None, now=clock.now())


def carry_out(clerk, contract):
    """Sends the form just as it is filled in."""
    url = reverse("office:move_out", args=[contract.pk])
    form = clerk.get(url).context["form"]
    return clerk.post(url, {each.name: each.value() or "" for each in form} | {"confirm": ""}, follow=True)


def state():
    return Ticket.objects.get().status, Customer.objects.get().postal_address


def test_it_is_booked_ahead_read_on_the_day_and_billed(home, dial, visitor, staff, travel):
    asked = {"key": "a", "day": "01.03.2026", "address": NEW}
    visitor(world.login_of(home)).post(ASK, asked)
    assert Contract.objects.get().end is None
    assert "The move-out is booked for 2026-03-01" in text_of(carry_out(staff(seed.SERVICE), home))
    assert follow_bookings(travel("2026-02-28")) == []
    assert (Contract.objects.get().end, state()) == (day("2026-03-01"), ("booked", ""))

    now = travel("2026-03-01")
    assert [len(follow_bookings(now)) for _twice in range(2)] == [1, 0]
    assert state() == ("waiting", NEW)
    owner, ticket = visitor(world.login_of(home)), Ticket.objects.get()
    assert "Send the final reading" in text_of(owner.get(ASK, follow=True))
    owner.post(reverse("portal:amend_move_out", args=[ticket.pk]), asked | {"key": "b", dial: "1400"})
    carry_out(staff(seed.SERVICE), home)
    assert (Invoice.objects.latest("pk").gross, state()) == (gross(2200), ("done", NEW))


def test_a_wrong_day_or_reading_is_refused_at_once(home, dial, visitor):
    owner = visitor(world.login_of(home))
    for fields, cause in [
        ({"day": "01.03.2026", dial: "1400"}, "its reading is not known yet"),
        ({"day": "01.03.2062"}, "must lie between"),
        ({"day": "01.03.2025"}, "outside the contract"),
        ({"day": "31.01.2026", dial: "900"}, "does not run backwards"),
        ({"day": "01.03.2026", "address": " "}, "is required"),
    ]:
        assert cause in text_of(owner.post(ASK, {"key": "a", "address": NEW} | fields))
    assert (Ticket.objects.count(), Contract.objects.get().end) == (0, None)


def test_staff_are_warned_of_a_final_bill_to_the_vacated_flat(home, dial, staff, travel):
    travel("2026-03-01")
    clerk, url, typed = staff(seed.SERVICE), reverse("office:move_out", args=[home.pk]), {"day": "01.03.2026"}
    assert "Enter this reading" in text_of(clerk.post(url, typed))
    assert "There is no forwarding address" in text_of(clerk.post(url, typed | {dial: 1400}))
    clerk.post(url, typed | {dial: 1400, "forwarding_address": NEW, "confirm": ""})
    assert Customer.objects.get().mailing_address == NEW


def test_the_operators_reading_ends_it_too(home, booked, settle):
    assert settle(home, "2026-03-01", 1400).gross == gross(2200)
    follow_bookings(clock.now())
    assert state() == ("done", NEW)


def test_an_estimate_stands_in_until_the_reading_comes(home, dial, booked, travel, staff):
    follow_bookings(travel("2026-04-15"))
    make_estimates(now=clock.now())
    (final,) = world.bill()
    follow_bookings(clock.now())
    assert (final.period_end, state()) == (day("2026-03-01"), ("waiting", NEW))

    typed = {"day": "01.03.2026", dial: 1400, "confirm": ""}
    staff(seed.SERVICE).post(reverse("office:move_out", args=[home.pk]), typed)
    assert state() == ("done", NEW)
    assert final.corrections.exists() or CorrectionDraft.objects.filter(invoice=final).exists()


def test_a_booking_is_taken_back(home, booked, staff, travel):
    staff(seed.SERVICE).post(
        reverse("office:take_back", args=["move-out", home.pk]), {"reason": "Zostaje", "confirm": ""}
    )
    assert follow_bookings(travel("2026-03-01")) == []
    assert (Contract.objects.get().end, state()) == (None, ("withdrawn", ""))


def test_forecasts_issued_ahead_are_not_owed_past_a_booked_day(issuer, travel):
    contract = world.contract(annual_m3=1095, forecast_months=2, level_forecasts=True, forecast_schedule=True)
    issue_forecasts(now=clock.now())
    book(contract.pk, day=day("2026-04-01"), address=NEW, by=None, now=clock.now())
    recheck_contracts(now=clock.now())
    assert max(each.period_start for each in Invoice.objects.open_forecasts()) < day("2026-04-01")


def test_a_contract_that_is_read_out_cannot_be_booked(issuer, travel):
    prepaid = world.contract(prepaid=True, annual_m3=200)
    now = travel("2026-02-01")
    move_out(prepaid.pk, {prepaid.point.meters.get().pk: 1000}, day=now.date(), by=None, now=now)
    with pytest.raises(Refusal, match="final reading already"):
        book(prepaid.pk, day=day("2026-03-01"), address=NEW, by=None, now=now)
