"""An import starts with each meter's latest readings. It must decide as if it had loaded them all."""

from functools import partial

import pytest
from django.db import transaction

from config.common.imports.running import run_import
from customers import loading
from customers.loading import load_recent_sites, load_site, load_sites
from customers.models import Reading
from customers.readings import importing
from tests import world
from tests.customers.helpers import exchange
from tests.world import day

pytestmark = pytest.mark.usefixtures("ready_to_bill")


def lived():
    """A cold January, an exchange of meters in March, and after April only an estimate and the customer's word."""
    contract = world.contract("2026-01-01")
    world.read(contract, "2026-02-01", 3200)
    world.read(contract, "2026-02-15", 3500, "self")
    exchange(contract, "2026-03-01", last=3900)
    world.read(contract, "2026-04-01", 900)
    world.read(contract, "2026-04-15", 1200, "estimate")
    world.read(contract, "2026-05-01", 1500, "self")
    return contract


def outcome(rows):
    with transaction.atomic():
        data = f"point,date,reading,start_reading\n{rows}".encode()
        report = run_import(importing.import_readings, data, skip_bad_rows=True)
        stored = list(Reading.objects.order_by("pk").values_list("meter", "date", "value", "status", "replaces"))
        transaction.set_rollback(True)
    return [str(each) for each in (report.summary, *report.faults, *report.notes)], stored


def test_a_reading_of_any_day_gets_the_verdict_of_the_whole_history(monkeypatch, travel):
    travel("2026-06-10")
    point = lived().point
    days = ["01-15", "02-01", "02-20", "03-01", "03-15", "04-01", "04-20", "06-01"]
    files = [f"{point},2026-{on},{value}," for on in days for value in (950, 3300, 3900)]
    files += [f"{point},2026-06-01,1600,{start}" for start in (900, 3200, 77)]
    files += [f"{point},2026-04-10,1000,\n{point},2026-03-10,1100,\n{point},2026-06-01,1400,"]

    found = [outcome(rows) for rows in files]

    monkeypatch.setattr(importing, "load_recent_sites", partial(load_sites, lock=True))
    assert found == [outcome(rows) for rows in files]
    assert len({tuple(words) for words, _stored in found}) > 5


def test_earlier_readings_are_loaded_only_when_asked_for(travel, django_assert_num_queries):
    travel("2026-06-10")
    point = lived().point_id
    whole, (old, new) = load_site(point).dials, load_recent_sites([point])[point].dials

    with django_assert_num_queries(0):
        assert new.actual_before(day("2026-04-20")).value == 900
        assert [each.value for each in new.after(day("2026-04-01"))] == [1200, 1500]
    with django_assert_num_queries(2):
        assert [each.value for each in new.before(day("2026-06-01"))] == [1500, 1200, 900, 0]
        assert [old.readings, new.readings] == [each.readings for each in whole]


def test_when_many_dials_ask_for_their_past_all_get_it_at_once(travel, monkeypatch, django_assert_num_queries):
    travel("2026-06-10")
    monkeypatch.setattr(loading, "MOST_ASKING_ALONE", 1)
    sites = load_recent_sites([lived().point_id, lived().point_id])

    with django_assert_num_queries(2):
        assert [len(dial.readings) for site in sites.values() for dial in site.dials] == [4, 4, 4, 4]
