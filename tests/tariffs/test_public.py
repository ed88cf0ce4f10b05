"""The price list, with no login."""

import pytest
from django.urls import reverse
from lxml import html

from tariffs import operations
from tariffs.models import Tariff
from tests.tariffs.pages import tariff
from tests.world import text_of

# The annex to PGNiG nr 13, gross then net. Its three tables repeat the subscriptions and differ in excise.
SUBSCRIPTIONS = {
    "1.1": "4,12 3,35",
    "1.2": "5,28 4,29",
    "1.12T": "7,98 6,49",
    "2.1": "6,75 5,49",
    "2.2": "7,75 6,30",
    "2.12T": "10,84 8,81",
    "3.6": "7,87 6,40",
    "3.9": "9,86 8,02",
    "3.12T": "12,32 10,02",
    "4": "19,82 16,11",
}
WITH_EXCISE = {
    "W": ("36,269 29,487", "36,199 29,430", "41,493 33,734"),
    "Z": ("36,299 29,511", "36,228 29,454", "41,522 33,758"),
    "S": ("36,292 29,506", "36,222 29,449", "41,516 33,753"),
}
ANNEX = {
    f"{letter}-{group}": cells
    for letter, (usual, large, prepaid) in WITH_EXCISE.items()
    for group, cells in {
        **{group: ["35,789 29,097", usual, monthly] for group, monthly in SUBSCRIPTIONS.items()},
        "5": ["35,719 29,040", large, "151,29 123,00"],
        "0": ["41,013 33,344", prepaid, "–"],
    }.items()
}


@pytest.fixture
def get(shipped, visitor):
    return lambda page, **query: visitor().get(reverse(page), query)


def cells_of(page):
    rows = [row for row in html.fromstring(page.content.decode()).iter("tr") if row.find("td") is not None]
    return {
        row.findtext(".//b"): [" ".join(" ".join(cell.itertext()).replace("net", "").split()) for cell in row[1:4]]
        for row in rows
    }


def test_the_price_list_equals_pgnigs_gross_annex_in_every_cell(get):
    page = get("price_list", on="1.07.2024")
    assert len(ANNEX) == 36
    assert {code: cells for code, cells in cells_of(page).items() if code in ANNEX} == ANNEX
    ((_company, table),) = page.context["tables"]
    assert [(str(cell.net), str(cell.gross)) for _fee, cell in table.fees] == [("5.58", "6.86")]


def test_during_the_freeze_gas_costs_the_annexs_24_621_in_every_group(get):
    page = get("price_list", on="30.06.2024")
    assert {cells_of(page)[code][0] for code in ANNEX} == {"24,621 * 20,017"}
    assert "These prices are provisional." in text_of(page)


def test_the_price_list_shows_the_gas_days_tariffs_and_no_draft(get, travel):
    operations.copy_to_draft(tariff("pge"), name="Projekt", span=tariff("pge").span)
    travel("2026-05-01 05:30")
    names = [table.tariff.name for _company, table in get("price_list").context["tables"]]
    assert names == ["G.EN. nr 4", "PGE Obrót nr 1/2026", "PSG nr 14 (fragment)"]


@pytest.mark.parametrize(
    ("on", "said"),
    [("1.01.2020", "No tariff on file"), ("jutro", "is not a date"), ("1.01.1999", "No VAT rate covers")],
)
def test_a_day_with_no_prices_is_explained(get, on, said):
    assert said in text_of(get("price_list", on=on))


def test_the_price_list_shows_price_lists_too_and_no_staff_notes(get):
    draft = operations.copy_to_draft(tariff("pge"), name="Cennik dla firm", span=tariff("pge").span)
    Tariff.objects.filter(pk=draft.pk).update(price_list="Firma", status="approved")
    page = text_of(get("price_list", on="1.06.2026"))
    assert "Cennik dla firm" in page
    assert [note for note in ("not on file", "second-hand", "is assumed") if note in page] == []
