"""A tariff from nothing: its head, its pasted prices, and what the review catches. The figures are made up."""

from decimal import Decimal

import pytest
from django.urls import reverse

from billing.onboarding import seed
from tariffs.models import Company, Tariff
from tests.tariffs.pages import approve, copy, paste, paste_and_save, review, shown_values, start, submit, tariff
from tests.world import text_of


@pytest.fixture
def chief(db, staff):
    return staff(seed.TARIFFS, seed.APPROVAL)


def empty_draft(chief, **changes):
    start(chief, **changes)
    return Tariff.objects.latest("pk")


def stored(draft):
    return {
        group.code: " ".join(f"{column}={price}" for column, price in group.prices.items())
        for group in draft.groups.all()
    }


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"company_code": ""}, "Choose a company, or give a new one's name and code."),
        ({"company": ""}, "Choose a company, or give a new one's name and code."),
        ({"kind": "distribution", "price_list": "Biznes"}, "Only a seller has price lists."),
        ({"valid_to": "31.12.2026"}, "The last day cannot be before the first."),
    ],
)
def test_a_refused_head_stores_neither_tariff_nor_company(chief, changes, cause):
    assert cause in text_of(start(chief, **changes))
    assert (Company.objects.count(), Tariff.objects.count()) == (0, 0)


def test_a_company_or_a_name_is_not_entered_twice(chief):
    draft = empty_draft(chief)
    assert "A company with this code is on file." in text_of(start(chief, company_code="OGNIK"))
    assert "already has a tariff named" in text_of(start(chief, company=draft.company_id))


def test_pasted_prices_make_the_groups_only_when_saved_and_lead_on_to_the_criteria(chief):
    draft, table = empty_draft(chief), "D – 1 20,100 20,490 5,00\nD-7 20,000 20,390 1 200,00\nD-0 21,000 21,390"
    assert "Groups read: 3 of 3" in text_of(paste(chief, draft, text=table))
    assert not draft.groups.exists()
    page = paste_and_save(chief, draft, table)
    assert page.request["PATH_INFO"] == reverse("desk:criteria", args=[draft.pk])
    assert "Prepaid, as they have no monthly charge: D-0." in text_of(page)
    assert stored(draft) == {
        "D-1": "gas_exempt=20.100 gas_heating=20.490 subscription=5.00",
        "D-7": "gas_exempt=20.000 gas_heating=20.390 subscription=1200.00",
        "D-0": "gas_exempt=21.000 gas_heating=21.390",
    }


def test_saving_twice_adds_no_group_and_a_group_can_be_removed(chief):
    draft = empty_draft(chief)
    url = reverse("desk:prices", args=[draft.pk])
    grid = shown_values(paste(chief, draft, text="D1 20,1 20,49 5\nD2 20,1 20,49 6\nD3 20,1 20,49 7"))
    chief.post(url, grid | {"D3/remove": "on"})
    chief.post(url, grid | {"D3/remove": "on"})
    assert list(stored(draft)) == ["D1", "D2"]
    submit(chief, url, {"D1/remove": "on"})
    assert list(stored(draft)) == ["D2"]


def test_no_group_is_added_to_a_tariff_that_was_approved_meanwhile(chief):
    draft = empty_draft(chief)
    paste_and_save(chief, draft, "D1 20,1 20,49 5")
    grid = shown_values(paste(chief, draft, text="D2 20,1 20,49 6"))
    approve(chief, draft)
    assert "added only to a draft" in text_of(chief.post(reverse("desk:prices", args=[draft.pk]), grid))
    assert list(stored(draft)) == ["D1"]


def test_every_row_that_is_not_read_as_printed_is_named(chief):
    draft = empty_draft(chief)
    page = text_of(paste(chief, draft, text="W-1* 20,1 20,49 5,00\nW-2 20,1 20,49 6,00 zł\nStrona 2 3"))
    assert "Row 1: “W-1*” is read as W-1. See what its footnote says." in page
    assert "Row 2 is skipped: “W-2 20,1 20,49 6,00 zł”. Row 3 is skipped: “Strona 2 3”." in page


def test_a_starred_row_reaches_its_group_and_groups_left_out_are_named(shipped, chief):
    page = paste(chief, tariff("pge"), text="W1* 18,100 18,490 7,05")
    assert shown_values(page)["W1/subscription"] == "7,05"
    assert "Left as they were: W0, W3, W4, W5." in text_of(page)


def test_a_price_list_takes_a_trade_fee_drops_engine_fuel_and_leaves_the_tariff_in_force(shipped, chief):
    pge = tariff("pge")
    draft = empty_draft(chief, company=pge.company_id, price_list="Firma", valid_from="1.06.2026")
    table = "F-1 22,000 25,100 22,390 9,00\nF-0 23,000 26,100 23,390"
    assert "does not bill engine fuel" in text_of(paste(chief, draft, text=table))
    paste_and_save(chief, draft, table)
    assert stored(draft) == {
        "F-1": "gas_exempt=22.000 gas_heating=22.390 trade_fee=9.00",
        "F-0": "gas_exempt=23.000 gas_heating=23.390",
    }
    assert (draft.self_readings, draft.energy_clause) == ("any_time", "")
    assert "URE decision or its publication" not in text_of(review(chief, draft))
    assert "is approved" in text_of(approve(chief, draft))
    assert tariff("pge").valid_to == pge.valid_to


def test_a_list_with_no_fee_is_not_taken_for_prepaid_and_its_heading_may_say_mwh(chief):
    draft = empty_draft(chief, price_list="Firma")
    table = "Ceny [zł/MWh]\nF1 221,35 225,25"
    page = text_of(paste(chief, draft, text=table))
    assert "divided by ten" in page
    assert "0,00 zł is filled in" in page
    paste_and_save(chief, draft, table)
    assert stored(draft) == {"F1": "gas_exempt=22.135 gas_heating=22.525 trade_fee=0.00"}


def test_under_a_header_units_are_converted_once_and_unread_columns_are_named(chief):
    draft = empty_draft(chief, price_list="Firma")
    table = "Grupa;Bez akcyzy [zł/MWh];Do silników;Z akcyzą [zł/MWh];Opłata handlowa\nF1;221,35;250;225,25;9"
    assert "not read, and not stored: “Do silników”" in text_of(paste(chief, draft, text=table))
    paste_and_save(chief, draft, table)
    assert stored(draft) == {"F1": "gas_exempt=22.135 gas_heating=22.525 trade_fee=9.00"}


def test_the_excise_in_a_new_groups_prices_tells_its_gas(chief):
    draft = empty_draft(chief)
    paste_and_save(chief, draft, "A 20,000 20,390 5\nB 20,000 20,409 5\nC 20,000 20,414 5")
    assert [group.gas for group in draft.groups.all()] == ["E", "Lw", "Ls"]


@pytest.mark.parametrize(
    "table",
    [
        "N-1_PN 5,10 6,100\nN-5_PN 0,610 3,100\nN-0_PN 7,100\nN-1_PD 4,20 6,200",
        "Obszar taryfowy PN\nN-1\t5,10\t-\t6,100\nN-5\t-\t0,610\t3,100\nN-0\t-\t-\t7,100\nObszar: pd\nN-1\t4,20\t\t6,200",
        "Obszar;Grupa;Zmienna;Stała;Za moc\nPN;N-1;6,1;5,1\nPN;N-5;3,1;;0,61\nPN;N-0;7,1\npd;N-1;6,2;4,2",
    ],
    ids=["codes", "headings", "column"],
)
def test_an_operators_areas_are_read_from_codes_headings_or_a_column(chief, table):
    draft = empty_draft(chief, kind="distribution")
    paste_and_save(chief, draft, table)
    assert stored(draft) == {
        "N-1_PN": "variable=6.100 fixed=5.10",
        "N-5_PN": "variable=3.100 capacity=0.610",
        "N-0_PN": "variable=7.100",
        "N-1_PD": "variable=6.200 fixed=4.20",
    }
    assert [group.tariff_area for group in draft.groups.all()] == ["PN", "PN", "PN", "PD"]
    paste_and_save(chief, draft, table.replace("6,2", "6,3"))
    assert (draft.groups.count(), draft.groups.get(code="N-1_PD").variable) == (4, Decimal("6.3"))


def test_more_groups_than_a_form_can_send_are_refused(chief):
    table = "\n".join(f"G{number} 20,1 20,49 5" for number in range(301))
    assert "takes up to 300 groups" in text_of(paste(chief, empty_draft(chief), text=table))


@pytest.mark.parametrize(
    ("head", "row", "flag"),
    [
        ({}, "W-1 197,29 201,19 5,00", "Is this in zł/MWh? In gr/kWh it would be 19,729."),
        ({"kind": "distribution"}, "W-1 5,00 - 48,50", "Is this in zł/MWh? In gr/kWh it would be 4,850."),
        ({"kind": "distribution"}, "W-5 - 0,0061 3,100", "Are złoty and grosze mixed up?"),
        # 20 × 1,23
        ({}, "W-1 20,000 24,600 5,00", "It is 4,600 above the price without excise, but excise on gas E is 0,390. Is"),
        # Both gross: 20,390 × 1,23
        ({}, "W-1 24,600 25,080 5,00", "Is it a gross price?"),
        ({}, "W-1 20,000 20,000 5,00", "It is 0,000 above"),
        ({"valid_from": "1.01.2019"}, "W-1 10,000 12,300 5,00", "Is it a gross price?"),
    ],
)
def test_a_first_tariff_with_a_slip_is_approved_only_with_a_tick(chief, head, row, flag):
    draft = empty_draft(chief, **head)
    paste_and_save(chief, draft, row)
    assert flag in text_of(review(chief, draft))
    assert "Tick the box" in text_of(approve(chief, draft))


@pytest.mark.parametrize(
    ("first_day", "row"), [("1.01.2022", "W-1 70,000 70,390 5,00"), ("1.01.2019", "W-1 9,500 9,862 5,00")]
)
def test_the_dearest_and_the_cheapest_years_raise_no_alarm(chief, first_day, row):
    draft = empty_draft(chief, valid_from=first_day)
    paste_and_save(chief, draft, row)
    assert "is approved" in text_of(approve(chief, draft))


def test_a_gross_price_is_caught_in_a_successor_though_it_is_no_large_jump(shipped, chief):
    draft = copy(chief, tariff("pge"), "PGE 2027", "1.01.2027", "31.12.2027")
    paste_and_save(chief, draft, "W3 17,416 21,422 7,16")
    assert "Is it a gross price?" in text_of(review(chief, draft))


def test_prices_that_stay_are_flagged_when_their_gas_changes(shipped, chief):
    draft = copy(chief, tariff("pge"), "PGE 2027", "1.01.2027", "31.12.2027")
    draft.groups.filter(code="W3").update(gas="Lw")
    assert "excise on gas Lw is 0,409. Is the kind of gas right?" in text_of(review(chief, draft))
