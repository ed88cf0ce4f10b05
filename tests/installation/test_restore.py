"""Backups and restores by real processes, each in an installation of its own."""

import json
import re
import stat
import subprocess
from types import SimpleNamespace

import pytest

from config.common import clock
from config.common.backup import archive
from config.common.backup.archive import Member
from tests.installation import outside


@pytest.fixture(scope="module")
def office(new_installation, tmp_path_factory):
    plomyk, backup = new_installation(), tmp_path_factory.mktemp("backups") / "office.tar.gz"
    quiet = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    first_commands = [plomyk.start(name, **quiet) for name in ("check_books", "setup_link", "migrate")]
    endings = [(each.communicate(timeout=600)[1], each.returncode) for each in first_commands]
    outside.fill(plomyk)
    plomyk.run("backup", backup)
    return SimpleNamespace(plomyk=plomyk, backup=backup, first_endings=endings, holds=outside.look(plomyk))


def rewritten(backup, path, change):
    """A whole and sealed archive, whose members have gone through `change`."""
    with backup.open("rb") as file:
        members = [Member.of(each.name, change(each.name, each.read())) for each in archive.read(file)]
    path.write_bytes(b"".join(archive.write(members, now=clock.now())))
    return path


def assert_is_a_restore_of(saved, restored):
    assert [row["confirmed_at"] for row in restored["tables"]["common_restore"]] == [None]
    assert restored | {"tables": restored["tables"] | {"common_restore": []}} == saved


def refusal(plomyk, *arguments):
    result = plomyk.attempt(*arguments)
    assert result.returncode == 1
    assert "Traceback" not in result.stderr
    return result.stderr


def test_commands_started_together_on_an_empty_database_all_succeed(office):
    assert office.first_endings == [("", 0)] * 3


def test_what_is_restored_is_what_was_saved_even_after_a_restore_that_failed(office, new_installation, tmp_path):
    assert stat.S_IMODE(office.backup.stat().st_mode) == 0o600
    assert len(office.holds["files"]) == 2
    assert len(office.holds["printable"]) == 4
    assert office.holds["faults"] == []
    plomyk = new_installation()
    assert "nothing to back up" in refusal(plomyk, "backup", tmp_path / "nothing.tar.gz")
    own_key = (plomyk.folder / "secret_key").read_text()

    # Invoices without their customers show only at the last moment, when the key and the files are already stored.
    def without_customers(name, content):
        is_customers = name.startswith("tables/customers_customer/")
        return json.dumps(json.loads(content) | {"values": []}).encode() if is_customers else content

    orphans = rewritten(office.backup, tmp_path / "orphans.tar.gz", without_customers)
    assert re.search("do not fit.*customers_customer", refusal(plomyk, "restore", orphans), re.DOTALL)
    assert (plomyk.folder / "secret_key").read_text() == own_key
    assert [path for path in (plomyk.folder / "documents").rglob("*") if path.is_file()] == []

    assert "Files: 2." in plomyk.run("restore", office.backup)
    restored = outside.look(plomyk)
    assert_is_a_restore_of(office.holds, restored)
    assert restored["guarded"]["billing_invoice"]
    assert all(restored["guarded"].values())


def test_a_database_with_data_is_not_restored_over(office):
    assert "not empty" in refusal(office.plomyk, "restore", office.backup)


def test_a_damaged_backup_and_another_secret_key_are_refused(office, new_installation, tmp_path):
    plomyk, cut = new_installation(SECRET_KEY="another"), tmp_path / "cut.tar.gz"
    cut.write_bytes(office.backup.read_bytes()[:-3])
    assert "damaged" in refusal(plomyk, "restore", cut)
    assert "SECRET_KEY is not the key" in refusal(plomyk, "restore", office.backup)


def test_an_older_database_is_saved_as_it_is_and_restored_up_to_date(office, new_installation, tmp_path):
    """Into SQLite whatever it came from, and over the empty tables that a first command has made."""
    office.plomyk.run("migrate", "mfa", "zero")
    assert "older version" in refusal(office.plomyk, "check_books")
    with (tmp_path / "older.tar.gz").open("wb") as file:
        assert office.plomyk.start("backup", "-", stdout=file).wait(600) == 0

    plomyk = new_installation(DATABASE_URL="")
    plomyk.run("setup_link")
    plomyk.run("restore", tmp_path / "older.tar.gz")
    assert_is_a_restore_of(office.holds, outside.look(plomyk))
