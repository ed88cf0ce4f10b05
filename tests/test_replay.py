"""A replayed situation is the one that would have been built, and is never taken for another."""

import pytest
from django.db import connection, connections
from django.test.utils import CaptureQueriesContext

from config.common import clock
from config.common.rehearsal import rehearsal
from tariffs.models import CalorificArea
from tests.replay import Journal, replayed

pytestmark = pytest.mark.skipif(connection.vendor != "sqlite", reason="only SQLite replays")


@pytest.fixture
def attempt(db, travel):
    """Starts as a new test would, and builds an area. Gives how often it was really built, and what was stored."""
    built = []

    @replayed
    def build(code):
        built.append(code)
        travel(f"{clock.today()} 18:00")
        return CalorificArea.objects.create(code=f"{code}-{CalorificArea.objects.count()}")

    def start(code="A", *, on="2026-03-01", before=lambda: None):
        journal, watchers = Journal(), connection.execute_wrappers
        journal.traveller = watchers[0].traveller
        travel(on)
        with rehearsal(), pytest.MonkeyPatch.context() as patch:
            patch.setattr(connections["default"], "execute_wrappers", [journal])
            before()
            area = build(code)
            return len(built), CalorificArea.objects.get(pk=area.pk).code, clock.now().hour

    return start


def test_the_same_start_gives_the_same_rows_and_clock_without_building(attempt):
    assert [attempt(), attempt()] == [(1, "A-0", 18)] * 2


def test_another_argument_day_or_database_is_built_afresh(attempt):
    def earlier(code):
        return lambda: CalorificArea.objects.bulk_create([CalorificArea(code=code)])

    found = [
        attempt(),
        attempt("B"),
        attempt(on="2026-03-02"),
        attempt(before=earlier("X")),
        attempt(before=earlier("Y")),
    ]
    assert [each[:2] for each in found] == [(1, "A-0"), (2, "B-0"), (3, "A-0"), (4, "A-1"), (5, "A-1")]


def test_nothing_is_replayed_while_queries_are_counted(attempt):
    attempt()
    with CaptureQueriesContext(connection):
        assert attempt()[0] == 2
