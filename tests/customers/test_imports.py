import io
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import pairwise

import pytest
from django.core.management import CommandError
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from billing.onboarding import seed
from config.common import clock
from config.common.batches import batches
from config.common.refusal import Refusal
from customers.contracts.importing import import_customers
from customers.contracts.terms import change_terms
from customers.models import Contract, Customer, Reading
from customers.readings.importing import import_readings
from customers.readings.operations import correct_reading
from tariffs.calorific_import import import_calorific
from tariffs.models import CalorificArea, CalorificValue, Company
from tests import world
from tests.customers.helpers import exchange, large, ready, standing, volumes
from tests.world import day, text_of

POINT = "8018590365500000000012"
CUSTOMERS = f"""\
customer,name,nip,email,address,point,gas,area,meter,capacity,annual_m3,seller,seller_group,operator,operator_group,excise,start,opening_reading
1001,Żaneta Przykładowa,,zaneta@example.com,"ul. Źródlana 5, 60-451 Poznań",{POINT},E,POZ-1,G4-0001,50,2400,pge,W3,psg,W-3.6_PO,exempt,2026-01-12,4210
"""
READINGS = f"point,date,reading\n{POINT},2026-03-10,4795\n"
CALORIFIC = """\
area,month,kwh_per_m3,published
POZ-1,2025-12,11.485,2026-01-03
POZ-1,2026-01,11.485,2026-02-03
POZ-1,2026-02,11.485,2026-03-03
"""
FILES = {"customers": CUSTOMERS, "readings": READINGS, "calorific": CALORIFIC}


@pytest.fixture(autouse=True)
def _ready(confirmed, travel):
    world.issuer()


@pytest.fixture
def run(tmp_path):
    def command(kind, text):
        path = tmp_path / f"{kind}.csv"
        path.write_text(text, encoding="utf-8")
        return world.command(f"import_{kind}", path)

    return command


def test_three_plain_files_lead_to_an_invoice_and_change_nothing_the_second_time(run):
    assert [run(kind, text)[:12] for kind, text in FILES.items()] == ["New rows: 1.", "New rows: 1.", "New rows: 3."]
    usage = world.bill()[0].details.usage
    assert (usage.m3, usage.kwh) == (585, 6719)  # × 11.485
    assert {run(kind, text)[:12] for kind, text in FILES.items()} == {"New rows: 0."}
    assert world.bill() == []


def test_importing_again_undoes_no_later_change(run):
    for kind, text in FILES.items():
        run(kind, text)
    world.bill()
    contract = Contract.objects.get()
    for value in (4210, 4795):
        correct_reading(Reading.objects.get(value=value), value=value + 1, note="", by=None, now=clock.now())
    change_terms(contract.pk, day=contract.start, capacity=60, excise="heating")
    change_terms(contract.pk, day=day("2026-04-01"), seller_group="W1")
    corrected = CalorificValue.objects.first()
    corrected.kwh_per_m3 = Decimal("11.4")
    corrected.save()
    assert {run(kind, text)[:12] for kind, text in FILES.items()} == {"New rows: 0."}
    assert standing(contract) == [("2026-03-10", 4796, "operator")]


def test_a_reading_is_known_again_after_its_meter_was_exchanged_that_day(run):
    run("customers", CUSTOMERS)
    run("readings", READINGS)
    exchange(Contract.objects.get(), "2026-03-10", last=4795)
    assert "New rows: 0." in run("readings", READINGS)


@pytest.mark.parametrize(
    ("kind", "old", "new", "message"),
    [
        ("customers", POINT, "8.01859E+21", "Row 2, column point: A spreadsheet has rounded"),
        ("customers", POINT, POINT[:-1] + "3", "Row 2, column point: .* right check digit"),
        ("customers", ",,", ",1234563219,", "Row 2, column nip: .* not a valid NIP"),
        ("customers", "zaneta@", "zaneta ", "Row 2, column email"),
        ("customers", "pge", "pgg", "Row 2, column seller: There is no company"),
        ("customers", "W3", "W9", "Row 2, column seller_group: .* has no group W9"),
        ("customers", ",50,", ",500,", "Row 2, column seller_group: .* not for a capacity of 500"),
        ("readings", POINT, "P-7", "Row 2, column point: There is no point P-7"),
        ("readings", "4795", "4209", "Row 2, column reading: .* below the last actual"),
        ("readings", "03-10", "01-11", "Row 2, column date: The point has no contract"),
        ("readings", "4795\n", f"4795\n{POINT},2026-03-10,4796\n", "Row 3, column reading: .* already has a reading"),
        ("calorific", "02,11.485", "02,41.346", "Row 4, column kwh_per_m3: .* looks like MJ"),
        ("calorific", "02,11.485", "02,8.1", "Row 4, column kwh_per_m3: .* not a calorific value of gas E"),
        ("calorific", "02,11.485", "01,11.4", "Row 4, column kwh_per_m3: .* is on file as 11.485"),
        ("calorific", "2026-03-03", "2026-01-03", "Row 4, column published"),
    ],
)
def test_a_fault_names_its_row_column_and_cause_and_nothing_is_stored(run, kind, old, new, message):
    if kind == "readings":
        run("customers", CUSTOMERS)
    with pytest.raises(CommandError, match=message.replace("11.485", "11[.,]485")):
        run(kind, FILES[kind].replace(old, new))
    assert (Customer.objects.count(), Reading.objects.count(), CalorificArea.objects.count()) == (
        kind == "readings",
    ) * 3


def test_a_contract_repeated_with_other_figures_is_not_passed_over(run):
    run("customers", CUSTOMERS)
    with pytest.raises(CommandError, match="column capacity: This contract is on file with another value"):
        run("customers", CUSTOMERS.replace(",50,", ",60,"))


@pytest.mark.parametrize(("cell", "is_business"), [("tak", True), ("", False)])
def test_the_file_says_who_owes_as_a_business(run, cell, is_business):
    header, row = CUSTOMERS.splitlines()
    run("customers", f"{header},Przedsiębiorca\n{row},{cell}")
    assert Customer.objects.get().is_business == is_business


def shared(*shares):
    header, row = CUSTOMERS.splitlines()
    return "\n".join([f"{header},share", *(f"{row},{share}" for share in shares)])


@pytest.mark.parametrize("rows_a_batch", [1, 500])
@pytest.mark.parametrize(("shares", "billed"), [((70, 30), [350, 150]), ((50, 50), [250, 250]), ((100, 100), [500])])
def test_each_row_is_a_contract_while_the_point_has_room(run, monkeypatch, rows_a_batch, shares, billed):
    monkeypatch.setattr("customers.contracts.importing.batches", lambda rows: batches(rows, rows_a_batch))
    run("customers", shared(*shares))
    assert run("customers", shared(*reversed(shares))).startswith("New rows: 0.")
    run("calorific", CALORIFIC)
    run("readings", READINGS.replace("4795", "4710"))
    assert volumes(world.bill()) == billed


def test_a_changed_share_does_not_pass_for_a_second_contract(run):
    run("customers", shared(70))
    with pytest.raises(CommandError, match="column share: This contract is on file with another value"):
        run("customers", shared(30))
    assert run("customers", shared(70, 30)).startswith("New rows: 1.")


def test_a_contract_taken_over_is_not_charged_again_for_the_month_billed_elsewhere(run):
    world.calorific()
    run("customers", CUSTOMERS.replace("reading\n", "reading,billed_until\n").replace("4210", "4210,2026-02-10"))
    run("readings", READINGS)
    months = [(str(item.span.start), item.quantity) for item in world.bill()[0].items if item.charge == "subscription"]
    assert months == [("2026-03-01", 1)]


def test_calorific_values_may_come_in_megajoules_before_any_point_names_their_gas():
    rows = "Obszar;Miesiąc;Ciepło spalania [MJ/m³];Data publikacji\nA;01.2026;36,0;3.02.2026\nA;02.2026;41,4;3.03.2026"
    import_calorific(rows.encode("utf-16"))
    stored = CalorificValue.objects.order_by("month").values_list("area__gas", "kwh_per_m3")
    assert list(stored) == [("E", 10), ("E", Decimal("11.5"))]


def test_an_operator_who_dates_a_reading_by_the_day_it_closes(run):
    Company.objects.filter(code="psg").update(dates_readings_by_closing_day=True)
    run("customers", CUSTOMERS)
    run("readings", READINGS)
    assert standing(Contract.objects.get()) == [("2026-03-11", 4795, "operator")]


def test_parallel_meters_need_the_meter_column():
    contract = world.contract()
    exchange(contract, "2026-01-01", serial="B")
    with pytest.raises(Refusal, match="column meter: The point has several meters"):
        import_readings(b"point,date,reading\nP-1001,2026-02-01,1200")
    import_readings(b"point,date,reading,meter\nP-1001,2026-02-01,1200,g4-1001\nP-1001,2026-02-01,30,B")
    assert [value for _day, value, _kind in standing(contract)] == [0, 1200, 30]


def test_a_doubtful_row_waits_and_the_rest_of_the_file_is_taken():
    world.contract()
    world.contract()
    data = b"point,date,reading\nP-1001,2026-02-01,90000\nP-1002,2026-02-01,1300"
    assert [(each.new, each.waiting) for each in (import_readings(data), import_readings(data))] == [(2, 1), (0, 0)]


def april_by_the_hour(columns, cells):
    """10 m³ an hour, and 15 m³ more in the 30th."""
    hours = (datetime.fromisoformat("2025-04-01 06:00") + timedelta(hours=hour) for hour in range(721))
    rows = (f"P-1001,{at},{1000 + 10 * n + 15 * (n >= 30)}{cells}\n" for n, at in enumerate(hours))
    return f"point,date,reading{columns}\n{''.join(rows)}".encode()


@pytest.mark.parametrize(
    ("columns", "cells", "factor"), [(",kind", ",recorder", "11"), ("", "", "11"), (",kwh_per_m3", ",11.2", "11.2")]
)
def test_hourly_data_becomes_gas_days_with_their_peaks_and_closes_the_month(columns, cells, factor):
    ready("glosbe")
    large("2025-04-01", recorder=True)
    data = april_by_the_hour(columns, cells)
    assert [import_readings(data).new, import_readings(data).new] == [30, 0]
    assert list(Reading.objects.filter(peak_m3h__gt=10).values_list("date", "peak_m3h")) == [(day("2025-04-03"), 25)]
    (invoice,) = world.bill()
    assert (volumes([invoice]), invoice.details.usage.conversion.factor) == ([7215], Decimal(factor))


@pytest.mark.parametrize("order", [1, -1])
# The peak is in hour 30. Hours 24 and 48 begin gas days, and 42 is a midnight.
@pytest.mark.parametrize("cuts", [[48], [49], [42], [27], [30], [18, 42, 66], [24, 48, 72]])
def test_hourly_files_cut_anywhere_give_what_one_file_does(cuts, order):
    large("2025-04-01", recorder=True)
    header, *rows = april_by_the_hour(",kwh_per_m3", ",11.2").splitlines()
    files = [b"\n".join([header, *rows[start:end]]) for start, end in pairwise([0, *cuts, 97])]
    for data in files[::order]:
        import_readings(data)
    assert [import_readings(data).new for data in files] == [0] * len(files)
    days = Reading.objects.filter(status="accepted", date__gt="2025-04-01").order_by("date")
    assert list(days.values_list("peak_m3h", "kwh_per_m3")) == [(peak, Decimal("11.2")) for peak in (10, 25, 10, 10)]


def test_a_part_of_a_gas_day_gives_no_calorific_value_for_all_of_it():
    large("2025-04-01", recorder=True)
    header, *rows = april_by_the_hour(",kwh_per_m3", ",11.2").splitlines()
    for part in (rows[:28], rows[40:60]):
        import_readings(b"\n".join([header, *part]))
    assert Reading.objects.get(date="2025-04-03").kwh_per_m3 is None


def test_a_calorimeters_values_count_though_the_operators_reading_came_first():
    ready("glosbe")
    world.read(large("2025-04-01", recorder=True), "2025-05-01", 8215)
    import_readings(april_by_the_hour(",kwh_per_m3", ",11.2"))
    assert world.bill()[0].details.usage.conversion.factor == Decimal("11.2")


def test_hourly_data_without_six_oclock_is_refused():
    large("2025-04-01")
    with pytest.raises(Refusal, match="needs the rows for 06:00"):
        import_readings(april_by_the_hour("", "").replace(b":00:00", b":30:00"))


def queries_for(numbers):
    header = "customer,name,address,point,area,meter,capacity,annual_m3,seller,start,opening_reading"
    files = {
        import_customers: (header, "{0},N,A,P{0},A{0},M{0},50,2400,pge,2026-01-01,0"),
        import_readings: ("point,date,reading", "P{0},2026-02-01,300"),
        import_calorific: ("area,month,kwh_per_m3,published", "B{0},2026-01,11.2,2026-02-03"),
    }
    counts = []
    for importer, (header, row) in files.items():
        with CaptureQueriesContext(connection) as queries:
            assert importer("\n".join([header, *map(row.format, numbers)]).encode()).new == len(numbers)
        counts.append(len(queries))
    return counts


def test_a_batch_takes_a_fixed_number_of_queries_whatever_its_rows_and_areas():
    few = queries_for(range(1, 3))
    assert queries_for(range(10, 40)) == few
    assert max(few) <= 36


def test_the_browser_previews_a_file_and_stores_it_once_confirmed(staff):
    office, url = staff(seed.SERVICE), reverse("office:import", args=["customers"])
    preview = office.post(url, {"file": io.BytesIO(CUSTOMERS.encode("cp1250"))})
    assert "Żaneta Przykładowa" in text_of(preview)
    assert not Customer.objects.exists()
    token = {"token": preview.context["token"]}
    assert "no longer here" in text_of(staff(seed.SERVICE).post(url, token))
    assert staff(seed.AUDIT).post(url, token).status_code == 403
    assert "New rows: 1." in text_of(office.post(url, token, follow=True))
    assert Customer.objects.get().name == "Żaneta Przykładowa"
    assert "lacks these columns" in text_of(office.post(url, {"file": io.BytesIO(READINGS.encode())}))
