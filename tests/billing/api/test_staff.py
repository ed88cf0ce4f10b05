import json
from pathlib import Path

import pytest

from billing.models import Invoice
from billing.onboarding import seed
from config.common.models import FileImport
from customers.models import Reading
from tests import world

GOOD = {"point": "P-1001", "date": "2024-03-31", "reading": 1100}
BACKWARDS = {"point": "P-1002", "date": "2024-03-31", "reading": 900}


@pytest.fixture
def clerk(household, program):
    world.contract("2024-03-01", seller="pgnig", seller_group="W-3.12T")
    return program(seed.SERVICE)


def stored():
    return list(Reading.objects.exclude(kind="opening").values_list("value", "kind", "source"))


def test_staff_enter_a_reading_for_any_customer_as_on_their_page(clerk, household):
    path, body = f"contracts/{household.pk}/readings", {"value": 1100, "date": "2024-03-31", "kind": "operator"}
    tried = clerk.post(f"{path}?dry_run=true", body).json()
    assert (tried["readings"][0]["id"], stored()) == (None, [])
    assert clerk.post(path, body).status_code == 201
    assert (stored(), Invoice.objects.count()) == ([(1100, "operator", "staff")], 0)
    world.bill()
    assert [len(clerk.items("invoices", customer=number)) for number in (1001, 1002)] == [1, 0]


def test_readings_in_bulk_are_taken_all_or_none(clerk):
    refused = clerk.post("readings", {"readings": [GOOD, BACKWARDS, GOOD | {"point": "P-9"}]})
    assert (refused.status_code, refused.json()["code"]) == (422, "several_causes")
    assert "readings.1: 900 m³ is below" in refused.json()["detail"]
    assert "readings.2: There is no point P-9." in refused.json()["detail"]
    assert (stored(), FileImport.objects.count()) == ([], 0)


def test_on_request_the_good_ones_are_stored_once_and_stand_in_the_history(clerk):
    body = {"readings": [BACKWARDS, GOOD], "skip_bad_rows": True}
    assert (clerk.post("readings?dry_run=true", body).json()["new"], stored()) == (1, [])
    taken = clerk.post("readings", body).json()
    assert (taken["new"], [each["index"] for each in taken["bad_rows"]], taken["notes"]) == (1, [0], [])
    assert clerk.post("readings", {"readings": [GOOD]}).json()["unchanged"] == 1
    assert stored() == [(1100, "operator", "import")]
    assert [(each.name[:4], each.by.username) for each in FileImport.objects.all()] == [("API:", "staff-0")] * 2


def test_a_read_only_token_of_staff_quotes_and_cannot_store(household, program):
    reader = program(seed.BILLING, read_only=True)
    case = json.loads((Path(__file__).parents[2] / "tariffs/cases/bills.jsonl").read_text("utf-8").splitlines()[0])
    assert reader.post("quote", case["request"]).json()["gross"] == case["expected"]["gross"]
    assert reader.post("quote", {"kind": "other"}).status_code == 422
    assert reader.post("readings", {"readings": [GOOD]}).json()["code"] == "read_only"
