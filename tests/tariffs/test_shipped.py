"""The shipped files against the tariffs' tables. PGNiG's prices are in test_public.py, GLOSBE's fees in test_charges.py."""

import pytest

from tariffs.desk import checks
from tariffs.models import Tariff
from tariffs.queries import frozen
from tariffs.rules.coverage import gaps
from tests.tariffs.pages import tariff

PRICES = {
    "gen": """W-0 21.323 21.713 | W-1 20.944 21.334 3.81 | W-2 20.934 21.324 5.95 | W-3 20.900 21.290 65.05
        | W-4 20.883 21.273 89.33 | S-0 21.323 21.732 | S-1 20.944 21.353 3.81 | S-2 20.934 21.343 5.95
        | S-3 20.900 21.309 65.05 | S-4 20.883 21.292 89.33""",
    "pge": """W0 17.638 18.028 | W1 17.416 17.806 6.69 | W3 17.416 17.806 7.16 | W4 17.416 17.806 19.05
        | W5 17.416 17.806 108.89""",
    "hadex": "WS 18.453 18.843 30.00 | WR 18.453 18.843 120.00 | W0 18.641 19.031",
    "glosbe": "WS 4.787 53.56 | WR 2.553 0.330",
    "psg": """W-3.6_GD 5.596 55.04 | W-3.6_PO 5.388 49.78 | W-3.6_TA 4.506 55.20 | W-3.6_WA 3.919 63.57
        | W-3.6_WR 5.399 51.80 | W-3.6_ZA 6.087 37.82""",
}


@pytest.mark.parametrize("code", PRICES)
def test_every_price(shipped, code):
    stored = [[group.code, *map(str, group.prices.values())] for group in tariff(code).groups.all()]
    assert stored == [row.split() for row in PRICES[code].split("|")]


@pytest.mark.parametrize(
    ("code", "groups", "capacities", "volumes"),
    [
        ("pgnig", "W-", [110], [300, 1200, 8000]),
        ("pgnig", "Z-", [110], [400, 1600, 10650]),
        ("pgnig", "S-", [110], [400, 1600, 10650]),
        ("gen", "W-", [110, 710, 10999], [300]),
        ("gen", "S-", [110, 590, 10929], [400]),
        ("pge", "W", [110], [1200, 8000]),
        ("hadex", "W", [110], []),
        ("glosbe", "W", [110], []),
    ],
)
def test_the_bounds_of_the_bands(shipped, code, groups, capacities, volumes):
    rows = tariff(code).groups.filter(code__startswith=groups)
    assert sorted({row.capacity_up_to for row in rows} - {None}) == capacities
    assert sorted({row.annual_up_to for row in rows} - {None}) == volumes


def test_pgnigs_group_names_say_how_they_are_settled(shipped):
    by_suffix = {"1": 1, "2": 2, "6": 6, "9": 9}
    for group in tariff("pgnig").groups.filter(code__contains="."):
        suffix = group.code.split(".")[1]
        assert group.monthly_self_readings == (suffix == "12T")
        assert group.periods_per_year == by_suffix.get(suffix, 6 if "3." in group.code else 1)


def test_no_criteria_overlap_and_only_gen_leaves_the_largest_customers_out(shipped):
    assert [cause for each in Tariff.objects.all() for cause in checks.blockers(each)] == []
    assert [each.company.code for each in Tariff.objects.all() for _gap in gaps(frozen(each))] == ["gen", "gen"]


def test_every_figure_of_the_five_texts_keeps_its_clause(shipped):
    for each in Tariff.objects.exclude(company__code="psg"):
        assert all(group.price_clause and group.criteria_clause for group in each.groups.all())
        assert all(row.clause for part in (each.fees, each.figures, each.bands, each.limits) for row in part.all())


@pytest.mark.parametrize(
    ("code", "first", "last", "unconfirmed"),
    [
        ("pgnig", "2024-01-01", "2024-12-31", ["gas_heating", "subscription", "dates"]),
        ("gen", "2026-01-01", "2026-12-31", ["dates"]),
        ("pge", "2026-01-01", "2026-12-31", ["dates"]),
        ("hadex", "2026-05-01", "2027-04-30", ["dates"]),
        ("glosbe", "2025-03-01", "2026-02-28", ["dates"]),
        ("psg", "2026-01-01", "2026-12-31", ["figures"]),
    ],
)
def test_windows_and_what_is_unconfirmed(shipped, code, first, last, unconfirmed):
    stored = tariff(code)
    assert (str(stored.valid_from), str(stored.span.last_day)) == (first, last)
    assert [fact.column or fact.subject for fact in stored.facts.filter(confirmed_at=None)] == unconfirmed
