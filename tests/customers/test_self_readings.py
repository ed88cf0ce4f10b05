import io
from decimal import Decimal

import pytest
from django.urls import reverse
from PIL import Image

from billing.models import Invoice
from billing.onboarding import seed
from config.common.refusal import Refusal
from customers.models import Reading
from customers.readings import self_service
from tests import world
from tests.customers.helpers import dial, estimate, monthly, photo, prolong, ready, send, standing, volumes
from tests.world import text_of


@pytest.fixture(autouse=True)
def _ready(confirmed, travel):
    ready("pgnig", "pge", "hadex", "gen")


@pytest.fixture
def at(travel, visitor):
    """The contract's customer, logged in at that moment."""

    def log_in(moment, contract):
        travel(moment)
        return visitor(world.login_of(contract))

    return log_in


def test_a_12t_customer_sees_the_cost_confirms_and_gets_the_invoice(at):
    contract = monthly()
    browser = at("2024-08-28", contract)
    # 100 m³ × 11 = 1100 kWh × 29.097 gr = 320.07 zł; with 10.02 zł and 23% VAT, 406.01 zł.
    assert "406,01 zł" in text_of(
        browser.post(reverse("portal:cost", args=[contract.pk, "self"]), dial(contract, 1100))
    )
    assert "406,01 zł" in text_of(send(browser, contract, "1 100"))
    assert standing(contract) == []
    assert "here is your invoice" in text_of(send(browser, contract, 1100, confirm=""))
    assert standing(contract) == [("2024-08-28", 1100, "self")]
    assert Invoice.objects.get().gross == Decimal("406.01")


@pytest.mark.parametrize(
    ("typed", "cause"),
    [("999", "below the last actual reading"), ("1100,567", "only the black digits"), ("sto", "is not a number")],
)
def test_a_wrong_reading_is_explained_kept_in_the_form_and_not_stored(at, typed, cause):
    contract = monthly()
    page = send(at("2024-08-28", contract), contract, typed, confirm="")
    assert cause in text_of(page)
    assert f'value="{typed}"' in page.content.decode()
    assert standing(contract) == []


def test_the_gas_month_turns_at_six_in_the_morning(at):
    contract = monthly()
    send(at("2024-09-01 05:30", contract), contract, 1050, confirm="")
    assert "You sent this month's reading" in text_of(
        send(at("2024-09-01 05:59", contract), contract, 1051, confirm="")
    )
    send(at("2024-09-01 06:00", contract), contract, 1052, confirm="")
    assert standing(contract) == [("2024-08-31", 1050, "self"), ("2024-09-01", 1052, "self")]


def test_a_12t_reading_is_dated_the_day_it_is_sent_whatever_the_form_says(at):
    contract = monthly()
    send(at("2024-08-28", contract), contract, 1050, day="20.08.2024", confirm="")
    assert standing(contract) == [("2024-08-28", 1050, "self")]


def test_a_change_day_reading_is_extra_and_only_splits_the_period(at):
    contract = monthly("2024-06-01")
    send(at("2024-07-06", contract), contract, 1090, "change_day", confirm="")
    assert not Invoice.objects.exists()
    send(at("2024-07-20", contract), contract, 1100, confirm="")
    gas = [(item.quantity, item.rate) for item in Invoice.objects.get().items if item.charge == "gas"]
    assert gas == [(90 * 11, Decimal("20.017")), (10 * 11, Decimal("29.097"))]


def test_a_change_day_reading_is_late_after_five_days(at):
    contract = monthly("2024-06-01")
    assert "no recent change" in text_of(send(at("2024-07-07", contract), contract, 1090, "change_day", confirm=""))
    assert standing(contract) == []


@pytest.mark.parametrize(("day", "stored"), [("10.02.2026", True), ("09.02.2026", False), ("21.02.2026", False)])
def test_pge_takes_a_reading_of_any_of_the_last_ten_days(at, day, stored):
    contract = world.contract()
    send(at("2026-02-20", contract), contract, 1500, day=day, confirm="")
    assert volumes(Invoice.objects.all()) == ([500] if stored else [])


@pytest.mark.parametrize(
    ("start", "today", "terms"),
    [
        ("2024-08-01", "2024-08-28", {"seller": "pgnig", "seller_group": "W-3.6"}),
        ("2026-01-01", "2026-03-01", {"seller": "gen"}),
        ("2026-05-01", "2026-05-28", {"seller": "hadex"}),
        ("2025-03-01", "2025-06-01", {"seller": "", "operator": "glosbe"}),
    ],
)
def test_elsewhere_the_operator_reads_the_meter(at, start, today, terms):
    contract = world.contract(start, **terms)
    assert "the operator reads the meter" in text_of(send(at(today, contract), contract, 1100, confirm=""))
    assert standing(contract) == []


def test_hadex_bills_on_a_self_reading_when_there_is_neither_a_reading_nor_ground_for_an_estimate(at):
    contract = world.contract("2026-05-01", seller="hadex", capacity=200, annual_m3=24000)
    browser = at("2026-06-01 07:00", contract)
    assert "the operator reads the meter" in text_of(send(browser, contract, 2000, confirm=""))
    browser = at("2026-06-10", contract)
    assert estimate() == []
    send(browser, contract, 2000, confirm="")
    assert standing(contract) == [("2026-06-10", 2000, "self")]


def test_any_pgnig_group_may_send_a_photo_when_the_operators_reading_is_missing(at, staff):
    contract = monthly(seller_group="W-3.6")
    browser = at("2024-10-05", contract)
    assert "Photo of the meter" in text_of(send(browser, contract, 1200, confirm=""))
    send(browser, contract, 1200, confirm="", photo=photo((80, 60)))
    staff(seed.SERVICE).post(
        reverse("readings:decide", args=[Reading.objects.get(status="waiting").pk]), {"accept": ""}
    )
    assert volumes(world.bill()) == [200]


@pytest.fixture
def doubted(at):
    contract = monthly()
    browser = at("2024-08-28", contract)
    send(browser, contract, 1900, looked_again="1900", confirm="", photo=photo())
    return contract, browser, Reading.objects.get(status="waiting")


def test_a_surprising_reading_asks_for_a_second_look_and_then_a_photo(at):
    contract = monthly()
    browser = at("2024-08-28", contract)
    assert "look at the meter again" in text_of(send(browser, contract, 1900, confirm=""))
    assert "look at the meter again" in text_of(send(browser, contract, 1950, looked_again="1900"))
    assert "Photo of the meter" in text_of(send(browser, contract, 1900, looked_again="1900", confirm=""))
    not_a_photo = io.BytesIO(b"<svg/>")
    assert "not a JPEG" in text_of(send(browser, contract, 1900, looked_again="1900", confirm="", photo=not_a_photo))
    assert Reading.objects.count() == 1


def test_a_photo_is_stored_small_upright_and_without_metadata(doubted):
    stored = doubted[2].photo.read()
    doubted[2].photo.close()
    image = Image.open(io.BytesIO(stored))
    assert (image.size, dict(image.getexif())) == ((1200, 1600), {})
    assert b"SecretPhone" not in stored


@pytest.mark.parametrize(
    ("limit", "cause"), [("MAX_PHOTO_MEGABYTES", "0 MB"), ("MAX_PHOTO_MEGAPIXELS", "0 megapixels")]
)
def test_a_photo_has_size_limits(monkeypatch, limit, cause):
    monkeypatch.setattr(self_service, limit, 0)
    with pytest.raises(Refusal, match=cause):
        self_service.clean_photo(photo((80, 60)).read())


def test_a_photo_is_seen_only_by_its_sender_and_by_staff_who_see_readings(doubted, visitor, staff):
    _contract, owner, reading = doubted
    neighbour = visitor(world.login_of(monthly()))
    browsers = [owner, staff(seed.AUDIT), neighbour, staff(seed.TARIFFS), visitor()]
    responses = [browser.get(reverse("photo", args=[reading.pk])) for browser in browsers]
    assert [response.status_code for response in responses] == [200, 200, 404, 404, 302]
    assert all(response.getvalue().startswith(b"\xff\xd8") for response in responses[:2])


def test_a_doubtful_reading_waits_with_its_evidence_until_staff_accept_it(doubted, staff):
    reading, office = doubted[2], staff(seed.SERVICE)
    assert world.bill() == []
    assert "Doubtful readings to review" in text_of(office.get(reverse("office:home")))
    assert "1 900" in text_of(office.get(reverse("readings:list"), {"status": "waiting"}))
    page = office.get(reverse("readings:reading", args=[reading.pk]))
    assert "Used since 900 m³" in text_of(page)
    assert reverse("photo", args=[reading.pk]) in page.content.decode()
    office.post(reverse("readings:decide", args=[reading.pk]), {"accept": ""})
    assert volumes(world.bill()) == [900]


def test_a_rejected_reading_tells_the_customer_why_and_frees_the_month(doubted, staff):
    contract, browser, reading = doubted
    staff(seed.SERVICE).post(reverse("readings:decide", args=[reading.pk]), {"reject": "", "note": "It shows 1090."})
    assert "It shows 1090." in text_of(browser.get(reverse("portal:contract", args=[contract.pk])))
    send(browser, contract, 1090, confirm="")
    assert volumes(Invoice.objects.all()) == [90]


def test_a_reading_can_be_withdrawn_until_it_is_billed(doubted):
    contract, browser, reading = doubted
    browser.post(reverse("portal:withdraw", args=[contract.pk, reading.pk]))
    send(browser, contract, 1090, confirm="")
    billed = Reading.objects.get(value=1090)
    page = browser.post(reverse("portal:withdraw", args=[contract.pk, billed.pk]), follow=True)
    assert "can only be corrected" in text_of(page)
    assert standing(contract) == [("2024-08-28", 1090, "self")]


def test_a_reading_below_the_estimate_is_accepted_and_the_estimated_invoice_corrected(at, travel):
    prolong("pgnig", "2026-01-01")
    contract = monthly("2024-12-01")
    travel("2025-01-01")
    estimate()
    estimated = world.bill()
    assert volumes(estimated)[0] > 300
    send(at("2025-01-30", contract), contract, 1200, confirm="")
    # 31 December is the 30th of 60 days.
    assert standing(contract) == [("2024-12-31", 1100, "estimate"), ("2025-01-30", 1200, "self")]
    assert volumes(Invoice.objects.order_by("pk"))[1:] == [100, 100]
    assert Invoice.objects.get(kind="correction").corrects == estimated[0]
