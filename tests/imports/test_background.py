"""Jobs, and imports that let others write while they run."""

import threading
from contextlib import contextmanager
from datetime import timedelta
from unittest.mock import patch

import pytest
from django.db import OperationalError, connection

from config.common import clock, jobs, progress
from config.common.batches import batches
from config.common.imports.running import store_among_others
from config.common.models import Job
from config.common.refusal import Refusal
from customers.contracts.importing import import_customers
from customers.models import Customer
from tests.imports.conftest import CUSTOMERS

calls = []


def work(job, *, act):
    calls.append(act)
    if isinstance(act, list):
        return jobs.share(job, "test", [{"act": each} for each in act])
    if act == "count":
        progress.begin("Checking the rows")
        progress.advance(3, 10)
        # Until the reporting thread has written it.
        seen = (Job.objects.filter(done=3, total=10).exists() or threading.Event().wait(0.01) for _ in range(2000))
        return any(seen)
    if error := {"refuse": Refusal("No."), "crash": KeyError(), "lose": OperationalError()}.get(act):
        raise error
    return act


@pytest.fixture
def job(settings):
    settings.JOBS = {"test": f"{__name__}.work"}
    calls.clear()
    return lambda act: jobs.create("test", by=None, act=act).pk


def stall():
    Job.objects.update(touched_at=clock.now() - timedelta(hours=1))


@jobs.once
def unrepeatable(job, *, act):
    return work(job, act=act)


def test_work_done_once_is_not_begun_again_by_a_job_that_died_at_its_end(db, job, settings):
    settings.JOBS = {"test": f"{__name__}.unrepeatable"}
    pk = job("done")
    with patch.object(jobs, "_reporting_to", dying_afterwards):
        jobs.run(pk)
    stall()
    jobs.tick()
    assert (calls, *Job.objects.values_list("state", "result", "tries").get()) == (["done"], "done", "done", 2)


@contextmanager
def dying_afterwards(job):
    yield
    raise OperationalError


def test_a_message_that_comes_twice_does_the_work_once(db, job):
    pk = job("done")
    jobs.hand_over(pk)
    stall()
    jobs.hand_over(pk)
    assert (calls, Job.objects.get().state, Job.objects.get().result) == (["done"], "done", "done")


def test_a_lost_message_is_made_good_but_a_living_job_is_left_alone(db, job):
    pk = job("done")
    Job.objects.update(state="running")
    jobs.tick()
    jobs.run(pk)
    assert calls == []
    stall()
    jobs.tick()
    assert calls == ["done"]


@pytest.mark.parametrize(("act", "cause"), [("refuse", "No."), ("crash", "a fault of the program")])
def test_a_failure_is_kept_with_its_cause(db, job, act, cause):
    jobs.run(job(act))
    assert Job.objects.get().state == "failed"
    assert cause in Job.objects.get().cause


def test_work_that_is_always_broken_off_is_given_up(db, job):
    job("lose")
    for _ in range(5):
        stall()
        jobs.tick()
    assert len(calls) == 3
    assert "broken off 3 times" in Job.objects.get().cause


def test_a_job_does_the_parts_that_no_worker_takes_and_none_twice(db, job, monkeypatch):
    def one_worker_takes_one(pk):
        if "a" not in calls:
            jobs.run(pk)

    monkeypatch.setattr(jobs, "hand_over", one_worker_takes_one)
    pk = job(["a", "b", "c"])
    jobs.run(pk)
    Job.objects.filter(pk=pk).update(state="waiting", finished_at=None, result=None)
    # Its worker died with the job's own.
    Job.objects.filter(result="c").update(state="running", finished_at=None)
    stall()
    jobs.run(pk)
    assert [each for each in calls if isinstance(each, str)] == ["a", "b", "c", "c"]
    assert Job.objects.get(pk=pk).result == ["a", "b", "c"]


def test_a_part_that_fails_fails_the_whole(db, job):
    jobs.run(pk := job(["a", "refuse"]))
    assert Job.objects.get(pk=pk).cause == "No."


def test_progress_is_seen_while_the_work_goes_on(committed_db, job, monkeypatch):
    monkeypatch.setattr(jobs, "BEAT_SECONDS", 0.01)
    jobs.run(job("count"))
    assert Job.objects.get().result is True


@pytest.fixture
def between_rows(committed_db, confirmed, travel, monkeypatch):
    """Makes each row a batch. Before each, another connection counts the customers, and does the given act."""
    if connection.vendor != "sqlite":
        pytest.skip("PostgreSQL has many writers")

    def watch(act):
        seen = []

        def elsewhere():
            act(len(seen))
            seen.append(Customer.objects.filter(number__gt=1000).count())
            connection.close()

        def one_by_one(rows):
            for batch in batches(rows, 1):
                thread = threading.Thread(target=elsewhere)
                thread.start()
                thread.join()
                yield batch

        monkeypatch.setattr("customers.contracts.importing.batches", one_by_one)
        return seen

    monkeypatch.setattr(progress, "SQLITE_PAUSE_SECONDS", 0)
    return watch


def test_others_write_while_a_file_is_checked_and_stored(between_rows):
    seen = between_rows(lambda turn: Customer.objects.create(number=turn))
    assert store_among_others(import_customers, CUSTOMERS.encode()).result.new == 3
    assert seen == [0, 0, 0, 0, 1, 2]


def test_a_fault_in_the_last_batch_still_stores_nothing(between_rows):
    between_rows(lambda turn: None)
    report = store_among_others(import_customers, CUSTOMERS.replace("pge,2026-01-12,300", "x,2026-01-12,300").encode())
    assert "Row 4, column seller" in str(report.refusal)
    assert not Customer.objects.exists()


def test_a_row_that_was_spoilt_after_the_check_is_given_back(between_rows):
    between_rows(lambda turn: turn == 4 and Customer.objects.create(number=1003, name="Inna", address="A"))
    report = store_among_others(import_customers, CUSTOMERS.encode())
    assert str(report.summary) == "New rows: 2. Already on file: 0. Bad rows, not stored: 1."
    assert "Number 1003 belongs to Inna" in str(report.faults[0])
