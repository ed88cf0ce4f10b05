"""Each release's stored database, brought up to today's migrations with its guards on, as an upgrade would."""

import json

import pytest

from tests.installation import outside
from tests.installation.make_fixture import STORED, invoices_beside

RELEASES = sorted(STORED.glob("*.tar.gz"))


def test_a_release_is_stored():
    assert RELEASES, "run python -m tests.installation.make_fixture"


@pytest.mark.parametrize("backup", RELEASES, ids=lambda path: path.name)
def test_a_stored_database_migrates_with_its_books_and_guards_whole(backup, new_installation):
    plomyk = new_installation()
    assert "until the number series are confirmed" in plomyk.run("restore", backup)
    assert "Issuing waits" in plomyk.attempt("run_billing").stderr

    # `export` would refuse a database that still had migrations to run.
    now = [json.loads(line) for line in plomyk.run("export", "invoices").splitlines()]
    then = [json.loads(line) for line in invoices_beside(backup).read_text("utf-8").splitlines()]
    assert [{name: new[name] for name in old} for old, new in zip(then, now, strict=True)] == then

    found = outside.look(plomyk)
    assert found["faults"] == []
    assert {"billing_invoice", "billing_invoiceline", "billing_letter", "billing_entry"} <= set(found["guarded"])
    assert all(found["guarded"].values())
    assert found["printable"] == [
        row["number"] for table in ("billing_invoice", "billing_letter") for row in found["tables"][table]
    ]


def test_an_empty_database_is_set_up_just_as_the_migrations_would_leave_it(new_installation):
    """If this fails, a migration seeds rows or runs SQL of its own. Move that to a receiver of `post_migrate`."""
    created, migrated = new_installation(), new_installation()
    assert "has been set up" in created.run("migrate")
    assert "Applying billing.0001_initial" in migrated.run("migrate", "--run-syncdb")
    assert outside.shape(created) == outside.shape(migrated)


@pytest.mark.parametrize("flag", ["--plan", "--check"])
def test_asking_what_would_be_migrated_leaves_an_empty_database_empty(flag, new_installation):
    plomyk = new_installation()
    assert plomyk.attempt("migrate", flag).returncode == (flag == "--check")
    assert outside.shape(plomyk) == {"triggers": []}


def test_a_forecast_that_0_1_0_corrected_to_zero_counts_as_cancelled(new_installation):
    """Release 0.1.0 stored two contracts, entered at 00:30 on 1 January 2026, and their forecasts for two months.

    The first tenant moved out as of 1 February, so invoice 6 took its February forecast, invoice 4, to zero.
    """
    plomyk = new_installation()
    plomyk.run("restore", STORED / "cases" / "0.1.0-cancelled-forecast.tar.gz")
    found = outside.look(plomyk)
    tables = found["tables"]
    assert [(row["invoice_id"], row["correction_id"]) for row in tables["billing_cancellation"]] == [(4, 6)]
    # In UTC it was still December.
    assert [row["entered_on"] for row in tables["customers_contract"]] == ["2026-01-01", "2026-01-01"]
    assert found["faults"] == []


def test_two_years_of_0_1_0_open_whole_with_their_pdfs_unchanged(new_installation):
    """The backup is of that release's demo company, with 786 invoices and three stored PDFs."""
    plomyk, backup = new_installation(), STORED / "cases" / "0.1.0-two-years.tar.gz"
    plomyk.run("restore", backup)
    found = plomyk.step("installation.upgraded.compare_with", str(backup))
    assert found.pop("rows") > 9000
    assert found.pop("same_pdfs") == ["PGNIG/2024/000001", "ISKRA/2026/000781", "ISKRA/WZ/2026/000001"]
    assert found == {"changed": [], "unreadable": [], "unprintable": [], "faults": []}
