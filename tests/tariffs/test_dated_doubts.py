"""PGNiG nr 13 is unconfirmed from 1 July 2024, and only from then."""

import io
import json
from decimal import Decimal
from importlib import import_module

import pytest
from django.apps import apps
from django.core.management import call_command
from django.urls import reverse

from billing.onboarding import seed
from tariffs import operations, yaml_files
from tariffs.models import Limit, LimitPrice, Tariff, UnconfirmedFact
from tariffs.quotes import answer
from tariffs.rules.periods import Span
from tests import world
from tests.tariffs.pages import approve, paste_and_save, shown_values, submit, tariff
from tests.world import day, text_of

DOUBT = "From 1 July 2024 invoices use the next tariff"
JULY, NEW_YEAR = day("2024-07-01"), day("2025-01-01")
migration = import_module("tariffs.migrations.0003_doubt_pgnig_from_july_2024")


def bill(start, end):
    return {
        "from": start,
        "to": end,
        "seller": {"company": "pgnig", "groups": [{"from": "2024-01-01", "code": "W-3.6"}]},
        "readings": [{"date": start, "m3": 0}, {"date": end, "m3": 100}],
        "conversion_factor": "11.000",
    }


@pytest.mark.parametrize(
    ("asked", "warns"),
    [
        (bill("2024-05-01", "2024-07-01"), False),
        (bill("2024-05-01", "2024-07-02"), True),
        (bill("2024-11-01", "2024-12-01"), True),
        ({"kind": "qualify", "company": "pgnig", "on": "2024-06-30", "annual_m3": 100}, False),
        ({"kind": "qualify", "company": "pgnig", "on": "2024-07-01", "annual_m3": 100}, True),
        ({"kind": "charge", "company": "pgnig", "on": "2024-06-30", "charge": "extra_settlement"}, False),
        ({"kind": "charge", "company": "pgnig", "on": "2024-07-01", "charge": "extra_settlement"}, True),
    ],
)
def test_a_quote_warns_only_of_days_from_july(shipped_book, asked, warns):
    assert (DOUBT in str(answer(json.dumps(asked).encode(), shipped_book)["warnings"])) == warns


def test_a_doubt_begins_on_its_day_even_where_no_price_changes(shipped, travel):
    travel("2026-04-05")
    world.issuer()
    world.calorific()
    tariff("pge").facts.update(valid_from="2026-03-01")
    world.read(world.contract(), "2026-03-01", 1100)
    world.read(world.contract(), "2026-03-02", 1100)
    assert [invoice.period.end for invoice in world.bill()] == [day("2026-03-01")]


def test_invoices_from_july_wait_for_the_successor_that_the_desk_proposes(shipped, travel, staff):
    travel("2024-09-05")
    operations.confirm(UnconfirmedFact.objects.filter(valid_from=None), by=None)
    world.issuer("pgnig")
    world.calorific()
    contract = world.contract("2024-05-01", seller="pgnig", seller_group="W-3.6")
    world.read(contract, "2024-07-01", 1100)
    world.read(contract, "2024-09-01", 1200)
    assert [invoice.period.end for invoice in world.bill()] == [JULY]

    chief, url = staff(seed.TARIFFS, seed.APPROVAL), reverse("desk:copy", args=[tariff("pgnig").pk])
    assert "Enter its successor" in text_of(chief.get(reverse("desk:overview")))
    proposed = shown_values(chief.get(url))
    assert (proposed["valid_from"], proposed["valid_to"]) == ("2024-07-01", "2024-12-31")
    submit(chief, url, name="Od lipca")
    successor = Tariff.objects.get(name="Od lipca")
    paste_and_save(chief, successor, "W-3.6 23,965 24,355 6,40")
    approve(chief, successor)
    assert DOUBT not in text_of(chief.get(reverse("desk:overview")))
    # 1 100 kWh × 23,965 gr + 2 × 6,40 zł
    assert [invoice.net for invoice in world.bill()] == [Decimal("276.42")]


def test_a_copy_that_runs_across_july_keeps_the_doubt_and_so_does_its_yaml(shipped):
    again = operations.copy_to_draft(tariff("pgnig"), name="Poprawiona", span=tariff("pgnig").span)
    loaded = yaml_files.load(yaml_files.dump(again).replace("Poprawiona", "Z pliku").encode(), as_draft=True)
    assert loaded.tariff.facts.filter(valid_from=JULY).count() == 1


@pytest.fixture
def as_released(confirmed):
    """PGNiG nr 13 as release 0.1.0 loaded it, with its two doubts of then confirmed."""
    UnconfirmedFact.objects.filter(valid_from=JULY).delete()
    return tariff("pgnig")


def doubted():
    return [(fact.tariff.name, fact.valid_from) for fact in UnconfirmedFact.objects.open()]


def test_an_upgrade_adds_the_shipped_doubt_once_and_leaves_what_was_confirmed(as_released):
    migration.add_doubt(apps, None)
    migration.add_doubt(apps, None)
    assert doubted() == [("PGNiG OD nr 13", JULY)]
    shipped_file = next(path for path in yaml_files.SHIPPED if path.stem == "pgnig-13").read_text("utf-8")
    assert all(migration.FACT[key] in shipped_file for key in ("reason", "reason_en"))
    operations.confirm(UnconfirmedFact.objects.open(), by=None)
    call_command("load_tariffs", stdout=io.StringIO())
    assert doubted() == []


def test_an_upgrade_finds_the_price_in_a_copy_that_replaced_the_tariff(as_released):
    operations.approve(operations.copy_to_draft(as_released, name="Poprawiona", span=as_released.span), by=None)
    migration.add_doubt(apps, None)
    assert doubted() == [("Poprawiona", JULY)]


def by_a_successor(old):
    operations.approve(operations.copy_to_draft(old, name="Od lipca", span=Span(JULY, NEW_YEAR)), by=None)


def in_the_table(old):
    old.groups.filter(code="W-3.6").update(gas_exempt="23.965")


def by_a_cap(old):
    cap = Limit.objects.create(tariff=old, kind="cap", name="Od lipca", valid_from=JULY, valid_to=NEW_YEAR)
    LimitPrice.objects.create(limit=cap, code="W-3.6", gas_exempt=Decimal("23.965"))


@pytest.mark.parametrize("put_right", [by_a_successor, in_the_table, by_a_cap])
def test_an_upgrade_leaves_alone_what_staff_have_put_right(as_released, put_right):
    put_right(as_released)
    migration.add_doubt(apps, None)
    assert doubted() == []
