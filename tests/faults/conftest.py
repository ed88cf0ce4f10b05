"""Four hundred points due for billing, in forty chunks: embedded, or on PostgreSQL and Redis when the suite is."""

import os
import shutil
import sqlite3
from contextlib import ExitStack, closing

import psycopg
import pytest

from tests.processes import WarmInstallation, wait_until
from tests.servers import PostgreSQL, Redis

POINTS = 400
ON_SERVERS = bool(os.environ.get("PLOMYK_TEST_DATABASE_URL"))


class Company(WarmInstallation):
    database = broker = None

    def number(self, sql):
        url = self.environment["DATABASE_URL"]
        with closing(
            psycopg.connect(url) if url else sqlite3.connect(self.folder / "plomyk.sqlite3", 30)
        ) as connection:
            return connection.execute(sql).fetchone()[0]

    @property
    def settlements(self):
        return self.number("SELECT count(*) FROM billing_invoice WHERE kind = 'settlement'")

    def working(self):
        return self.running("worker", "--scheduler", "--processes", 2)

    def wait_for_progress(self):
        wait_until(lambda: self.number("SELECT count(*) FROM billing_run WHERE finished_at IS NULL AND done > 0"))

    @property
    def chunks_left(self):
        return self.number("SELECT count(*) FROM billing_chunk")

    def wait_for_the_end(self):
        wait_until(lambda: not self.number("SELECT count(*) FROM billing_run WHERE finished_at IS NULL"), seconds=300)

    def assert_billed_once(self, *, sent=0):
        assert self.settlements == self.settled_before + POINTS + sent
        assert self.step("faults.acts.audit") == {"faults": [], "unbilled": 0}


@pytest.fixture(scope="session")
def original(tmp_path_factory):
    with ExitStack() as stack:
        database = stack.enter_context(PostgreSQL()) if ON_SERVERS else None
        company = Company(tmp_path_factory.mktemp("base"), DATABASE_URL=database.new_database() if database else "")
        company.database = database
        company.run("setup_link")
        company.step("benchmarks.base.generate", POINTS, 2)
        yield company


@pytest.fixture
def company(original, tmp_path):
    shutil.copytree(original.folder, tmp_path / "data")
    company = Company(tmp_path / "data", PLOMYK_CHUNK_SIZE="10", PLOMYK_STALLED_AFTER_SECONDS="6")
    with ExitStack() as stack:
        if ON_SERVERS:
            company.database, company.broker = original.database, stack.enter_context(Redis())
            company.environment["DATABASE_URL"] = company.database.new_database(original.environment["DATABASE_URL"])
            company.environment["CELERY_BROKER_URL"] = company.broker.url
        company.settled_before = company.settlements
        yield company
