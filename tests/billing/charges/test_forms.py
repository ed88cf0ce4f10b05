"""One-off charges and rebates, from the staff form to the invoice."""

from decimal import Decimal

import pytest
from django.urls import reverse

from billing.models import Charge, Invoice
from billing.office.charge_forms import KINDS
from billing.onboarding import seed
from customers.models import Customer
from tariffs import operations
from tariffs.models import ReferencePrice, UnconfirmedFact
from tariffs.rules.periods import Span
from tests import world
from tests.tariffs.pages import review, tariff
from tests.world import day, text_of

BAD_GAS = {"energy_kwh": "1 000"}
# January 2026 on WR: 50 000 kWh × 2,553 gr + 400 kWh/h × 744 h × 0,330 gr = 2 258,58 zł.
JANUARY = {"capacity": "400", "energy_kwh": "50000", "hours": "74,4"}
CONNECTION = {"capacity_m3h": "10", "length_m": "15", "parts": "1"}
REBATE = {"code": "slow_repair"}
# What is typed and the net amount. The reference price is 0,2 zł.
EVENTS = {
    "fee": ({"code": "late_meter_check", "days": "2"}, "-57.24"),
    "extra_settlement": ({"reading": "on_site"}, "44.03"),
    "passed_on": ({"name": "Opłata OSD", "amount": "12,34", "source": "nota 7"}, "12.34"),
    # 1 000 × 2 × 0,2 × 15/30
    "contaminant_rebate": (BAD_GAS | {"substance": "mercury", "measured": "45"}, "-200.00"),
    # 1 000 × 0,1 × 0,2 × 10/268,15
    "dew_point_rebate": (BAD_GAS | {"measured": "278,15"}, "-0.75"),
    # 1 000 × 0,2 × 0,555/10,555
    "calorific_rebate": (BAD_GAS | {"measured": "10"}, "-10.52"),
    # 2 258,58 × 3/4 × 1/10
    "curtailment_rebate": (JANUARY | {"allowed": "100", "cause": "works"}, "-169.39"),
    # 2 258,58 × 1/4 × 1/10
    "low_pressure_rebate": (JANUARY | {"guaranteed_kpa": "200", "actual_kpa": "150"}, "-56.46"),
    # 50 × 744 × 6 × 0,330 gr
    "ignored_curtailment": ({"capacity": "400", "allowed": "100", "peak": "150", "cause": "works"}, "736.56"),
    "capacity_overrun": ({"capacity": "400", "peak": "450"}, "736.56"),
    # 3 × 2 200 × 0,2
    "illegal_draw": ({"appliances_kw": "8"}, "1320.00"),
    "connection": (CONNECTION, "3588.70"),
    "connection_c": ({"outlay": "9 000", "parts": "1"}, "9000.00"),
    "rebuilding": ({"group": "B", "outlay": "9 000", "parts": "1"}, "2250.00"),
}
SELLERS = ("extra_settlement", "passed_on")


@pytest.fixture
def clerk(confirmed, travel, staff):
    travel("2026-02-05")
    world.issuer("gen")
    world.issuer("glosbe")
    world.calorific("2025-12")
    ReferencePrice.objects.create(company=tariff("glosbe").company, month=day("2026-01-01"), price=Decimal("0.2"))
    return staff(seed.BILLING)


@pytest.fixture
def contract(clerk):
    return world.contract(seller="gen", operator="glosbe", capacity=400)


@pytest.fixture
def stranger(clerk):
    return Customer.objects.create(number=7, name="Jan Bezumowny", address="ul. Zmyślona 7, 00-000 Przykładowo")


def enter(client, who, event, typed=None, *, confirm=True, **more):
    customer, contract = (who, 0) if isinstance(who, Customer) else (who.customer, who.pk)
    under = f"{contract}-gen-sale" if event in SELLERS else f"{contract}-glosbe-distribution"
    typed = (
        {"key": event, "on": "20.01.2026"} | (typed or EVENTS[event][0]) | more | ({"confirm": ""} if confirm else {})
    )
    return client.post(
        f"{reverse('office:new_charge', args=[customer.number, event])}?under={under}", typed, follow=True
    )


def one_offs(invoice):
    return [str(item.net) for item in invoice.items if item.is_one_off]


def test_every_kind_is_offered_with_a_form_that_opens(clerk, contract):
    page = clerk.get(reverse("office:choose_charge", args=[contract.customer.number]))
    offers = [(under, name) for under in page.context["options"] if under.contract for name in under.kinds]
    assert {name for _under, name in offers} == set(KINDS) == set(EVENTS)
    for under, name in offers:
        url = reverse("office:new_charge", args=[contract.customer.number, name])
        assert "The tariff of this day prices it." in text_of(clerk.get(url, {"under": under.key}))


def test_every_kind_goes_onto_the_sellers_next_invoice_once(clerk, contract, travel):
    for event in EVENTS:
        assert "It will be on the next settlement invoice." in text_of(enter(clerk, contract, event))
    world.read(contract, "2026-02-01", 2000)
    (invoice,) = world.bill()
    assert one_offs(invoice) == [net for _typed, net in EVENTS.values()]
    assert invoice.issuer.company.code == "gen"
    assert "3 × 2 200 kWh × 0,2000 zł/kWh = 1 320,00 zł" in text_of(clerk.get(invoice.get_absolute_url()))
    travel("2026-03-05")
    world.read(contract, "2026-03-01", 3000)
    assert one_offs(world.bill()[0]) == []


def test_every_kind_can_have_an_invoice_of_its_own(clerk, contract):
    for event in EVENTS:
        assert "It is invoiced." in text_of(enter(clerk, contract, event, separately="on"))
    assert [str(invoice.net) for invoice in Invoice.objects.order_by("pk")] == [net for _typed, net in EVENTS.values()]


def test_someone_with_no_contract_is_invoiced_by_the_operator_at_once(clerk, stranger):
    events = [event for event in EVENTS if event not in SELLERS]
    for event in events:
        enter(clerk, stranger, event)
    invoices = Invoice.objects.filter(customer=stranger, contract=None, issuer__company__code="glosbe").order_by("pk")
    assert [str(invoice.net) for invoice in invoices] == [EVENTS[event][1] for event in events]
    assert clerk.get(reverse("invoice_pdf", args=[invoices[0].pk]))["Content-Type"] == "application/pdf"


def test_the_preview_shows_the_working_and_the_clause_and_stores_nothing(clerk, contract):
    page = text_of(enter(clerk, contract, "capacity_overrun", confirm=False, separately="on"))
    assert "(450 − 400) kWh/h × 744 h × 6 × 0,330 gr = 736,56 zł" in page
    assert "GLOSBE nr 4, pt 4.2.11" in page
    assert (Charge.objects.count(), Invoice.objects.count(), tariff("glosbe").billed_until) == (0, 0, None)


def test_a_form_sent_twice_charges_once(clerk, stranger):
    enter(clerk, stranger, "connection")
    enter(clerk, stranger, "connection")
    assert Invoice.objects.count() == 1


def test_instalments_are_invoiced_a_month_apart_and_add_up(clerk, stranger, travel):
    enter(clerk, stranger, "connection", parts="3")
    for today in ("2026-03-04", "2026-03-05", "2026-04-05", "2026-05-05"):
        travel(today)
        world.bill()
    issued = [(str(each.issued_on), str(each.net)) for each in Invoice.objects.order_by("pk")]
    assert issued == [("2026-02-05", "1196.24"), ("2026-03-05", "1196.23"), ("2026-04-05", "1196.23")]


def test_on_a_contract_an_invoice_takes_only_the_instalments_that_are_due(clerk, contract):
    enter(clerk, contract, "connection", parts="2")
    world.read(contract, "2026-02-01", 2000)
    assert one_offs(world.bill()[0]) == ["1794.35"]


@pytest.mark.parametrize(
    ("settings_", "event", "typed", "vat"),
    [
        ({}, "fee", REBATE, "-109.72"),
        ({"rebates_lower_vat": False}, "fee", REBATE, "0.00"),
        ({}, "illegal_draw", None, "303.60"),
        ({"illegal_draw_bears_vat": False}, "illegal_draw", None, "0.00"),
        ({"illegal_draw_bears_vat": False}, "fee", {"code": "inspection_and_seals"}, "86.54"),
    ],
)
def test_vat_on_rebates_and_on_an_illegal_draw_is_the_issuers_setting(clerk, stranger, settings_, event, typed, vat):
    world.issuer("glosbe", **settings_)
    enter(clerk, stranger, event, typed)
    assert Invoice.objects.get().vat == Decimal(vat)


def test_a_rebate_outside_vat_leaves_the_settlements_vat_as_it_was(clerk, contract):
    world.issuer("gen", rebates_lower_vat=False)
    twin = world.contract(seller="gen", operator="glosbe", capacity=400)
    enter(clerk, contract, "fee", REBATE)
    for each in (contract, twin):
        world.read(each, "2026-02-01", 2000)
    with_rebate, without = world.bill()
    assert (with_rebate.vat, with_rebate.gross) == (without.vat, without.gross - Decimal("477.03"))


def test_a_service_is_priced_by_the_tariff_of_the_day_of_its_order(clerk, stranger):
    span = Span(day("2026-02-01"), day("2027-02-01"))
    successor = operations.copy_to_draft(tariff("glosbe"), name="GLOSBE nr 5", span=span)
    successor.fees.filter(code="extra_reading").update(amount=40)
    operations.approve(successor, by=None)
    enter(clerk, stranger, "fee", {"code": "extra_reading"}, on="31.01.2026", key="a")
    enter(clerk, stranger, "fee", {"code": "extra_reading"}, on="1.02.2026", key="b")
    assert [str(each.net) for each in Charge.objects.all()] == ["38.45", "40.00"]


def test_an_overrun_counts_the_contracts_hours_and_its_short_term_rate(clerk):
    short = world.contract(
        "2026-01-11", seller="", operator="glosbe", capacity=400, short_term=True, end=day("2026-01-21")
    )
    enter(clerk, short, "capacity_overrun")
    # 50 × 240 h × 6 × 0,330 gr × 2,2
    assert Charge.objects.get().net == Decimal("522.72")


@pytest.mark.parametrize(
    ("event", "frozen"), [("connection", ["glosbe"]), ("extra_settlement", ["gen", "glosbe"]), ("passed_on", [])]
)
def test_a_charge_freezes_exactly_the_tariffs_that_it_rests_on(clerk, contract, event, frozen):
    enter(clerk, contract, event)
    assert [code for code in ("gen", "glosbe") if tariff(code).is_frozen] == frozen


def test_a_successors_review_lists_the_one_off_invoices_of_its_days(clerk, stranger):
    enter(clerk, stranger, "connection")
    span = Span(day("2026-01-01"), day("2027-01-01"))
    successor = operations.copy_to_draft(tariff("glosbe"), name="GLOSBE nr 5", span=span)
    assert f"Check them by hand: {Invoice.objects.get().number}." in text_of(review(clerk, successor))


@pytest.mark.parametrize(
    ("event", "changes", "cause"),
    [
        ("connection", {"on": "6.02.2026"}, "This day is in the future."),
        ("connection", {"on": "28.02.2025"}, "No tariff of GLOSBE Sp. z o.o. covers"),
        ("connection", {"length_m": "ok. 20"}, "is not a number"),
        ("illegal_draw", {"on": "2.02.2026"}, "no reference price of gas for 2026-02"),
        ("capacity_overrun", {"on": "31.12.2025"}, "is outside the contract"),
        ("capacity_overrun", {"exemption": "failure"}, "Nothing is due"),
        ("contaminant_rebate", {"measured": "99999999", "energy_kwh": "99999999"}, "too much for one charge"),
    ],
)
def test_what_cannot_be_charged_is_explained_and_not_stored(clerk, contract, event, changes, cause):
    assert cause in text_of(enter(clerk, contract, event, separately="on", **changes))
    assert not Charge.objects.exists()


@pytest.mark.parametrize("event", ["connection", "extra_settlement"])
def test_no_charge_rests_on_an_unconfirmed_tariff(clerk, contract, event):
    UnconfirmedFact.objects.filter(tariff=tariff("glosbe")).update(confirmed_at=None)
    assert "Tariff staff must confirm these first" in text_of(enter(clerk, contract, event))


def test_a_waiting_rebate_shows_its_deadline_and_can_be_invoiced_now_or_cancelled(clerk, contract):
    enter(clerk, contract, "fee")
    enter(clerk, contract, "connection")
    assert "2026-02-19" in text_of(clerk.get(reverse("office:charges")))
    rebate, connection = (reverse("office:decide_charge", args=[each.pk]) for each in Charge.objects.all())
    clerk.post(rebate)
    clerk.post(connection, {"cancel": ""})
    assert "has been invoiced or cancelled" in text_of(clerk.post(rebate, {"cancel": ""}, follow=True))
    world.read(contract, "2026-02-01", 2000)
    world.bill()
    assert [one_offs(invoice) for invoice in Invoice.objects.order_by("pk")] == [["-57.24"], []]


def test_a_prepaid_point_has_no_next_invoice_so_its_charge_gets_its_own(clerk):
    enter(clerk, world.contract(seller="gen", operator="glosbe", prepaid=True), "fee")
    assert Invoice.objects.get().net == Decimal("-57.24")


def test_a_charge_after_the_final_invoice_is_issued_by_the_next_run(clerk):
    ended = world.contract(seller="gen", operator="glosbe", end=day("2026-02-01"))
    world.read(ended, "2026-02-01", 1100)
    world.bill()
    enter(clerk, ended, "fee")
    assert [one_offs(invoice) for invoice in world.bill()] == [["-57.24"]]


def test_an_auditor_cannot_enter_a_charge(contract, staff):
    assert enter(staff(seed.AUDIT), contract, "fee").status_code == 403
