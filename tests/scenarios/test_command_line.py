"""From an empty folder to an invoice, by the commands alone."""

import json
import subprocess
import sys

import pytest

from tests import world
from tests.processes import ROOT, WarmInstallation

FILES = {
    "import_customers": "customer,name,nip,email,address,point,gas,area,meter,capacity,annual_m3,seller,seller_group,"
    "operator,operator_group,excise,start,opening_reading\n"
    '1001,Żaneta Przykładowa,,zaneta@example.com,"ul. Źródlana 5, 00-000 Przykładowo",8018590365500000000012,E,POZ-1,'
    "G4-0001,50,2400,pge,W3,psg,W-3.6_PO,exempt,2026-01-12,4210\n",
    "import_readings": "point,date,reading\n8018590365500000000012,2026-03-10,4795\n",
    "import_calorific": "area,month,kwh_per_m3,published\n"
    "POZ-1,2025-12,11.434,2026-01-03\nPOZ-1,2026-01,11.485,2026-02-03\nPOZ-1,2026-02,11.212,2026-03-03\n",
}


@pytest.fixture(scope="module")
def plomyk(tmp_path_factory):
    installation = WarmInstallation(tmp_path_factory.mktemp("data"))
    installation.run("load_tariffs", "--confirm")
    return installation


def test_files_in_invoice_out(plomyk, tmp_path):
    plomyk.run(
        "set_issuer", "pge", "--nip", "123-456-32-18", "--address", "ul. Zmyślona 1", "--account", f"PL{world.ACCOUNT}"
    )
    for command, content in FILES.items():
        (tmp_path / command).write_text(content, "utf-8")
        plomyk.run(command, tmp_path / command)
    assert "Invoices issued: 1." in plomyk.run("run_billing", "--until", "2026-03-31")
    assert "Invoices issued: 0." in plomyk.run("run_billing", "--until", "2026-03-31")
    invoice = json.loads(plomyk.run("export", "invoices"))
    # Wk is the mean of three months, 11.377; 585 m³ make 6656 kWh.
    expected = {
        "kind": "settlement",
        "customer": "1001",
        "point": "8018590365500000000012",
        "from": "2026-01-12",
        "to": "2026-03-10",
        "volume_m3": 585,
        "conversion_factor": "11.377",
        "energy_kwh": 6656,
        "net": "1671.00",
        "vat": "384.33",
        "gross": "2055.33",
    }
    assert {name: invoice[name] for name in expected} == expected
    assert invoice["lines"][3] == {
        "charge": "distribution_fixed",
        "from": "2026-01-12",
        "to": "2026-04-01",
        "quantity": "2.6452",
        "rate": "49.78",
        "net": "131.68",
    }
    readings = [json.loads(line) for line in plomyk.run("export", "readings").splitlines()]
    assert [(each["date"], each["reading"], each["kind"]) for each in readings] == [
        ("2026-01-12", 4210, "opening"),
        ("2026-03-10", 4795, "operator"),
    ]
    assert plomyk.run("check_books") == "The books check.\n"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["set_issuer", "pge", "--nip", "1234563219", "--address", "A", "--account", world.ACCOUNT], "not a valid NIP"),
        (["run_billing", "--until", "2026-02-30"], "is not a date"),
        (["import_readings", "absent.csv"], "Cannot read absent.csv"),
        (["fill_demo"], "this one has data"),
    ],
)
def test_a_refusal_is_exit_1_with_its_cause_and_no_traceback(plomyk, arguments, cause):
    result = plomyk.attempt(*arguments)
    assert (result.returncode, cause in result.stderr, "Traceback" in result.stderr) == (1, True, False)


def test_a_polish_terminal_gets_polish(plomyk):
    assert WarmInstallation(plomyk.folder, LANGUAGE="pl_PL").run("check_books") == "Księgi się zgadzają.\n"


def test_a_missing_pango_gets_one_line(tmp_path):
    (tmp_path / "weasyprint.py").write_text("print('a page of advice')\nraise OSError('no library')\n")
    result = subprocess.run(
        [sys.executable, "-m", "config.common.pango"],
        cwd=ROOT,
        env={"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert (result.returncode, result.stdout, len(result.stderr.splitlines())) == (1, "", 1)
    assert "Install it with" in result.stderr
