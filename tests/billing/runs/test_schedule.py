from dataclasses import replace

import pytest

from billing.models import ChoreLog
from billing.onboarding import seed
from billing.runs import chores, tasks
from customers.models import Reading
from tests import world
from tests.world import text_of


@pytest.fixture
def done(db, monkeypatch):
    """The names of the chores as they are done, with nothing behind them."""
    names = []
    for name, chore in chores.CHORES.items():
        monkeypatch.setitem(
            chores.CHORES, name, replace(chore, do=lambda *_work, name=name: (names.append(name) or 1, []))
        )
    return names


def test_each_chore_is_done_once_a_gas_day_from_the_second_day_on(done, travel):
    for moment, rounds in [
        ("03-01 12:00", 0),
        ("03-02 05:59", 0),
        ("03-02 06:01", 1),
        ("03-02 23:00", 1),
        ("03-09 07:00", 2),
    ]:
        travel(f"2026-{moment}")
        tasks.tick()
        assert done == [*chores.CHORES] * rounds


def test_a_chore_that_fails_stops_no_other_and_is_tried_again_in_an_hour(done, travel, monkeypatch):
    travel("2026-03-01")
    tasks.tick()
    with monkeypatch.context() as broken:
        broken.setitem(chores.CHORES, "estimates", replace(chores.CHORES["estimates"], do=lambda *_work: 1 / 0))
        travel("2026-03-02 07:00")
        tasks.tick()
    travel("2026-03-02 07:30")
    tasks.tick()
    assert set(done) == set(chores.CHORES) - {"estimates"}
    travel("2026-03-02 08:01")
    tasks.tick()
    assert sorted(done) == sorted(chores.CHORES)


def test_months_of_downtime_are_caught_up_in_one_pass(confirmed, travel, staff):
    travel("2024-07-02")
    world.contract("2024-07-01", seller="pgnig", seller_group="W-3.12T")
    tasks.tick()
    travel("2024-10-20")
    tasks.tick()
    estimated = Reading.objects.filter(kind="estimate").order_by("date").values_list("date", flat=True)
    assert [str(day) for day in estimated] == ["2024-07-31", "2024-08-31", "2024-09-30"]
    assert str(ChoreLog.objects.get(name="estimates")) == "Estimates: 3"
    assert "2024-10-20 – Estimates: 3" in text_of(staff(seed.BILLING).get("/office/billing/"))
