"""Criteria pasted, taken from another tariff, or typed."""

import pytest

from billing.onboarding import seed
from config.common.refusal import Refusal
from tariffs.desk.criteria import families
from tariffs.desk.pasted_criteria import read_criteria
from tariffs.models import Group, Tariff
from tariffs.price_table import criteria
from tariffs.queries import frozen
from tests.tariffs.pages import on_criteria_page, paste_and_save, review, start, tariff, upload, workbook
from tests.world import text_of

SAVE = {}


def read(table, **options):
    groups = families(Group(code=code, prepaid=code == "W-0") for code in ("W-0", "W-1", "W-2", "W-6A", "E"))
    pasted = read_criteria(groups, table.encode() if isinstance(table, str) else table, **options)
    said = {code: [str(value) for value in row.values() if value] for code, row in pasted.criteria.items()}
    return {code: "; ".join(row).replace("\u00a0", " ") for code, row in said.items()}, list(map(str, pasted.notes))


W2 = "up to 110 kWh/h; above 300 up to 1 200 m³"


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("Grupa\tb (kWh/h)\ta (m ³ /rok)\nW-2\tb ≤ 110\t300 < a ≤ 1 200\t1\t12", {"W-2": f"{W2}; 1; True"}),
        ("A [M3/ROK]\nW – 2 B ≤ 110 300 < A ≤ 1 200 2 –", {"W-2": f"{W2}; 2"}),
        ("W-1 b ≤ 110 a ≤ 300 m3\nW-2 300 < a ≤ 1 200 m3", {"W-1": "up to 110 kWh/h; up to 300 m³", "W-2": W2}),
        ("Odbiorcy o mocy nie większej niż 110 kWh/h\nW2 300-1200 m3/rok", {"W-2": W2}),
        ("W-0 B ≤ 110 bez względu na roczną ilość", {"W-0": "up to 110 kWh/h"}),
        ("W-0\tOdbiorcy pobierający gaz o mocy umownej do 110 kWh/h", {"W-0": "up to 110 kWh/h"}),
        ("W-0 b ≤ 110 gazomierz przedpłatowy", {"W-0": "up to 110 kWh/h"}),
        ("a [kWh/rok]\nW-1 b ≤ 110 a ≤ 3 300", {"W-1": "up to 110 kWh/h; up to 3 300 kWh"}),
        ("W-6A 710 < b ≤ 6 500 - c ≤ 0,5 12", {"W-6A": "above 710 up to 6 500 kWh/h; 12; c ≤ 0,5"}),
        ("W-6A b > 710 p > 5", {"W-6A": "above 710 kWh/h; p > 5"}),
        ("W-1;Lw;b ≤ 110;a ≤ 400 m3", {"W-1": "up to 110 kWh/h; up to 400 m³; Lw"}),
        ("E punkt wyjścia z sieci przesyłowej", {"E": "punkt wyjścia z sieci przesyłowej"}),
        (workbook([["W-2", "do 110 kWh/h", "300–1200 m³"]]), {"W-2": W2}),
    ],
    ids=range(13),
)
def test_criteria_are_read_as_tariffs_print_them(table, expected):
    assert read(table)[0] == expected


def test_a_yearly_use_with_no_unit_takes_the_chosen_one():
    assert read("W-1 a ≤ 3300", yearly_unit="kWh")[0] == {"W-1": "up to 3 300 kWh"}


def test_skipped_rows_and_unread_words_are_named():
    _found, notes = read("W-1* Odbiorcy pobierający gaz o mocy umownej do 110 kWh/h\nW-9 b > 110")
    assert notes == [
        "Row 1: “W-1*” is read as W-1. See what its footnote says.",
        "Row 1: not read: “Odbiorcy pobierający gaz o mocy umownej”.",
        "Row 2 is skipped: “W-9 b > 110”.",
    ]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("W-1 b ≤ 110 a ≤ 300", "Row 1: Say whether the yearly use is in m³ or in kWh."),
        ("W-6A 590 B < 10 930", "Row 1: “590” belongs to no band."),
        ("W-6A b > 710 b ≤ 6500", "two bands of one kind"),
        ("W-1 b ≤ 110\nW-1 b ≤ 120", "Row 2: Group W-1 is given twice"),
        ("Szanowni Państwo", "No row begins with one of this tariff's groups."),
    ],
)
def test_doubtful_criteria_are_refused(table, cause):
    with pytest.raises(Refusal) as refusal:
        read(table)
    assert cause in str(refusal.value)


@pytest.fixture
def chief(db, staff):
    return staff(seed.TARIFFS, seed.APPROVAL)


def draft_of(chief, codes):
    start(chief)
    draft = Tariff.objects.latest("pk")
    paste_and_save(chief, draft, "\n".join(f"{code} 20,000 20,390 5,00" for code in codes.split()))
    return draft


def stored(draft):
    groups = frozen(Tariff.objects.get(pk=draft.pk)).groups.values()
    return {group.code: criteria(group).replace("\u00a0", " ") for group in groups}


def test_the_usual_bands_are_offered_with_no_tariff_on_file_and_matched_by_code(chief):
    draft = draft_of(chief, "W-2 BW-3.9 Lw-1.12T W-6A")
    page = on_criteria_page(chief, draft, {"usual": ""})
    assert "PGNiG OD nr 13 (groups: 3 of 4)" in text_of(page)
    assert "Left as they were: W-6A." in text_of(page)
    assert set(stored(draft).values()) == {"criteria not on file"}

    page = on_criteria_page(chief, draft, {"usual": ""}, SAVE)
    assert stored(draft) == {
        "W-2": "gas E, kWh/h ≤ 110, 300 < m³ ≤ 1 200",
        "BW-3.9": "gas E, kWh/h ≤ 110, 1 200 < m³ ≤ 8 000",
        "Lw-1.12T": "gas Lw, kWh/h ≤ 110, m³ ≤ 400, monthly self-readings",
        "W-6A": "criteria not on file",
    }
    assert [group.periods_per_year for group in draft.groups.all()] == [None, 9, 1, None]
    assert Tariff.objects.get().qualifying_gap_days == 350
    assert "only staff can put a customer in them: W-6A." in text_of(page)


def test_the_tariff_on_file_that_knows_the_most_groups_is_offered_first(shipped, chief):
    page = on_criteria_page(chief, draft_of(chief, "WS WR"))
    offered = [label for _key, label in page.context["usual"].fields["source"].choices]
    assert offered == ["Hadex nr 3 (groups: 2 of 2)", "GLOSBE nr 4 (groups: 2 of 2)"]


def test_typing_and_pasting_add_up_and_a_refused_paste_loses_nothing(chief):
    draft = draft_of(chief, "D1 D2")
    on_criteria_page(
        chief,
        draft,
        {"D2/capacity_band": "powyżej 110", "price_clause": "7", "paste": "", "text": "D1 b ≤ 110 a ≤ 3300"},
        {"paste": "", "text": "", "file": upload("D1;b ≤ 110;a ≤ 3300"), "yearly_unit": "kWh"},
        SAVE,
    )
    assert stored(draft) == {"D1": "gas E, kWh/h ≤ 110, kWh a year ≤ 3 300", "D2": "gas E, 110 < kWh/h"}
    assert {group.price_clause for group in draft.groups.all()} == {"7"}
    assert "nobody would ever be moved to another group" in text_of(review(chief, draft))


def test_one_bad_band_keeps_all_from_being_saved(chief):
    draft = draft_of(chief, "D1 D2")
    page = on_criteria_page(chief, draft, {"D1/capacity_band": "do 110", "D2/yearly_band": "do 300"})
    assert "Say whether the yearly use is in m³ or in kWh." in text_of(page)
    assert set(stored(draft).values()) == {"criteria not on file"}


def test_a_group_in_many_areas_has_its_criteria_entered_once(chief):
    draft = draft_of(chief, "D1_PN D1_PD")
    assert len(on_criteria_page(chief, draft).context["grid"].rows()) == 1
    page = on_criteria_page(chief, draft, {"paste": "", "text": "D1 b ≤ 110"}, SAVE)
    assert "No group takes gas E where 110 < kWh/h (PD, PN)." in text_of(page)
    assert stored(draft) == {"D1_PN": "gas E, area PN, kWh/h ≤ 110", "D1_PD": "gas E, area PD, kWh/h ≤ 110"}


def test_a_sheet_of_prices_may_carry_the_criteria(chief):
    draft = draft_of(chief, "D1")
    heading = "Grupa;Bez akcyzy;Z akcyzą;Abonament;Rodzaj gazu;Moc umowna [kWh/h];Roczna ilość [kWh/rok];Inne kryteria"
    rows = ["D1;20;20,39;5;E;do 110;do 3300;-", "D2;20;20,409;9;Lw;> 110;-;wysokie ciśnienie"]
    paste_and_save(chief, draft, "\n".join([heading, *rows]))
    assert stored(draft) == {
        "D1": "gas E, kWh/h ≤ 110, kWh a year ≤ 3 300",
        "D2": "gas Lw, 110 < kWh/h, wysokie ciśnienie",
    }


@pytest.mark.parametrize("company", ["pgnig", "gen", "psg"])
def test_saving_the_page_untouched_changes_nothing(shipped, chief, company):
    before = list(Group.objects.values())
    assert "The criteria are saved." in text_of(on_criteria_page(chief, tariff(company), SAVE))
    assert list(Group.objects.values()) == before


def test_an_approved_tariff_warns_of_an_overlap_and_a_used_one_refuses(shipped, chief):
    page = on_criteria_page(chief, tariff("pge"), {"W4/yearly_band": "> 7000 m3"})
    assert "The criteria of groups W3 and W4 overlap." in text_of(page)
    Tariff.objects.update(billed_until="2026-02-01")
    page = on_criteria_page(chief, tariff("pge"), {"W4/yearly_band": "> 8000 m3"})
    assert "has been used or superseded" in text_of(page)
    assert Group.objects.get(code="W4").annual_above == 7000
