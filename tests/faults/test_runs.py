"""After each fault every period is billed once, the numbers have no gap, and the books check."""

import subprocess
from contextlib import nullcontext

import pytest

from tests.faults.conftest import ON_SERVERS, POINTS

needs_servers = pytest.mark.skipif(not ON_SERVERS, reason="needs PostgreSQL and Redis: make test-servers")


def test_the_command_is_killed(company):
    with company.running("run_billing", "--workers", 2):
        company.wait_for_progress()
    assert company.chunks_left
    company.run("run_billing")
    company.assert_billed_once()


def test_a_worker_is_killed_and_the_next_one_finishes_its_run_unasked(company):
    with company.working():
        company.step("faults.acts.start_run")
        company.wait_for_progress()
    assert company.chunks_left
    with company.working():
        company.wait_for_the_end()
    company.assert_billed_once()


def test_two_processes_check_the_books_and_each_fault_is_heard(company):
    company.step("faults.acts.spoil_the_books")
    checked = company.attempt("check_books", "--workers", 2)
    assert checked.returncode == 1
    assert [line.split(":")[0].strip() for line in checked.stderr.splitlines()[1:3]] == ["Numbering", "Periods"]


def test_two_runs_start_at_once(company):
    runs = [company.start("run_billing", "--workers", 2, stderr=subprocess.DEVNULL) for _run in range(2)]
    assert [run.wait(300) for run in runs] == [0, 0]
    company.assert_billed_once()


def test_every_task_is_delivered_twice(company):
    company.step("faults.acts.start_run_with_every_message_twice")
    with company.working():
        company.wait_for_the_end()
    company.assert_billed_once()
    assert company.number("SELECT issued FROM billing_run ORDER BY id DESC") == POINTS


@needs_servers
@pytest.mark.parametrize("server", ["broker", "database"])
def test_a_server_crashes_and_comes_back(company, server):
    with company.working():
        company.step("faults.acts.start_run")
        company.wait_for_progress()
        getattr(company, server).crash()
        getattr(company, server).start()
        company.wait_for_the_end()
    company.assert_billed_once()


@needs_servers
def test_the_command_names_the_cause_when_the_database_goes(company):
    command = company.start("run_billing", stderr=subprocess.PIPE)
    company.wait_for_progress()
    company.database.crash()
    _output, errors = command.communicate(timeout=300)
    company.database.start()
    assert command.returncode == 1
    assert "The database is not available" in errors
    assert "Traceback" not in errors
    company.run("run_billing")
    company.assert_billed_once()


def test_customers_send_readings_during_a_run(company):
    # Embedded, the server brings its own worker.
    with company.serving() as url, company.working() if ON_SERVERS else nullcontext():
        assert company.step("faults.acts.send_readings_during_a_run", url, 12) == {"served": 12, "during": True}
        company.wait_for_the_end()
    company.assert_billed_once(sent=12)


def test_both_requests_of_a_double_click_lead_to_the_one_invoice(company):
    with company.serving() as url:
        assert company.step("faults.acts.click_twice", url, 5) == 10
    company.run("run_billing")
    company.assert_billed_once(sent=5)


def test_prices_approved_during_a_run_reach_every_invoice(company):
    with company.working():
        assert company.step("faults.acts.approve_prices_during_a_run")
        company.wait_for_the_end()
    company.run("run_chores", "corrections")
    company.assert_billed_once()
    counts = company.step("faults.acts.settlements_by_tariff")
    assert counts["Iskra nr 2"]["drafted"] == counts["Iskra nr 2"]["priced"] > company.settled_before
    assert counts["Iskra nr 3"]["drafted"] == 0
