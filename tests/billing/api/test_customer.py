"""100 m³ at 11 kWh and the capped 20.017 gr are 220.19 zł. With 9.86 zł a month and 23% VAT, 282.96 zł."""

import base64
import json
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.ledger.payments import enter_payment
from billing.models import Invoice
from billing.models.api import ApiAnswer
from billing.onboarding import seed
from customers.models import Meter, Reading
from tests import world
from tests.customers.helpers import photo


@pytest.fixture
def own(household, program):
    return program(household.customer)


@pytest.fixture
def readings(household):
    return f"contracts/{household.pk}/readings"


def stored():
    return list(Reading.objects.filter(kind="self").values_list("value", "status"))


def test_a_customer_sends_the_monthly_reading_and_fetches_its_invoice(own, household, readings):
    (contract,) = own.items("contracts")
    assert (contract["id"], contract["point"]) == (household.pk, "P-1001")
    assert (contract["last_reading"]["date"], contract["last_reading"]["value"]) == ("2024-03-01", 1000)
    assert [(each["kind"], each["deadline"]) for each in contract["can_send"]] == [("self", "2024-04-30")]

    response = own.post(readings, {"value": 1100})
    assert (response.status_code, response.json()["invoice"]["gross"]) == (201, "282.96")
    (invoice,) = own.items("invoices")
    assert invoice.items() >= json.loads(world.command("export", "invoices")).items()
    assert invoice == own.get(f"invoices/{invoice['id']}").json()
    assert own.get(f"invoices/{invoice['id']}/pdf").content.startswith(b"%PDF")
    assert own.get(f"contracts/{household.pk}").json()["can_send"] == []
    assert [each["value"] for each in own.items(readings)] == [1100, 1000]


def test_the_balance_and_what_is_left_follow_a_payment(own, household, readings):
    own.post(readings, {"value": 1100})
    invoice = Invoice.objects.get()
    enter_payment(
        invoice.issuer, household.customer, amount=Decimal(200), day=invoice.issued_on, title="", key="k", by=None
    )
    (balance,) = own.items("balances")
    assert (balance["owed"], balance["overdue"], balance["next_due"]) == ("82.96", "0.00", str(invoice.due_on))
    assert [(each["amount_due"], each["left_to_pay"]) for each in own.items("invoices")] == [("282.96", "82.96")]


def test_a_period_over_two_months_is_shared_by_days(own, household, readings, travel):
    # 31 days of March and 9 of April.
    travel("2024-04-10")
    own.post(readings, {"value": 1200})
    first = own.get(f"contracts/{household.pk}/months", limit=1).json()
    months = first["items"] + own.client.get(first["next"]).json()["items"]
    assert [(each["month"], each["to"], each["volume_m3"], each["energy_kwh"]) for each in months] == [
        ("2024-04", "2024-04-10", 45, 495),
        ("2024-03", "2024-04-01", 155, 1705),
    ]


def test_a_dry_run_gives_the_cost_and_stores_nothing_even_with_a_read_only_token(household, program, readings):
    reader = program(household.customer, read_only=True)
    tried = reader.post(f"{readings}?dry_run=true", {"value": 1100.0})
    assert (tried.status_code, tried.json()["bill"]["gross"], tried.json()["invoice"]) == (200, "282.96", None)
    refused = reader.post(readings, {"value": 1100})
    assert (refused.status_code, refused.json()["code"]) == (403, "read_only")
    assert (stored(), Invoice.objects.count()) == ([], 0)


@pytest.mark.parametrize(
    ("body", "status", "code", "cause"),
    [
        ({"value": 999}, 422, "refused", "below the last actual reading"),
        ({"value": 1100.567}, 422, "invalid", "value: Input should be a valid integer"),
        ({"value": True}, 422, "invalid", "value: "),
        ({"value": 1100, "dry_run": True}, 422, "invalid", "dry_run: Extra inputs"),
        ({"value": 1100, "date": 0}, 422, "invalid", "YYYY-MM-DD"),
        ({"value": 1100, "date": "2024-03-20"}, 422, "refused", "The date must lie between"),
        ({"value": 1100, "kind": "operator"}, 422, "refused", "is not one of: self, change_day"),
        ({"value": 1100, "photo": "abc"}, 422, "refused", "not in base64"),
        ({"meters": {"G4-9": 1100}}, 422, "refused", "for each of: G4-1001"),
        ({}, 422, "refused", "Give “value”"),
        ("{value", 400, "unreadable", "not valid JSON"),
    ],
)
def test_a_bad_reading_is_refused_with_its_cause(own, readings, body, status, code, cause):
    response = own.post(readings, body)
    assert (response.status_code, list(response.json()), response.json()["code"]) == (status, ["code", "detail"], code)
    assert cause in response.json()["detail"]
    assert stored() == []


def test_the_pages_rule_of_one_reading_a_month_holds(own, readings, travel):
    own.post(readings, {"value": 1100})
    travel("2024-04-20")
    assert "You sent this month's reading" in own.post(readings, {"value": 1150}).json()["detail"]


def test_a_doubtful_reading_takes_a_photo_and_waits(own, readings):
    tried = own.post(f"{readings}?dry_run=true", {"value": 3000}).json()
    assert tried["needs_photo"]
    assert [(each["used_m3"], each["is_unusual"]) for each in tried["comparisons"]] == [(2000, True)]
    assert "needs a photo" in own.post(readings, {"value": 3000}).json()["detail"]
    sent = own.post(readings, {"value": 3000, "photo": base64.b64encode(photo((40, 30)).read()).decode()}).json()
    assert (sent["status"], sent["invoice"], stored()) == ("waiting", None, [(3000, "waiting")])


def test_two_meters_are_read_by_serial_number(own, household, readings):
    second = Meter.objects.create(point=household.point, serial="G4-B", installed_on=household.start)
    opening = Reading.objects.get()
    opening.pk, opening.meter, opening.value = None, second, 0
    opening.save()
    assert own.post(readings, {"value": 1100}).status_code == 422
    assert own.post(readings, {"meters": {"G4-1001": 1060, "G4-B": 40}}).json()["invoice"]["gross"] == "282.96"


def test_a_repeated_key_gets_the_first_answer_and_changes_nothing(own, readings, travel):
    first = own.post(readings, {"value": 1100}, key="april")
    travel("2024-05-01 11:00")
    again = own.post(readings, {"value": 1200}, key="april")
    assert (again.status_code, again.content, again["Idempotent-Replayed"]) == (201, first.content, "true")
    assert stored() == [(1100, "accepted")]
    travel("2024-05-02")
    assert own.post(readings, {"value": 1200}, key="may").status_code == 201
    assert ApiAnswer.objects.count() == 1


def test_a_refusal_is_repeated_too_and_a_key_is_its_tokens_own(own, household, program, readings):
    assert [own.post(readings, {"value": value}, key="k").status_code for value in (999, 1100)] == [422, 422]
    assert program(household.customer).post(readings, {"value": 1100}, key="k").status_code == 201


def test_a_customer_sees_nothing_of_a_neighbour(own, household, program, readings):
    own.post(readings, {"value": 1100})
    other = world.contract("2024-03-01", seller="pgnig", seller_group="W-3.12T")
    neighbour = program(other.customer)
    assert [each["id"] for each in neighbour.items("contracts")] == [other.pk]
    assert [neighbour.items(path, customer=1001) for path in ("contracts", "invoices", "balances")] == [[], [], []]
    assert neighbour.get(f"invoices/{Invoice.objects.get().pk}/pdf").json()["code"] == "not_found"


def test_a_cursor_passes_every_row_once_in_a_fixed_number_of_queries(own, household, program):
    for _each in range(4):
        world.contract("2024-03-01", seller="pgnig", seller_group="W-3.12T")
    office = program(seed.AUDIT)
    page, points = office.get("contracts", limit=2, point="").json(), []
    while points.extend(each["point"] for each in page["items"]) or page["next"]:
        page = office.client.get(page["next"]).json()
    assert points == [f"P-{number}" for number in range(1001, 1006)]
    counts = []
    for limit in (1, 5):
        with CaptureQueriesContext(connection) as queries:
            office.get("contracts", limit=limit)
        counts.append(len(queries))
    assert counts[0] == counts[1]
