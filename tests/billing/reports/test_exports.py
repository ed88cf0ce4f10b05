import io
from datetime import datetime

import openpyxl
import pytest
from django.core.management import CommandError

from billing.corrections.operations import correct_by_hand
from billing.invoices.forecasts import issue_forecasts
from billing.models import Entry
from billing.onboarding import seed
from config.common import clock
from customers.contracts.terms import change_terms
from tests import world
from tests.billing.money.steps import approve_all
from tests.billing.reports.conftest import KSEF_NUMBER, POINT, amount, pick, rebate, report


def test_the_register_counts_a_forecast_once_and_a_correction_as_its_difference(books):
    columns = ("Rodzaj", "Netto 23%", "VAT 23%", "Poza VAT", "Brutto razem", "Odliczone prognozy brutto")
    assert pick(report("vat", "2026-01", "--to", "2026-03"), *columns) == [
        "prognoza | 1064,66 | 244,87 | 0,00 | 1309,53 | 0,00",
        "rozliczenie | 91,96 | 21,15 | -163,63 | -50,52 | 1309,53",
        "rozliczenie | 607,48 | 139,72 | 0,00 | 747,20 | 0,00",
        "korekta | -191,58 | -44,06 | 0,00 | -235,64 | 0,00",
        " | 1572,52 | 361,68 | -163,63 | 1770,57 | 1309,53",
    ]
    assert pick(report("vat", "2026-02"), "Lp.", "Numer KSeF", "NIP", "Punkt poboru", "Okres do") == [
        "1 |  |  | P-1001 | 2026-01-31",
        f"2 | {KSEF_NUMBER} | 7792348141 | '{POINT} | 2026-01-31",
        "Razem |  |  |  | ",
    ]
    assert report("vat", "2026-03")[0]["Faktura korygowana"] == "PGE/2026/000002"


def test_sales_split_a_period_by_excise_and_count_no_forecast_gas(books):
    columns = ("Grupa", "Akcyza", "m³", "kWh", "Paliwo gazowe netto", "Prognozy odliczone netto", "VAT")
    assert pick(report("sales", "2026-01"), "m³", "Prognozy wystawione netto")[0] == "0 | 1064,66"
    assert pick(report("sales", "2026-02"), *columns) == [
        # 21.15 of Anna's, and 23% of 306.52 + 7.16.
        "W3 | zwolnienie | 760 | 8360 | 1455,98 | -1064,66 | 93,30",
        "W3 | cele opałowe, z akcyzą | 150 | 1650 | 293,80 | 0,00 | 67,57",
        "Razem |  | 910 | 10010 | 1749,78 | -1064,66 | 160,87",
    ]
    assert pick(report("sales", "2026-03"), *columns)[0] == "W3 | zwolnienie | -100 | -1100 | -191,58 | 0,00 | -44,06"


def test_a_corrected_excise_moves_the_gas_between_rows(issuer, travel):
    contract = world.contract()
    travel("2026-02-01")
    world.read(contract, "2026-02-01", 1100)
    world.bill()
    travel("2026-03-01")
    change_terms(contract.pk, day=contract.start, excise="heating")
    approve_all()
    # 1100 kWh × 0.390 gr.
    assert pick(report("sales", "2026-03"), "Akcyza", "kWh", "Netto razem") == [
        "zwolnienie | -1100 | -198,74",
        "cele opałowe, z akcyzą | 1100 | 203,03",
        " | 0 | 4,29",
    ]


def test_gas_counts_once_with_distribution_and_a_fee_has_no_group(issuer, travel):
    contract = world.contract(operator="psg", operator_group="W-3.6_PO")
    (forecast,), _skipped = issue_forecasts(now=clock.now())
    contract.customer.name = "Inna"
    contract.customer.save()
    correct_by_hand(forecast, reason="Nazwisko", now=clock.now())
    travel("2026-02-01")
    rebate(contract, separately=True)
    world.read(contract, "2026-02-01", 1100)
    world.bill()
    rows = report("sales", "2026-01", "--to", "2026-02")
    # 1100 kWh × 5.388 gr.
    assert pick(rows, "Grupa", "m³", "Dystrybucja zmienna netto", "Opłaty i bonifikaty netto") == [
        "W3 | 100 | 59,27 | 0,00",
        "bez grupy | 0 | 0,00 | -163,63",
        "Razem | 100 | 59,27 | -163,63",
    ]
    assert amount(rows[0]["Prognozy wystawione netto"]) == forecast.net == -amount(rows[0]["Prognozy odliczone netto"])


def test_balances_are_as_they_stood_on_the_day(books):
    columns = ("Numer klienta", "Saldo", "Należność", "Nadpłata", "Po terminie 31–60 dni")
    assert pick(report("balances", "2025-12-31"), "Numer klienta", "Saldo") == ["1002 | 100,00", "Razem | 100,00"]
    # Anna's forecast fell due on 19 January.
    assert pick(report("balances", "28.02.2026"), *columns) == [
        "1001 | 1259,01 | 1259,01 | 0,00 | 1259,01",
        "1002 | -52,80 | 0,00 | 52,80 | 0,00",
        "Razem | 1206,21 | 1259,01 | 52,80 | 1259,01",
    ]


def test_every_months_totals_are_the_ledgers_and_other_issuers_stay_out(books):
    world.issuer("gen")
    world.read(world.contract(seller="gen"), "2026-03-01", 1100)
    assert world.bill()[0].issuer.company.code == "gen"
    ours = Entry.objects.filter(issuer__company__code="pge")
    for month, last_day in ((1, 31), (2, 28), (3, 31), (4, 30)):
        invoiced = sum(entry.amount for entry in ours.filter(kind="invoice", date__month=month))
        register, sales = (report(what, f"2026-{month:02}")[-1] for what in ("vat", "sales"))
        assert amount(register["Brutto razem"]) == amount(sales["Brutto"]) == invoiced
        assert register["VAT razem"] == sales["VAT"]
        day = f"2026-{month:02}-{last_day}"
        balance = sum(entry.amount for entry in ours.filter(date__lte=day))
        assert amount(report("balances", day)[-1]["Saldo"]) == balance


def test_the_accountant_downloads_a_workbook_and_sees_the_ledgers_totals(books, staff, tmp_path):
    accountant = staff(seed.AUDIT)
    assert "/office/accounting/" in accountant.get("/office/files/").content.decode()
    page = world.text_of(accountant.get("/office/accounting/"))
    assert "start 1 409,53 zł Invoice 696,68 zł Payment −900,00 zł Balance at the end 1 206,21 zł" in page

    response = accountant.get("/office/accounting/", {"month": "02.2026", "download": "vat.xlsx"})
    assert response["Content-Disposition"] == 'attachment; filename="rejestr-vat-pge-2026-02.xlsx"'
    world.command("report", "vat", "2026-02", "--issuer", "pge", "--output", tmp_path / "a.XLSX")
    for content in (response.getvalue(), (tmp_path / "a.XLSX").read_bytes()):
        header, _hers, its, _total = openpyxl.load_workbook(io.BytesIO(content)).active.rows
        cells = {title.value: (cell.value, cell.data_type) for title, cell in zip(header, its, strict=True)}
        assert cells["Punkt poboru"] == (POINT, "s")
        assert cells["Nabywca"] == ('=HYPERLINK("x"); sp. z o.o.', "s")
        assert cells["Brutto razem"] == (747.2, "n")
        assert cells["Data wystawienia"] == (datetime.fromisoformat("2026-02-01"), "d")

    response = accountant.get("/office/accounting/", {"day": "31.12.2025", "download": "balances.csv"})
    assert "1002;\"'=HYPERLINK" in response.getvalue().decode()


def test_bad_choices_are_explained(issuer, staff, tmp_path):
    page = staff(seed.AUDIT).get("/office/accounting/?month=2026-03&last_month=2026-01&download=vat.csv")
    assert "The last month is before the first." in world.text_of(page)
    for arguments, cause in [
        (["vat", "marzec"], "is not a month"),
        (["balances", "2026-03-01", "--to", "2026-04"], "of one day"),
        (["vat", "2026-03", "--output", tmp_path / "a.ods"], "must end in"),
        (["vat", "2026-03", "--output", tmp_path / "no/a.csv"], "Cannot write"),
    ]:
        with pytest.raises(CommandError, match=cause):
            report(*arguments)
