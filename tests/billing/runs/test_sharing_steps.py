"""A daily step with much to do is cut into parts, which any worker may take, and take again."""

import pytest

from billing.invoices import forecasts
from billing.models import ChoreLog, Invoice
from billing.onboarding import seed
from billing.runs import chores, tasks
from config.common import jobs
from config.common.models import Job
from customers.models import Contract, Fault, Reading
from tariffs.models import CalorificArea
from tests import world
from tests.world import text_of


class Killed(BaseException):
    pass


@pytest.fixture
def contracts(confirmed, travel, monkeypatch):
    """Five that are due a forecast at the next tick, in three parts."""
    monkeypatch.setattr(chores, "PART_SIZE", 2)
    travel("2026-01-01")
    world.issuer()
    world.calorific()
    made = [world.contract(annual_m3=200) for _ in range(5)]
    tasks.tick()
    travel("2026-01-02")
    return made


@pytest.fixture
def queue(monkeypatch):
    """The ids of the jobs that wait for a worker."""
    waiting = []
    monkeypatch.setattr(jobs, "hand_over", waiting.append)
    return waiting


def forecast_for():
    return sorted(Invoice.objects.values_list("customer__number", flat=True))


def outcome():
    return ChoreLog.objects.get(name="forecasts").outcome_en


def test_a_tick_only_starts_a_step_and_the_next_waits_for_it(contracts, queue):
    for _tick in range(2):
        tasks.tick()
    assert [each.arguments for each in Job.objects.all()] == [{"name": "online_payments"}]
    jobs.run(queue.pop())
    tasks.tick()
    assert Job.objects.get(pk=queue.pop()).arguments == {"name": "move_outs"}
    assert forecast_for() == []


def test_another_worker_takes_a_part_and_each_thing_is_done_once(contracts, queue, monkeypatch):
    ChoreLog.objects.exclude(name="forecasts").update(done_on="2026-01-02")
    tasks.tick()
    real, order = chores.do_part, []

    def overtaken(job, *, name, among):
        order.append(among)
        # While the first part is in hand, another worker takes the last.
        if len(order) == 1:
            jobs.run(queue.pop())
        return real(job, name=name, among=among)

    monkeypatch.setattr(chores, "do_part", overtaken)
    jobs.run(queue.pop())
    for late_message in queue:
        jobs.run(late_message)
    ids = [each.pk for each in contracts]
    assert order == [ids[:2], ids[4:], ids[2:4]]
    assert (forecast_for(), outcome()) == ([1001, 1002, 1003, 1004, 1005], "Forecast invoices: 5")


@pytest.mark.parametrize(("name", "on"), [("forecasts", "2026-01-02"), ("estimates", "2027-03-01")])
def test_a_part_that_is_killed_after_its_work_is_repeated_without_harm(contracts, travel, monkeypatch, name, on):
    travel(on)
    ChoreLog.objects.exclude(name=name).update(done_on=on)
    real, done = chores.do_part, []

    def dying(job, **arguments):
        done.append(real(job, **arguments)["count"])
        if len(done) == 2:
            raise Killed
        return {"count": done[-1], "skipped": []}

    monkeypatch.setattr(chores, "do_part", dying)
    monkeypatch.setattr(jobs, "hand_over", jobs.run)
    with pytest.raises(Killed):
        tasks.tick()
    travel(f"{on} 12:05")
    jobs.tick()
    assert done == [2, 2, 0, 1]
    assert Invoice.objects.count() + Reading.objects.filter(kind="estimate").count() == 5
    assert str(ChoreLog.objects.get(name=name).done_on) == on


def test_the_faults_and_causes_of_all_parts_are_reported(contracts, travel, monkeypatch, settings, staff):
    settings.RAISE_FAULTS = False
    real = forecasts.issue
    unlucky = (contracts[0], contracts[2])
    monkeypatch.setattr(
        forecasts,
        "issue",
        lambda drafts, now: 1 / 0 if any(each.contract in unlucky for each in drafts) else real(drafts, now=now),
    )
    point = contracts[4].point
    point.area = CalorificArea.objects.create(code="NOWY")
    point.save()
    tasks.tick()
    assert [each.contract for each in Fault.objects.all()] == list(unlucky)
    assert outcome().startswith("Forecast invoices: 2")
    assert (outcome().count("The program failed"), outcome().count("P-1005: No calorific value")) == (2, 1)
    # One that no longer pays forecasts is no longer left out.
    Contract.objects.filter(pk=contracts[0].pk).update(pays_forecasts=False)
    monkeypatch.setattr("billing.office.runs.MOST_CONTRACTS_AT_ONCE", 1)
    monkeypatch.setattr(chores, "PART_SIZE", 1)
    page = staff(seed.BILLING).post("/office/billing/chores/forecasts/", headers={"Accept": "text/html"}, follow=True)
    assert [each.contract for each in Fault.objects.all()] == [contracts[2]]
    assert "P-1005: No calorific value" in text_of(page)
    assert Job.objects.get(work="chore").parts.count() == 2
