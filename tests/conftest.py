import gc
import io
from contextlib import nullcontext
from datetime import datetime
from uuid import uuid4

import pytest
import time_machine
from django.apps import apps
from django.contrib.auth.models import Group, User
from django.core.cache import cache
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection
from django.test import Client
from django.utils import translation
from hypothesis import HealthCheck, settings

from tariffs.models import UnconfirmedFact
from tariffs.rules.periods import WARSAW
from tests import lock_order
from tests.replay import journalled, replayed
from tests.stack import with_room

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

_TARIFF_TABLES = [
    apps.get_model("tariffs", name)
    for name in ("Company", "Tariff", "Group", "Limit", "LimitPrice", "Fee", "Figure", "Band", "UnconfirmedFact")
]
_shipped_rows = {}
_LONG = ("tests/browser/", "tests/installation/", "tests/faults/", "tests/scenarios/", "tests/test_routes")


@pytest.hookimpl(wrapper=True, optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than there are cores, since the tests of processes spend a minute waiting."""
    return (yield) + 1


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The long tests begin first, and leave the many short ones to even out the workers."""
    items.sort(key=lambda item: [not item.nodeid.startswith(each) for each in _LONG])
    for item in items:
        if item.nodeid.startswith(_LONG):
            item.add_marker(pytest.mark.long)


def pytest_collection_finish():
    """All that is imported by now stays to the end, so the garbage collector need not search it again."""
    gc.freeze()


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_protocol(item, nextitem):
    with_room(item.config.pluginmanager.get_plugin("runner").pytest_runtest_protocol, item, nextitem)
    # So does whatever outlives a test, such as a compiled template.
    gc.collect()
    gc.freeze()
    return True


@pytest.fixture(autouse=True)
def _isolated(settings, tmp_path_factory, monkeypatch):
    """English, so that tests can quote messages as the code has them, and a document folder of the test's own."""
    settings.MEDIA_ROOT = tmp_path_factory.getbasetemp() / f"documents-{uuid4()}"
    cache.clear()
    # The test database is made without migrations, so each command would set it up again.
    monkeypatch.setattr("config.common.commands._prepare_database", lambda: None)
    with translation.override("en"):
        yield


@pytest.fixture(autouse=True)
def _locks_keep_their_order():
    """On PostgreSQL, every test also checks the locks of whatever it does."""
    watch = lock_order.Watch()
    with connection.execute_wrapper(watch) if connection.vendor == "postgresql" else nullcontext():
        yield
    assert not watch.faults, "\n".join(sorted(watch.faults))


@pytest.fixture(autouse=True)
def _journal():
    with journalled() as journal:
        yield journal


@pytest.fixture
def committed_db(transactional_db):
    """For tests whose threads or browser must see each other's writes."""
    yield
    # The guards on documents would refuse the flush that follows; the flush puts them back.
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            for (name,) in cursor.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
                cursor.execute(f"DROP TRIGGER {name}")


def _as_sql(model):
    """A statement and its rows, which put the table back ten times as fast as `bulk_create` does."""
    fields = model._meta.concrete_fields
    columns = ", ".join(connection.ops.quote_name(field.column) for field in fields)
    rows = [
        [field.get_db_prep_save(field.value_from_object(row), connection) for field in fields]
        for row in model.objects.all()
    ]
    return f"INSERT INTO {model._meta.db_table} ({columns}) VALUES ({', '.join(['%s'] * len(fields))})", rows


@replayed
def _copy_shipped_rows():
    with connection.cursor() as cursor:
        for statement, rows in _shipped_rows.items():
            cursor.executemany(statement, rows)
        for statement in connection.ops.sequence_reset_sql(no_style(), _TARIFF_TABLES):
            cursor.execute(statement)


@pytest.fixture
def shipped(db):
    """The shipped tariffs as `load_tariffs` leaves them. Read from YAML once, and copied in after that."""
    if _shipped_rows:
        _copy_shipped_rows()
    else:
        call_command("load_tariffs", stdout=io.StringIO())
        _shipped_rows.update(map(_as_sql, _TARIFF_TABLES))


@pytest.fixture
def confirmed(shipped):
    # At one moment in every test, so that they all share one frozen price book.
    UnconfirmedFact.objects.update(confirmed_at=datetime(2022, 1, 1, 12, tzinfo=WARSAW))


@pytest.fixture
def travel(_journal):
    """`travel("2026-03-10")` or `travel("2026-03-01 05:30")` sets the clock, in Warsaw time, and gives that moment."""
    with time_machine.travel(datetime(2026, 12, 1, 12, tzinfo=WARSAW), tick=True) as traveller:
        _journal.traveller = traveller

        def to(moment):
            when = datetime.fromisoformat(str(moment) if ":" in str(moment) else f"{moment} 12:00")
            traveller.move_to(when.replace(tzinfo=WARSAW).timestamp())
            return when.replace(tzinfo=WARSAW)

        yield to


@pytest.fixture
def visitor(settings):
    """A browser set to English. `visitor(user)` is logged in."""

    def make(user=None):
        client = Client()
        client.cookies[settings.LANGUAGE_COOKIE_NAME] = "en"
        if user:
            client.force_login(user)
        return client

    return make


@pytest.fixture
def staff(db, visitor):
    """`staff(seed.BILLING)` is a browser logged in with those roles. Sessions expire, so log in after travelling."""

    def make(*roles):
        user = User.objects.create(username=f"staff-{User.objects.count()}", is_staff=True)
        user.groups.set(Group.objects.filter(name__in=roles))
        return visitor(user)

    return make
