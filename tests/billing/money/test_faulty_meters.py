"""Staff name a faulty meter's days, and the use is worked out by the tariff's ladder."""

from decimal import Decimal

import pytest
from django.urls import reverse

from billing.onboarding import seed
from config.common import clock
from config.common.refusal import Refusal
from customers.contracts.changes import suspend
from customers.models import MeterDefect
from customers.readings.defects import Finding, record_defect, withdraw_defect
from tariffs.models import SeasonalShare
from tariffs.rules.facts import MeterState
from tariffs.rules.faulty_meter import Evidence, missed_use
from tariffs.rules.parameters import Estimate
from tariffs.rules.periods import Span
from tariffs.rules.seasons import History, Season
from tests import world
from tests.billing.money.steps import approve_all, cancel, drafts, gross, standing
from tests.world import day, text_of

MARCH = Span(day("2026-03-01"), day("2026-04-01"))
# March takes twice what February or April does.
SEASON = Season({month: Decimal(2 if month == 3 else 1) for month in range(1, 13)})
LAST_YEAR = {"2025-03-01": 0, "2025-04-01": 333}
BEFORE = {"2026-02-01": 0, "2026-03-01": 100}
AFTER = {"2026-04-01": 0, "2026-05-01": 60}
LADDERS = {
    "PGNiG, Hadex": [Estimate.DAILY_MEAN],
    "PGE": [Estimate.SEASONAL_MEAN],
    "G.EN.": [Estimate.LAST_YEAR, Estimate.NEXT_PERIOD, Estimate.CAPACITY],
    "GLOSBE": [Estimate.LAST_YEAR, Estimate.DAILY_MEAN, Estimate.CAPACITY],
}


@pytest.mark.parametrize(
    ("tariff", "runs", "m3"),
    [
        ("PGNiG, Hadex", [LAST_YEAR, BEFORE, AFTER], 333),
        ("PGNiG, Hadex", [BEFORE, AFTER], 100 * 2),
        ("PGNiG, Hadex", [AFTER], 60 * 2),
        ("PGNiG, Hadex", [], 1300 * 2 // 13),
        ("PGE", [LAST_YEAR, BEFORE], 100 * 2),
        ("G.EN.", [LAST_YEAR, AFTER], 333),
        ("G.EN.", [BEFORE, AFTER], 60 * 31 // 30),
        ("G.EN.", [BEFORE], 743 * 22 // 11),
        ("GLOSBE", [LAST_YEAR, BEFORE], 333),
        ("GLOSBE", [BEFORE], 100 * 2),
        ("GLOSBE", [{"2026-02-20": 0, "2026-03-01": 50}], 743 * 22 // 11),
    ],
)
def test_the_first_rung_that_the_facts_allow(tariff, runs, m3):
    sound = [History([MeterState(day(on), total) for on, total in run.items()], SEASON) for run in runs]
    evidence = Evidence(sound=sound, season=SEASON, declared_m3=1300, capacity=22, kwh_per_m3=Decimal(11))
    found, how = missed_use(MARCH, LADDERS[tariff], evidence)
    assert (found, f"{m3} m³" in str(how)) == (m3, True)


@pytest.fixture
def even_by_days(issuer):
    for month in Span(day("2026-01-01"), day("2027-01-01")).months():
        SeasonalShare.objects.filter(month=month.start.month).update(heating=month.days)


@pytest.fixture
def cooker(even_by_days, settle, books_check):
    """It takes 10 m³ a day all year. January was measured rightly."""
    contract = world.contract()
    settle(contract, "2026-02-01", 1310)
    return contract


def record(contract, first, end, *, has_stopped=True, **more):
    finding = Finding(span=Span(day(first), day(end)), has_stopped=has_stopped, reason="Protokół 7/2026", **more)
    return record_defect(contract.pk, finding, by=None, now=clock.now())


def volumes():
    approve_all()
    return [m3 for _start, _end, m3 in standing()]


def test_a_meter_that_stopped_in_the_last_period(cooker, settle):
    february = settle(cooker, "2026-03-01", 1410)
    record(cooker, "2026-02-11", "2026-03-01")
    assert drafts() == {february: gross(280 * 11) - gross(100 * 11)}
    (correction,) = approve_all()
    working = " ".join(each.en for each in correction.details.usage.reasoning)
    assert ("310 m³ were measured rightly" in working, "180 m³, is added" in working) == (True, True)
    assert "meter was faulty" in correction.details.corrected.reasons[0].en


def test_only_the_last_period_rises_and_unbilled_days_go_on_their_own_bill(cooker, settle, travel):
    settle(cooker, "2026-03-01", 1310)
    settle(cooker, "2026-04-01", 1310)
    travel("2026-04-11")
    world.read(cooker, "2026-04-11", 1310, "check")
    record(cooker, "2026-02-01", "2026-04-11")
    settle(cooker, "2026-05-01", 1510)
    assert volumes() == [310, 0, 310, 100 + 200]


def test_billing_again_does_not_get_round_the_limit(cooker, settle):
    february = settle(cooker, "2026-03-01", 1310)
    settle(cooker, "2026-04-01", 1310)
    record(cooker, "2026-02-01", "2026-04-01")
    cancel(february, again=True)
    assert volumes() == [310, 0, 310]


def test_overcharging_is_returned_for_every_period(cooker, settle):
    settle(cooker, "2026-03-01", 1810)
    settle(cooker, "2026-04-01", 2410)
    record(cooker, "2026-02-01", "2026-04-01", has_stopped=False)
    assert volumes() == [310, 280, 310]


def test_of_a_period_that_was_partly_sound_only_the_faulty_days_are_replaced(cooker, settle):
    settle(cooker, "2026-03-01", 1870)
    record(cooker, "2026-02-15", "2026-03-01", has_stopped=False)
    assert volumes() == [310, 560 // 2 + 140]


def test_above_110_kwh_an_hour_every_period_rises(even_by_days, settle, travel, books_check):
    works = world.contract(capacity=300)
    travel("2026-04-05")
    for on in ("2026-02-01", "2026-03-01", "2026-04-01"):
        world.read(works, on, 1310)
    world.bill()
    record(works, "2026-02-01", "2026-04-01")
    assert volumes() == [310, 280, 310]


@pytest.mark.parametrize(
    ("more", "m3"), [({"percent": Decimal(-25), "circumstances": "Wyjazd"}, 210), ({"known_m3": 77}, 77)]
)
def test_documented_circumstances_or_a_test_of_the_meter(cooker, settle, more, m3):
    settle(cooker, "2026-03-01", 1310)
    assert record(cooker, "2026-02-01", "2026-03-01", **more).m3 == m3


def test_suspended_days_get_no_gas(cooker, settle):
    suspend(cooker.pk, day=day("2026-02-15"), reason="Remont")
    settle(cooker, "2026-03-01", 1310)
    assert record(cooker, "2026-02-01", "2026-03-01").m3 == 140


def test_taken_back_the_meter_counts_again(cooker, settle):
    settle(cooker, "2026-03-01", 1410)
    defect = record(cooker, "2026-02-11", "2026-03-01")
    approve_all()
    withdraw_defect(defect, now=clock.now())
    assert volumes() == [310, 100]


@pytest.mark.parametrize(
    ("first", "end", "cause"),
    [
        ("2025-12-01", "2026-01-10", "within the contract"),
        ("2026-02-10", "2026-03-05", "Enter the meter's exchange"),
        ("2026-02-01", "2026-03-01", "counted 100 m³"),
        ("2026-01-01", "2026-01-06", "on record as faulty"),
    ],
)
def test_what_contradicts_the_records_is_refused(cooker, settle, first, end, cause):
    settle(cooker, "2026-03-01", 1410)
    record(cooker, "2026-01-05", "2026-01-07")
    with pytest.raises(Refusal, match=cause):
        record(cooker, first, end)


def test_the_page_shows_the_working_and_the_limit_before_it_stores(cooker, settle, staff):
    february, march = settle(cooker, "2026-03-01", 1310), settle(cooker, "2026-04-01", 1310)
    clerk, url = staff(seed.SERVICE), reverse("office:faulty_meter", args=[cooker.pk])
    assert url in clerk.get(cooker.customer.get_absolute_url()).text
    typed = {"first_day": "01.02.2026", "last_day": "31.03.2026", "how": "stopped", "reason": "Protokół"}
    preview = text_of(clerk.post(url, typed))
    assert "310 m³ were measured rightly" in preview
    assert f"{february} stays as it is. Its 280 m³" in preview
    assert (f"A correction of {march}" in preview, MeterDefect.objects.exists()) == (True, False)
    clerk.post(url, typed | {"confirm": ""})
    assert list(drafts()) == [march]
