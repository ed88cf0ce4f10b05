"""Each import on files in the shapes that offices make."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.management import CommandError
from django.urls import reverse

from billing.models import Entry
from billing.onboarding import seed
from config.common import clock
from customers.models import Contract, Customer, Reading
from customers.readings.operations import accept_reading, reject_reading
from tariffs.models import CalorificArea, CalorificValue
from tests import world
from tests.imports.conftest import CUSTOMERS, FILES, POINT, SECOND

FIRST, OTHER = ("2026-03-10", 4795, "operator"), ("2026-03-10", 1700, "operator")


def sample(name):
    return (FILES / name).read_text("utf-8")


def new_contract():
    return Contract.objects.get(customer__number=2001)


def readings(status="accepted"):
    found = Reading.objects.filter(status=status).exclude(date="2026-01-12").order_by("pk")
    return [(str(each.date), each.value, each.kind) for each in found]


class TestCustomers:
    @pytest.mark.parametrize("name", ["c_ref.csv", "c_dash.csv", "c_ddmmyy.csv", "c_share_percent.xlsx"])
    def test_a_plain_contract(self, run, name):
        assert run("customers", name) == "New rows: 1. Already on file: 0.\n"
        contract = new_contract()
        assert (contract.start, contract.end, contract.terms.get().share) == (date(2026, 1, 12), None, 100)
        assert (contract.customer.nip, contract.customer.email) == ("", "")

    def test_a_share_with_its_sign(self, run):
        run("customers", "c_share.csv")
        assert new_contract().terms.get().share == 50

    def test_a_yearly_quantity_in_kwh(self, run):
        assert "in kWh is turned into m³" in run("customers", "c_annual_kwh.csv")
        assert (new_contract().annual_m3, new_contract().terms.get().seller_group) == (2347, "W3")  # 26,400 / 11.25

    def test_a_capacity_in_cubic_metres_is_refused(self, run):
        with pytest.raises(CommandError, match="is in m3/h, which cannot be converted for capacity"):
            run("customers", sample("c_ref.csv").replace("Moc umowna", "Moc umowna [m3/h]"))

    def test_the_usual_further_columns(self, run):
        with pytest.raises(CommandError, match="has no group W2"):
            run("customers", "c_ignored_columns.csv")
        run("customers", sample("c_ignored_columns.csv").replace("W2", "W3"))
        contract = new_contract()
        assert (contract.end, contract.terms.get().excise) == (date(2026, 7, 1), "heating")
        assert (contract.customer.nip, contract.customer.phone) == ("1111111111", "600100200")
        assert contract.point.address == "ul. Inna 9, 62-000 Wieś"

    def test_a_postal_address_is_kept_and_a_pesel_is_not(self, run):
        assert "not stored: “PESEL”" in run("customers", "c_corresp.csv")
        assert new_contract().customer.postal_address == "ul. Inna 9"
        assert "Row 2: A PESEL is not stored" in run("customers", sample("c_corresp.csv").replace("PESEL", "NIP/PESEL"))

    def test_a_name_and_an_address_in_pieces(self, run):
        run("customers", "c_split.csv")
        customer = new_contract().customer
        assert (customer.name, customer.address) == ("Anna Próbna", "Polna 1/2, 60-451 Poznań")

    def test_consent_needs_an_address_to_write_to(self, run):
        header, row = sample("c_ref.csv").splitlines()
        file = f"{header};Zgoda na e-fakturę;E-mail\n{row};TAK;"
        with pytest.raises(CommandError, match="column email: Electronic invoices need"):
            run("customers", file)
        run("customers", file + "anna@example.com")
        assert new_contract().customer.wants_e_invoices

    def test_a_detail_that_the_file_cannot_change_is_named(self, run):
        said = run("customers", CUSTOMERS.replace("Źródlana 2", "Nowa 2").replace("G4-2,50,2400", "G4-2,50,2500"))
        assert "Row 3: What is on file is kept, though the row differs in: address, annual_m3." in said
        assert "Źródlana" in Customer.objects.get(number=1002).address

    def test_polish_messages_name_columns_in_polish(self, run, monkeypatch):
        monkeypatch.setenv("LANGUAGE", "pl")
        with pytest.raises(CommandError, match="Wiersz 2, kolumna moc umowna"):
            run("customers", sample("c_ref.csv").replace(";50;", ";x;"))
        with pytest.raises(CommandError, match="punkt poboru"):
            run("customers", sample("c_ref.csv").replace("Punkt poboru", "Cokolwiek"))


class TestReadings:
    @pytest.mark.parametrize(
        ("name", "stored"),
        [
            *((name, [FIRST]) for name in ("r_start_end.csv", "r_3dec.csv", "r.xls", "r.ods")),
            ("r_two_sheets.xlsx", [FIRST, OTHER]),
            ("r_total.csv", [FIRST, OTHER]),
            ("r_kindcol.csv", [("2026-03-10", 4795, "estimate")]),
            ("r_kindRS.csv", [FIRST, ("2026-03-10", 1700, "estimate")]),
            (
                f"PPG;28.02.2026;10.03.2026\n{POINT};4700;4795\n{SECOND};-;1700",
                [("2026-02-28", 4700, "operator"), FIRST, OTHER],
            ),
        ],
    )
    def test_each_shape(self, run, name, stored):
        run("readings", name)
        assert readings() == stored
        assert "New rows: 0." in run("readings", name)

    def test_a_start_reading_that_is_not_on_file_is_taken_too(self, run):
        file = sample("r_start_end.csv").replace("12.01.2026", "10.02.2026").replace("4210", "4500")
        with pytest.raises(CommandError, match="column used: The two readings differ by 295"):
            run("readings", file)
        assert "is taken too" in run("readings", file.replace(";585;", ";295;"))
        assert readings() == [("2026-02-10", 4500, "operator"), FIRST]

    def test_a_corrected_reading_waits_and_then_corrects_the_invoice(self, run, staff):
        world.calorific()
        run("readings", "r_3dec.csv")
        world.bill()
        corrected = sample("r_total.csv").replace("4795", "4790")
        assert "Waiting for review: 1." in run("readings", corrected)
        assert readings() == [FIRST, OTHER]
        waiting = Reading.objects.get(status="waiting")
        page = staff(seed.BILLING).get(reverse("readings:reading", args=[waiting.pk]))
        assert "it corrects 4795 m³" in " ".join(world.text_of(page).split())
        accept_reading(waiting, by=None, now=clock.now())
        assert readings() == [("2026-03-10", 4790, "operator"), OTHER]
        assert Reading.objects.get(value=4790).replaces.value == 4795
        assert Contract.objects.get(customer__number=1001).needs_recheck
        assert all("New rows: 0." in run("readings", file) for file in (corrected, "r_3dec.csv"))
        assert readings("waiting") == []

    def test_a_rejected_correction_does_not_come_back(self, run):
        file = f"point,date,reading\n{POINT},2026-01-12,4200"
        run("readings", file)
        reject_reading(Reading.objects.get(status="waiting"), note="", by=None, now=clock.now())
        assert "New rows: 0." in run("readings", file)
        assert Reading.objects.get(value=4210).status == "accepted"


class TestCalorificValues:
    def values(self):
        return [(str(each), str(each.kwh_per_m3)) for each in CalorificValue.objects.order_by("month")]

    def test_an_area_in_another_case_is_the_same_area(self, run):
        assert "“poz-1” is read as the area POZ-1" in run("calorific", "k_case.csv")
        run("customers", sample("c_ref.csv").replace("POZ-1", "Poz 1"))
        assert CalorificArea.objects.get().code == "POZ-1"

    def test_months_across_the_top_ask_for_the_day_of_publication(self, run):
        with pytest.raises(CommandError, match=r"lacks these columns: published.\n.*--constant"):
            run("calorific", "k_wide.csv")
        run("calorific", "k_wide.csv", "--constant", "published=3.04.2026")
        assert self.values() == [("POZ-1 2026-01", "11.485"), ("POZ-1 2026-02", "11.402"), ("POZ-1 2026-03", "11.390")]

    @pytest.mark.parametrize(
        "file",
        [
            "Ciepło spalania [MJ/m3]\nORCS;Rok;I;II;Publikacja;Sieć\nPOZ-1;2026;41,4;;3.04.2026;A\nŚrednia;;41,4;;",
            "ORCS;Rok;Miesiąc;Ciepło spalania;Publikacja\n;;;MJ/m³;\nPOZ-1;2026;styczeń;41,4;3.04.2026",
        ],
    )
    def test_a_unit_above_or_below_the_header_and_a_year_apart(self, run, file):
        run("calorific", file)
        assert self.values() == [("POZ-1 2026-01", "11.500")]  # 41.4 / 3.6


class TestBalances:
    @pytest.mark.parametrize(
        ("file", "amounts"),
        [
            ("b_kwota_pozostalo.csv", [100]),
            ("b_wn_ma.csv", [100, -80]),
            ("Klient;Data;Kwota;Zapłacono\n1001;12.01.2026;500;400", [100]),
            ("Klient;Data;Wpłaty;Saldo\n1001;12.01.2026;400;100", [100]),
            ("Klient;Data;Saldo;Wn/Ma\n1001;12.01.2026;80;Ma", [-80]),
        ],
    )
    def test_each_shape(self, run, file, amounts):
        run("balances", file)
        assert list(Entry.objects.order_by("pk").values_list("amount", flat=True)) == list(map(Decimal, amounts))

    @pytest.mark.parametrize("cells", ["500;400;90", "500;;", "500;;600"])
    def test_figures_that_disagree_are_refused(self, run, cells):
        with pytest.raises(CommandError, match="Row 2, column amount"):
            run("balances", f"Klient;Data;Kwota;Zapłacono;Pozostało\n1001;12.01.2026;{cells}")


def test_a_new_index_is_named_as_it_may_be_a_slip(run):
    assert "“TGE” is new" in run("index", "Indeks;Miesiąc;Wartość\nTGE;2026-01;160,40")
    assert "is new" not in run("index", "Indeks;Miesiąc;Wartość\ntge;2026-02;160,40")


class TestTheCommands:
    @pytest.mark.parametrize(("name", "good", "bad"), [("r_unknown_point.csv", 1, 3), ("r_empty.csv", 2, 4)])
    def test_bad_rows_refuse_the_file_unless_they_are_skipped(self, run, name, good, bad):
        with pytest.raises(CommandError, match=f"Row {bad}, column"):
            run("readings", name)
        assert readings() == []
        said = run("readings", name, "--skip-bad-rows")
        assert f"Row {bad}, column" in said
        assert f"New rows: {good}. Already on file: 0. Bad rows, not stored: 1." in said
        assert len(readings()) == good

    def test_a_skipped_row_leaves_nothing_behind(self, run):
        header, row = sample("c_ref.csv").splitlines()
        bad = (
            row.replace("2001", "2002")
            .replace("8018590365500000001019", "P2")
            .replace("POZ-1", "NEW")
            .replace("pge", "x")
        )
        run("customers", "\n".join([header, *[bad] * 60, row]), "--skip-bad-rows")
        assert (Customer.objects.count(), CalorificArea.objects.count()) == (4, 1)

    def test_the_bad_rows_come_back_as_a_file_to_mend_and_import(self, run, tmp_path):
        back = tmp_path / "back.csv"
        file = f"Odczyty\nPPG;Data;Stan;Uwagi\n{POINT};10.03.2026;4795;\n{SECOND};jutro;1700;=1+1"
        run("readings", file, "--skip-bad-rows", "--bad-rows", back)
        *_head, line = back.read_text("utf-8").splitlines()
        assert line.startswith(f"'{SECOND};jutro;1700;'=1+1;Row 4, column date: “jutro” is not a date")
        assert "New rows: 1." in run("readings", back.read_text("utf-8").replace(";jutro;", ";10.03.2026;"))

    def test_a_layout_is_saved_for_the_next_file(self, run):
        flags = ["--column", "Obiekt=point", "--constant", "kind=estimate", "--save-layout", "Mój OSD"]
        run("readings", f"Obiekt;Data;Stan\n{POINT};10.03.2026;4795", *flags)
        run("readings", f"Stan;Data;OBIEKT\n1700;10.03.2026;{SECOND}", "--layout", "moj osd")
        assert readings() == [("2026-03-10", 4795, "estimate"), ("2026-03-10", 1700, "estimate")]
        with pytest.raises(CommandError, match=r"no layout “inny”. Saved: Mój OSD"):
            run("readings", "r.xls", "--layout", "inny")

    def test_flags_say_what_a_file_does_not(self, run):
        run("readings", "r_two_sheets.xlsx", "--skip-sheet", "Rejon 1")
        flags = ["--no-header", "--slashes", "day", "--column=A=point", "--column=B=date", "--column=C=reading"]
        run("readings", f"{POINT};10/03/2026;4795,1\n", *flags)
        assert readings() == [OTHER, FIRST]

    def test_too_large_a_file_is_refused_unread(self, run, tmp_path):
        with (tmp_path / "large.csv").open("wb") as file:
            file.truncate(2**40)
        with pytest.raises(CommandError, match="over 50 MB"):
            run("readings", str(tmp_path / "large.csv"))
