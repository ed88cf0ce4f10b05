import pytest
from django.urls import reverse

from billing.onboarding import seed
from config.common.refusal import Refusal
from tariffs.desk.pasting import read_prices
from tariffs.models import Group
from tests.tariffs.pages import paste, paste_and_save, shown_values, submit, tariff, upload, workbook
from tests.world import text_of

PGE_W1 = {"W1": "gas_exempt=18.100 gas_heating=18.490 subscription=7.05"}
GLOSBE_WS = {"WS": "fixed=53.56 variable=4.787"}


def read(company, table):
    prices = read_prices(tariff(company), table.encode() if isinstance(table, str) else table)
    return {
        code: " ".join(sorted(f"{column}={value}" for column, value in row.items() if value is not None))
        for code, row in prices.items()
    }


@pytest.mark.parametrize(
    ("company", "table", "expected"),
    [
        (
            "pgnig",
            "Grupa taryfowa\tCeny\tStawki\n\t[gr/kWh]\t[gr/kWh]\t[zł/m-c]\nW-1.12T\t29,097\t29,487\t6,49\n"
            "7.4. liczniki przedpłatowe\nZ-0\t33,344\t33,758\n",
            {
                "W-1.12T": "gas_exempt=29.097 gas_heating=29.487 subscription=6.49",
                "Z-0": "gas_exempt=33.344 gas_heating=33.758",
            },
        ),
        (
            "gen",
            "gr/kWh gr/kWh zł/m-c \n Grupa taryfowa W - gaz E \nW-0 21,323 21,713 \nW-1 20,944 21,334 3,81 \n",
            {
                "W-0": "gas_exempt=21.323 gas_heating=21.713",
                "W-1": "gas_exempt=20.944 gas_heating=21.334 subscription=3.81",
            },
        ),
        ("pge", "[gr/kWh] [gr/kWh] [zł/m-c]\nW0 17,638 18,028 -\n7.\n", {"W0": "gas_exempt=17.638 gas_heating=18.028"}),
        ("hadex", "W0\t18,641\t19,031\t-\n¹ przypis\n", {"W0": "gas_exempt=18.641 gas_heating=19.031"}),
        (
            "glosbe",
            "Grupa taryfowa\tStawki\t\n\tstała\tzmienna\nWS\t53,56\t-\t4,787\nWR\t-\t0,330\t2,553\n",
            GLOSBE_WS | {"WR": "capacity=0.330 variable=2.553"},
        ),
        ("glosbe", "WS 53,56 4,787", GLOSBE_WS),
    ],
)
def test_rows_are_read_as_each_tariff_prints_them(shipped, company, table, expected):
    assert read(company, table) == expected


@pytest.mark.parametrize(
    "table",
    [
        "W1;18,100;18,490;7,05",
        'W1,"18,100","18,490","7,05"',
        "W1, 18.100, 18.490, 7.05",
        "W1|18,100|18,490|7,05",
        "w1\u00a018,100\u00a018,490\u00a07,05",
        "W – 1 18,100 18,490 7,05",
        "Grupa;Abonament [zł/m-c];Z akcyzą;Bez akcyzy\r\nW1;7,05;18,490;18,100\r\n",
        "Grupa;Bez akcyzy;Przeznaczone do celów opałowych;Stawka opłaty abonamentowej\nW1;18,100;18,490;7,05",
        "Grupa;Bez akcyzy;Z akcyzą;Opłata abonamentowa\nW1;18,100;18,490;7,05".encode("cp1250"),
        "W1\t18,100\t18,490\t7,05".encode("utf-16"),
    ],
)
def test_a_row_means_the_same_however_it_was_saved(shipped, table):
    assert read("pge", table) == PGE_W1


def test_a_table_with_the_desks_own_headings_is_read_by_them(shipped):
    assert read("glosbe", "Group\tVariable rate, gr/kWh\tFixed rate, zł/month\nWS\t4,787\t53,56") == GLOSBE_WS


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("W1 18,100 18,490 7,05\nW9 18,100 18,490 7,05", "Row 2: PGE Obrót nr 1/2026 has no group W9."),
        ("W1 18,1OO 18,490 7,05", "Row 1: “18,1OO” is not a number."),
        ("W1 18,100 18,490", "Row 1: Group W1 needs 3 net prices, and the row has 2."),
        ("W1 18,100 22,263 18,490 22,743 7,05 8,67", "needs 3 net prices, and the row has 6."),
        ("W1 18,100 18,490 7,05\nW1 18,100 18,490 7,06", "Row 2: Group W1 is given twice"),
        ("W1,18.100,18.490,7.05,nowa cena", "Row 1: “nowa cena” is not a number."),
        ("Szanowni Państwo", "No row begins with one of this tariff's groups."),
        (b"PK\x03\x04 cut short", "The workbook is damaged"),
    ],
)
def test_a_bad_table_names_its_row_and_cause(shipped, table, cause):
    with pytest.raises(Refusal) as refusal:
        read("pge", table)
    assert cause in str(refusal.value)


@pytest.fixture
def chief(shipped, staff):
    return staff(seed.TARIFFS, seed.APPROVAL)


def stored_w1():
    return [str(price) for price in Group.objects.get(code="W1").prices.values()]


@pytest.mark.parametrize(
    "content", ["W1;18,1;18,49;7,05", workbook([["Cennik"], [], ["W1", 18.1, 18.49, 7.05]])], ids=["csv", "xlsx"]
)
def test_an_upload_fills_the_table_and_stores_nothing_until_it_is_saved(chief, content):
    page = paste(chief, tariff("pge"), file=upload(content))
    assert "Groups read: 1 of 5" in text_of(page)
    assert stored_w1() == ["17.416", "17.806", "6.69"]
    chief.post(reverse("desk:prices", args=[tariff("pge").pk]), shown_values(page))
    assert stored_w1() == ["18.100", "18.490", "7.05"]


def test_a_column_under_an_unknown_heading_is_pointed_out(chief):
    page = paste(chief, tariff("pge"), text="Grupa;Bez akcyzy;Z akcyzą;Ryczałt\nW1;18,100;18,490;7,05")
    assert "left unchanged: subscription, zł/month" in text_of(page)


def test_one_bad_row_keeps_the_whole_table_from_being_saved(chief):
    page = paste_and_save(chief, tariff("pge"), "W1 18,100 18,490 7,05\nW3 18,490 18,100 7,50")
    assert "W3: The price with excise is below the price without it." in text_of(page)
    assert stored_w1() == ["17.416", "17.806", "6.69"]


def test_the_whole_table_is_edited_on_one_screen(chief):
    submit(chief, reverse("desk:prices", args=[tariff("pge").pk]), {"W1/subscription": "7,5"})
    assert stored_w1() == ["17.416", "17.806", "7.50"]
