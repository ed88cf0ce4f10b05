"""PGE's W3 costs 17.416 gr/kWh and 7.16 zł a month; PSG's W-3.6_PO 5.388 gr/kWh and 49.78 zł. Wk is 11."""

from decimal import Decimal

import pytest
from django.db import DatabaseError, connection, transaction
from django.test.utils import CaptureQueriesContext

from billing.audit.books import check_books
from billing.contracts.moving import move_out
from billing.models import Entry, Hold, Invoice, InvoiceLine
from billing.onboarding import seed
from billing.runs.engine import run_billing
from config.common import clock
from tariffs.models import CalorificValue
from tests import world
from tests.world import day, text_of

PSG = {"operator": "psg", "operator_group": "W-3.6_PO"}


@pytest.fixture(autouse=True)
def _seller(confirmed, travel):
    travel("2026-03-14")
    world.issuer()
    world.calorific()


def lines(invoice):
    return [(item.charge, str(item.quantity), str(item.net)) for item in invoice.items]


def test_a_first_period_is_priced_and_frozen():
    contract = world.contract("2026-01-12", **PSG)
    world.read(contract, "2026-03-10", 1585)
    (invoice,) = world.bill()
    # 585 m³ × 11 = 6435 kWh; January counts whole for the subscription and 20/31 for the fixed charge.
    assert lines(invoice) == [
        ("gas", "6435", "1120.72"),
        ("subscription", "3.0000", "21.48"),
        ("distribution_variable", "6435", "346.72"),
        ("distribution_fixed", "2.6452", "131.68"),
    ]
    assert (invoice.net, invoice.vat, invoice.gross) == (Decimal("1620.60"), Decimal("372.74"), Decimal("1993.34"))
    # Fourteen days on is a Saturday.
    assert (invoice.number, invoice.issued_on, invoice.due_on) == (
        "PGE/2026/000001",
        day("2026-03-14"),
        day("2026-03-30"),
    )


def test_a_rerun_adds_nothing_and_a_later_one_goes_on_from_there():
    contract = world.contract()
    world.read(contract, "2026-02-01", 1100)
    world.read(contract, "2026-03-01", 1150)
    run_billing(until=day("2026-02-28"), now=clock.now())
    (second,) = world.bill()
    assert world.bill() == []
    assert (second.period_start, second.volume_m3, second.sequence) == (day("2026-02-01"), 50, 2)
    # January: (1100 kWh × 17.416 gr + 7.16 zł) × 1.23.
    assert second.balance_forward == Decimal("244.45")


def test_each_issuer_numbers_without_gaps_around_a_held_contract():
    world.issuer("gen")
    contracts = [world.contract(), world.contract(area="PUSTY"), world.contract(seller="gen"), world.contract()]
    for contract in contracts:
        world.read(contract, "2026-02-01", 1100)
    assert [invoice.number for invoice in world.bill()] == ["PGE/2026/000001", "GEN/2026/000001", "PGE/2026/000002"]
    assert (Hold.objects.get().contract, Hold.objects.get().remedy) == (contracts[1], "calorific")
    world.calorific(area="PUSTY")
    assert [invoice.number for invoice in world.bill()] == ["PGE/2026/000003"]
    assert not Hold.objects.exists()


@pytest.mark.parametrize(
    ("terms", "remedy", "cause"),
    [
        ({"seller": "gen"}, "issuer", "has no NIP, address and account"),
        ({"operator": "glosbe"}, "tariff", "No tariff of GLOSBE Sp. z o.o. covers 2026-03-01"),
        ({"capacity": 200}, "contract", "there is no reading for 2026-02-01"),
    ],
)
def test_a_hold_names_its_cause(terms, remedy, cause, staff):
    world.read(world.contract(**terms), "2026-03-10", 1100)
    assert cause in world.command("run_billing", "--until", "2026-03-14")
    assert Hold.objects.get().remedy == remedy
    assert cause in text_of(staff(seed.BILLING).get("/office/billing/"))


def test_nothing_is_issued_on_an_unconfirmed_fact():
    contract = world.contract()
    contract.seller.tariffs.get().facts.update(confirmed_at=None)
    world.read(contract, "2026-02-01", 1100)
    assert world.bill() == []
    assert "the year 2026 is assumed" in str(Hold.objects.get())


def test_a_fallback_waits_for_staff(travel, staff):
    travel("2026-07-05")
    world.issuer("hadex")
    CalorificValue.objects.all().delete()
    world.read(world.contract("2026-06-01", seller="hadex"), "2026-07-01", 1100)
    assert world.bill() == []
    staff(seed.BILLING).post(f"/office/billing/holds/{Hold.objects.get().pk}/fallback/")
    assert Invoice.objects.get().energy_kwh == 1056


def test_a_contract_taken_over_is_not_charged_its_running_month_again():
    world.read(world.contract("2025-05-01", billed_until=day("2026-01-20"), **PSG), "2026-02-10", 1000)
    assert [(charge, months) for charge, months, _net in lines(world.bill()[0])[1::2]] == [
        ("subscription", "1.0000"),
        ("distribution_fixed", "1.0000"),
    ]


@pytest.mark.parametrize(
    ("end_known_before", "fixed"),
    [(False, ["1.0000", "-0.6129"]), (True, ["0.3871"])],
    ids=["returned", "never charged"],
)
def test_the_last_month_costs_its_twelve_days_either_way(end_known_before, fixed):
    contract = world.contract("2026-03-01", end=day("2026-03-13") if end_known_before else None, **PSG)
    world.read(contract, "2026-03-05", 1010)
    world.bill()
    move_out(contract.pk, {contract.point.meters.get().pk: 1020}, day=day("2026-03-13"), by=None, now=clock.now())
    found = [line for invoice in Invoice.objects.order_by("pk") for line in lines(invoice)]
    assert [months for charge, months, _net in found if charge == "distribution_fixed"] == fixed
    assert check_books() == []


def test_the_operator_issues_on_a_distribution_only_contract():
    world.issuer("glosbe", vat_rounding="line")
    world.read(world.contract(seller="", operator="glosbe", capacity=450, annual_m3=60000), "2026-02-01", 9000)
    (invoice,) = world.bill()
    # 88 000 kWh × 2.553 gr, and 450 kWh/h × 744 h × 0.330 gr; VAT 516.73 + 254.11.
    assert lines(invoice) == [
        ("distribution_variable", "88000", "2246.64"),
        ("distribution_capacity", "334800", "1104.84"),
    ]
    assert (invoice.number, invoice.vat) == ("GLOSBE/2026/000001", Decimal("770.84"))


def test_an_invoice_outlives_changes_to_what_it_was_made_from(visitor):
    contract = world.contract()
    world.read(contract, "2026-02-01", 1100)
    (invoice,) = world.bill()
    client = visitor(world.login_of(contract))
    before = text_of(client.get(invoice.get_absolute_url()))
    contract.customer.name = "Inna Osoba"
    contract.customer.save()
    CalorificValue.objects.update(kwh_per_m3=12)
    contract.seller.tariffs.get().groups.update(gas_exempt=1)
    assert text_of(client.get(invoice.get_absolute_url())) == before


@pytest.mark.parametrize("model", [Invoice, InvoiceLine, Entry])
@pytest.mark.parametrize("statement", ["UPDATE {} SET id = id", "DELETE FROM {}"])
def test_the_database_refuses_to_change_a_document(model, statement):
    world.read(world.contract(), "2026-02-01", 1100)
    world.bill()
    with pytest.raises(DatabaseError, match="append-only"), transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(statement.format(model._meta.db_table))


def test_the_database_refuses_a_period_twice():
    world.read(world.contract(), "2026-02-01", 1100)
    (twin,) = world.bill()
    twin.pk, twin.sequence, twin.number = None, 2, "PGE/2026/000002"
    with pytest.raises(DatabaseError), transaction.atomic():
        twin.save(force_insert=True)


def test_a_run_makes_as_many_queries_for_ten_contracts_as_for_two():
    def queries_for(count):
        for _ in range(count):
            world.read(world.contract(**PSG), "2026-02-01", 1100)
        with CaptureQueriesContext(connection) as captured:
            assert len(world.bill()) == count
        return len(captured)

    queries_for(1)
    assert queries_for(10) == queries_for(2)


def test_the_page_explains_each_line_with_its_numbers_and_clause(travel, visitor):
    travel("2024-07-26")
    world.issuer("pgnig")
    contract = world.contract("2024-05-20", seller="pgnig")
    world.read(contract, "2024-07-22", 1137)
    page = text_of(visitor(world.login_of(contract)).get(world.bill()[0].get_absolute_url()))
    # 42 of 63 days are under the freeze: 137 × 42/63 = 91 m³.
    for words in [
        "91 m³ × 11,000 kWh/m³ = 1 001 kWh",
        "1 001 kWh × 20,017 gr/kWh = 200,37 zł",
        "1 507 − 1 001 = 506 kWh",
        "506 kWh × 29,097 gr/kWh = 147,23 zł",
        "Months: May 2024 + June 2024",
        "PGNiG OD nr 13 · group W-3.6 · Zamrożenie cen 2024 · price: pt 7.1–7.4 · formula: pt 5.3 · change of price: pt 4.6",
    ]:
        assert words in page


def test_staff_preview_a_run_and_then_start_it(staff):
    contract = world.contract()
    world.read(contract, "2026-02-01", 1100)
    world.bill()
    world.read(contract, "2026-03-01", 2100)
    clerk = staff(seed.BILLING)
    preview = text_of(clerk.post("/office/billing/run/", {"until": "14.03.2026", "preview": ""}, follow=True))
    # (11 000 kWh × 17.416 gr + 7.16 zł) × 1.23.
    assert "Far from the customer's usual" in preview
    assert "2 365,19 zł 11 000 kWh" in preview
    assert Invoice.objects.count() == 1
    clerk.post("/office/billing/run/", {"until": "14.03.2026"})
    assert Invoice.objects.latest("pk").gross == Decimal("2365.19")
