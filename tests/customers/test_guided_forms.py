from decimal import Decimal

import pytest
from django.urls import reverse

from billing import seed
from billing.models import Invoice
from billing.prepaid import top_up
from config.common import clock
from customers.contracts.changes import move_out
from customers.contracts.terms import change_terms
from customers.dossier import load_dossier
from customers.models import Contract, Point
from tariffs.models import CalorificArea, Company
from tariffs.rules.periods import Span
from tariffs.rules.tariff import Excise
from tests import world
from tests.customers.helpers import dial, estimate, exchange, large, meters, monthly, read_all, ready, standing, volumes
from tests.world import day, read, text_of


@pytest.fixture(autouse=True)
def _ready(confirmed, travel):
    ready("pge", "pgnig", "glosbe")


@pytest.fixture
def fill(staff):
    """Sends a form as customer service, confirmed unless told otherwise, and gives the next page's words."""

    def post(name, contract=None, /, *, confirm=True, **typed):
        url = reverse(name, args=[contract.pk] if contract else [])
        return text_of(staff(seed.SERVICE).post(url, typed | ({"confirm": ""} if confirm else {}), follow=True))

    return post


def newcomer(**changes):
    return {
        "name": "Jan Zmyślony",
        "address": "ul. Próbna 1",
        "point": "8018 5903 6550 0000 0000 12",
        "area": CalorificArea.objects.get().pk,
        "meter": "G4-1",
        "opening_reading": "4 210",
        "seller": Company.objects.get(code="pge").pk,
        "start": "12.01.2026",
        "annual_m3": "900",
        "capacity": "50",
        "excise": "exempt",
        "share": "100",
    } | changes


def test_moving_in_is_previewed_and_qualifies_on_the_declared_use(fill):
    assert "W1" in fill("contracts:move_in", confirm=False, **newcomer())
    assert not Contract.objects.exists()
    fill("contracts:move_in", **newcomer())
    contract = Contract.objects.get()
    assert (contract.point.number, contract.terms.get().seller_group) == ("8018590365500000000012", "W1")
    assert "on file already" in fill("contracts:move_in", **newcomer(customer=contract.customer.number))
    assert "200 per cent" in fill("contracts:move_in", **newcomer())


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"name": ""}, "A new customer needs this"),
        ({"nip": "123"}, "not a valid NIP"),
        ({"seller": ""}, "needs a seller, an operator or both"),
        ({"seller_group": "W5"}, "not for a capacity of 50"),
        ({"end": "01.01.2026"}, "cannot be before the first"),
        ({"short_term": "on"}, "needs a last day and a capacity above 110"),
    ],
)
def test_a_contract_that_cannot_be_is_refused_whole(fill, changes, cause):
    assert cause in fill("contracts:move_in", **newcomer(**changes))
    assert not Point.objects.exists()


def test_a_short_term_contract_pays_the_capacity_rate_times_2_2(fill, travel):
    travel("2025-05-04")
    ordinary = large("2025-04-01")
    terms = {
        "seller": "",
        "operator": ordinary.operator_id,
        "capacity": 500,
        "start": "01.04.2025",
        "end": "30.04.2025",
    }
    fill("contracts:move_in", **newcomer(**terms, short_term="on"))
    for contract in Contract.objects.all():
        read(contract, "2025-05-01", 4500)
    usual, short = (next(i for i in bill.items if i.charge == "distribution_capacity") for bill in world.bill())
    assert short.rate == usual.rate * Decimal("2.2")


def test_leaving_early_keeps_the_multiplier_of_the_term_concluded(fill, travel):
    travel("2025-12-21")
    contract = large("2025-10-01", capacity=200, short_term=True, end=day("2026-01-01"))
    read(contract, "2025-11-01", 2000)
    read(contract, "2025-12-01", 3000)
    fill("office:move_out", contract, day="20.12.2025", **dial(contract, 4000))
    travel("2026-01-04")  # December's calorific value is published
    world.bill()
    lines = [i for bill in Invoice.objects.order_by("pk") for i in bill.items if i.charge == "distribution_capacity"]
    assert [line.rate for line in lines] == [Decimal("0.561")] * 3  # 0.330 × 1.7
    assert lines[-1].net == Decimal("511.63")  # 200 kWh/h × 19 days × 24 h


def test_a_customer_may_take_one_points_gas_under_two_contracts(fill):
    fill("contracts:move_in", **newcomer(customer=7, share=50))
    assert "on file already" in fill("contracts:move_in", **newcomer(customer=7, share=50))
    fill("contracts:move_in", **newcomer(customer=7, share=30, excise="heating"))
    read(Contract.objects.first(), "2026-03-10", 4710)
    assert volumes(world.bill()) == [250, 150]


def test_moving_out_previews_and_issues_the_final_bill(fill):
    contract = world.contract()
    assert (
        "Preview" in fill("office:move_out", contract, confirm=False, day="10.02.2026", **dial(contract, 1400)).title()
    )
    assert (Contract.objects.get().end, Invoice.objects.count()) == (None, 0)
    fill("office:move_out", contract, day="10.02.2026", **dial(contract, 1400))
    assert (Contract.objects.get().end, volumes(Invoice.objects.all())) == (day("2026-02-10"), [400])
    assert "final bill is issued" in fill("office:move_out", contract, day="11.02.2026", **dial(contract, 1400))


def test_one_reading_ends_a_tenancy_and_opens_the_next(fill, visitor):
    old = world.contract(excise=Excise.HEATING)
    read(old, "2026-01-20", 1234)
    tenant = {"name": "Jan Nowy", "address": "x", "annual_m3": 500, "excise": "exempt"}
    fill("office:change_tenant", old, day="10.02.2026", **tenant, **dial(old, 1400))
    new = Contract.objects.get(end=None)
    read(new, "2026-03-10", 1456)
    world.bill()
    assert [volumes(each.invoices.order_by("pk")) for each in (old, new)] == [[234, 166], [56]]
    assert (new.terms.get().seller_group, new.terms.get().excise) == ("W1", "exempt")
    for contract, hidden in ((old, "1 456"), (new, "1 234")):
        page = text_of(visitor(world.login_of(contract)).get(reverse("portal:contract", args=[contract.pk])))
        assert ("1 400" in page, hidden in page) == (True, False)


def test_moving_out_before_an_exchange_asks_for_the_old_meter(fill):
    contract = world.contract()
    old = dial(contract, 1500)
    exchange(contract, "2026-03-15", last=1500)
    assert "Reading of meter G4-1001" in fill("office:move_out", contract, day="10.03.2026", **dial(contract, 0))
    fill("office:move_out", contract, day="10.03.2026", **old)
    assert volumes(Invoice.objects.all()) == [500]


def test_a_new_tenant_does_not_inherit_an_estimate(fill, travel):
    travel("2024-09-02")
    old = monthly()
    assert [on for on, _value in estimate()] == ["2024-08-31"]
    tenant = {"name": "Jan Nowy", "address": "x", "annual_m3": 100, "excise": "exempt"}
    fill("office:change_tenant", old, day="25.08.2024", **tenant, **dial(old, 1010))
    assert (standing(old), world.bill()) == ([("2024-08-25", 1010, "final")], [])


@pytest.mark.parametrize("had_a_tenant", [False, True])
def test_an_annulled_contract_leaves_the_point_to_the_real_tenant(fill, staff, had_a_tenant):
    place = {"point": "P-1", "meter": "G-1"}
    if had_a_tenant:
        former = world.contract(**place)
        fill("office:move_out", former, day="10.02.2026", **dial(former, 1100))
    mistaken = world.contract("2026-04-01", customer=7, opening_reading=9999, **place)
    assert "The contract is annulled" in fill("contracts:annul", mistaken)
    assert "removed" in text_of(staff(seed.AUDIT).get(reverse("office:customer_history", args=[7])))
    read(world.contract("2026-03-20", customer=8, opening_reading=1200, **place), "2026-05-01", 1250)
    assert volumes(world.bill()) == [50]


def test_an_annulled_contracts_reading_does_not_close_the_one_before(fill):
    former = world.contract(end=day("2026-03-01"))
    fill("contracts:annul", world.contract("2026-03-01", point="P-1001", meter="G4-1001", opening_reading=9999))
    assert world.bill() == []
    read(former, "2026-03-01", 1200)
    assert volumes(world.bill()) == [200]


@pytest.mark.parametrize("meter", ["G4-1001", "OTHER"])
def test_annulling_puts_back_the_estimate_and_the_meter_that_it_displaced(fill, meter):
    former = world.contract(end=day("2026-03-01"))
    estimate()
    before, _final_bill = standing(former), world.bill()
    fill("contracts:annul", world.contract("2026-04-01", point="P-1001", meter=meter, opening_reading=1010))
    assert (standing(former), world.bill()) == (before, [])
    assert list(former.point.meters.values_list("serial", "removed_on")) == [("G4-1001", None)]


def test_moving_out_keeps_an_estimate_that_another_contracts_share_turns_on(fill, travel):
    travel("2024-09-02")
    leaver = monthly(share=Decimal(50))
    stayer = monthly(share=Decimal(50), point="P-1001", meter="G4-1001")
    estimate()
    change_terms(stayer.pk, day=day("2024-08-31"), share=Decimal(30))
    fill("office:move_out", leaver, day="20.08.2024", **dial(leaver, 1010))
    assert [on for on, *_rest in standing(stayer)] == ["2024-08-20", "2024-08-31"]


def test_a_contract_that_was_read_or_invoiced_is_not_annulled(fill):
    used, prepaid = world.contract(), world.contract(prepaid=True)
    read(used, "2026-02-01", 1100)
    top_up(prepaid.pk, Decimal(100), paid_now=True, key="k", now=clock.now(), by=None)
    assert "later reading, of 2026-02-01" in fill("contracts:annul", used)
    assert "cannot be annulled" in fill("contracts:annul", prepaid)
    assert Contract.objects.count() == 2


def test_an_empty_flat_may_have_another_meter_and_a_recorder_when_the_next_tenant_comes():
    old = world.contract()
    move_out(old.pk, {meters(old)[0].pk: 1400}, end=day("2026-02-10"), by=None, now=clock.now())
    new = world.contract("2026-05-01", point=old.point.number, meter="NEW", opening_reading=3, recorder=True)
    read(new, "2026-06-01", 53)
    assert volumes(world.bill()) == [400, 50]
    assert Point.objects.get().has_recorder


def test_a_bill_adds_up_both_meters_of_an_exchange(fill):
    contract = world.contract()
    typed = {
        "day": "20.01.2026",
        "old": meters(contract)[0].pk,
        "serial": "PRZ-1",
        "new_value": 7,
        "is_converter": "on",
    }
    assert "below the last actual" in fill("contracts:meter", contract, old_value=900, **typed)
    fill("contracts:meter", contract, old_value=1200, **typed)
    read(contract, "2026-02-01", 107)
    usage = world.bill()[0].details.usage
    assert (usage.m3, [(each.serial, each.is_converter) for each in usage.meters]) == (
        300,
        [("G4-1001", False), ("PRZ-1", True)],
    )


def test_parallel_meters_are_billed_together_with_one_subscription(fill):
    contract = world.contract()
    fill("contracts:meter", contract, day="01.01.2026", serial="B", new_value=0)
    read_all(contract, "2026-02-01", 1200, 50)
    assert [(item.charge, item.quantity) for item in world.bill()[0].items] == [("gas", 250 * 11), ("subscription", 1)]


def test_contracts_on_one_point_share_its_gas_to_the_cubic_metre():
    first = world.contract(share=Decimal(50))
    world.contract(point=first.point.number, meter="G4-1001", share=Decimal(50))
    read(first, "2026-02-01", 1301)
    assert volumes(world.bill()) == [151, 150]


def test_a_point_partly_under_the_tariff_is_billed_for_its_share():
    read(world.contract(share=Decimal(30)), "2026-02-01", 1500)
    assert volumes(world.bill()) == [150]


def test_a_change_of_excise_splits_the_gas_at_its_day(fill):
    contract = monthly()
    typed = {"capacity": 50, "seller_group": "W-3.12T", "share": 100, "day": "11.08.2024"}
    assert "already in force" in fill("contracts:terms", contract, excise="exempt", **typed)
    assert "only on a day with a reading" in fill("contracts:terms", contract, excise="exempt", **typed | {"share": 50})
    fill("contracts:terms", contract, excise="heating", **typed)
    read(contract, "2024-08-31", 1300)
    gas = [(item.quantity, str(item.rate)) for item in world.bill()[0].items if item.charge == "gas"]
    assert gas == [(1100, "29.097"), (2200, "29.487")]


def capacities(contract):
    return [(str(terms.valid_from), terms.capacity, terms.operator_group) for terms in contract.terms.all()][1:]


@pytest.mark.parametrize(("recorder", "first_day"), [(True, "2025-10-01"), (False, "2026-03-01")])
def test_a_higher_capacity_counts_from_the_next_contract_year(fill, recorder, first_day):
    contract = large(recorder=recorder)
    fill("contracts:capacity", contract, requested_on="10.06.2025", capacity=600)
    assert capacities(contract) == [(first_day, 600, "WR")]


def test_a_lower_capacity_counts_from_next_month_and_is_fixed_for_twelve(fill):
    contract = large()
    fill("contracts:capacity", contract, requested_on="10.06.2025", capacity=100)
    assert "fixed up to 2026-06-30" in fill("contracts:capacity", contract, requested_on="10.07.2025", capacity=90)
    assert capacities(contract) == [("2025-07-01", 100, "WS")]


def test_a_lowering_overrides_an_earlier_order_for_its_twelve_months(fill):
    contract = large(recorder=True)
    fill("contracts:capacity", contract, requested_on="01.06.2025", capacity=600)
    fill("contracts:capacity", contract, requested_on="10.06.2025", capacity=100)
    assert capacities(contract) == [("2025-07-01", 100, "WS"), ("2025-10-01", 100, "WS")]
    assert contract.terms.last().capacity_fixed_until == day("2026-07-01")
    assert "fixed up to 2026-06-30" in fill("contracts:capacity", contract, requested_on="10.06.2025", capacity=700)


def test_a_capacity_lowered_by_staff_is_fixed_too_unless_they_take_it_back(fill):
    contract, same = large(), {"operator_group": "WR", "excise": "exempt", "share": 100}
    fill("contracts:terms", contract, day="01.07.2025", capacity=200, **same)
    assert "fixed up to 2026-06-30" in fill("contracts:terms", contract, day="01.08.2025", capacity=600, **same)
    fill("contracts:terms", contract, day="01.07.2025", capacity=500, **same)
    fill("contracts:terms", contract, day="01.08.2025", capacity=600, **same)
    assert capacities(contract) == [("2025-07-01", 500, "WR"), ("2025-08-01", 600, "WR")]


@pytest.mark.parametrize(
    ("typed", "is_taken"),
    [
        ({"requested_on": "01.02.2026"}, True),
        ({"requested_on": "02.02.2026"}, False),
        ({"requested_on": "02.02.2026", "late_by_consent": "on"}, True),
    ],
)
def test_pge_takes_orders_up_to_1_february_and_later_ones_with_the_operators_consent(fill, typed, is_taken):
    contract = world.contract(capacity=400)
    page = fill("contracts:capacity", contract, capacity=600, **typed)
    assert capacities(contract) == ([("2026-10-01", 600, "")] if is_taken else [])
    assert ("closed on 2026-02-01" in page) is not is_taken


def test_the_deadline_for_orders_does_not_bind_a_household(fill):
    contract = world.contract()
    fill("contracts:capacity", contract, requested_on="10.06.2026", capacity=80)
    assert capacities(contract) == [("2027-01-01", 80, "")]


@pytest.mark.parametrize(("declared_on", "first_day"), [("20.08.2024", "2024-09-01"), ("21.08.2024", "2024-10-01")])
def test_a_phoned_choice_counts_by_its_own_day_and_once_a_year(fill, travel, declared_on, first_day):
    travel("2024-08-26")
    contract = monthly()
    assert "Ask the customer" in fill("contracts:settlement", contract, declared_on=declared_on, group="W-3.6")
    travel("2024-11-05")
    assert "once in a contract year" in fill("contracts:settlement", contract, declared_on="05.11.2024", group="W-3.9")
    assert "valid choice" in fill("contracts:settlement", contract, declared_on="05.11.2024", group="W-2.1")
    assert list(contract.terms.values_list("valid_from", "seller_group"))[1:] == [(day(first_day), "W-3.6")]


def test_the_choice_is_offered_to_staff_only_in_a_band_that_has_one(staff, travel):
    travel("2024-08-26")
    contracts, browser = (monthly(), monthly(seller_group="W-4", annual_m3=9000)), staff(seed.SERVICE)
    pages = [text_of(browser.get(each.customer.get_absolute_url())) for each in contracts]
    assert ["Choice of settlement" in page for page in pages] == [True, False]


def test_a_suspension_lowers_no_monthly_charge(fill):
    contract = world.contract()
    fill("office:suspension", contract, day="10.01.2026", ground="request", reason="Remont")
    assert "only after" in fill("office:suspension", contract, day="10.01.2026")
    fill("office:suspension", contract, day="20.03.2026")
    assert contract.suspensions.get().span.days == 69
    read(contract, "2026-04-01", 1100)
    assert [item.quantity for item in world.bill()[0].items if item.charge == "subscription"] == [3]


@pytest.mark.parametrize("resumed", [[], ["06.09.2027"]])
def test_a_suspension_with_a_mistyped_day_can_be_removed(fill, resumed):
    contract = world.contract()
    fill("office:suspension", contract, day="05.09.2027", ground="other", reason="Remont")
    for on in resumed:
        fill("office:suspension", contract, day=on)
    fill("office:suspension", contract, day="01.12.2026", is_a_mistake="on")
    fill("office:suspension", contract, day="05.09.2026", ground="other", reason="Remont")
    assert contract.suspensions.get().start == day("2026-09-05")


def test_a_reading_by_phone_is_the_months_one_reading_and_is_checked_like_any_other(fill):
    contract = monthly()
    assert "is stored" in fill("contracts:reading", contract, day="10.08.2024", kind="self", **dial(contract, 1020))
    assert "this month's" in fill("contracts:reading", contract, day="20.08.2024", kind="self", **dial(contract, 1040))
    assert "is doubtful" in fill("contracts:reading", contract, day="10.09.2024", kind="self", **dial(contract, 2500))
    assert standing(contract) == [("2024-08-10", 1020, "self")]


CONTRACT_FORMS = ["terms", "capacity", "meter", "reading"]


@pytest.mark.parametrize(("role", "status"), [(seed.SERVICE, 200), (seed.AUDIT, 403), (seed.TARIFFS, 403)])
def test_only_those_who_serve_customers_get_the_forms(staff, role, status):
    pk, browser = world.contract().pk, staff(role)
    names = [
        "office:move_out",
        "office:change_tenant",
        "office:suspension",
        *(f"contracts:{name}" for name in CONTRACT_FORMS),
    ]
    assert {browser.post(reverse(name, args=[pk])).status_code for name in names} == {status}


def test_one_page_tells_the_customers_story_and_its_history_who_changed_what(fill, staff):
    contract = world.contract()
    read(contract, "2026-02-01", 1300)
    invoice = world.bill()[0]
    fill("office:suspension", contract, day="10.03.2026", ground="request", reason="Remont")
    audit = staff(seed.AUDIT)
    page = text_of(audit.get(contract.customer.get_absolute_url()))
    assert [part for part in ("P-1001", "G4-1001", "W3", "1 300", invoice.number) if part not in page] == []
    history = text_of(audit.get(reverse("office:customer_history", args=[1001])))
    assert "Remont" in history
    assert "staff-0" in history


@pytest.mark.parametrize(
    "query", ["zolc", "ŻÓŁĆ źródlana", "1002", "8018 5903 6550 0000 0000 12", "g4-1002", "123-456-32-18"]
)
def test_one_box_finds_a_customer(staff, query):
    world.contract()
    wanted = world.contract(name="Jan Żółć", point="8018590365500000000012", nip=world.NIP).customer
    assert staff(seed.AUDIT).get(reverse("office:search"), {"q": query}).url == wanted.get_absolute_url()


def test_the_customer_list_filters_sorts_and_exports(staff):
    for name, annual_m3 in (("Anna", 2400), ("Bogdan", 500), ("Celina", 2400)):
        world.contract(name=name, annual_m3=annual_m3)
    audit, url, query = staff(seed.AUDIT), reverse("office:customers"), {"group": "w3", "sort": "-name"}
    exported = audit.get(url, query | {"export": "csv"}).content.decode().splitlines()
    assert [line.split(";")[1] for line in exported[1:]] == ["Celina", "Anna"]
    fragment = audit.get(url, query, headers={"HX-Target": "results"}).content.decode()
    assert ("Celina" in fragment, "Bogdan" in fragment, "<html" in fragment) == (True, False, False)


def test_a_change_of_connection_sets_what_readings_are_held_against(fill):
    contract = monthly("2024-03-01", annual_m3=200)
    read(contract, "2025-03-01", 1200)
    year = Span(day("2025-03-01"), day("2026-03-01"))
    typed = {"day": "01.03.2025", "annual_m3": "2 500", "profile": "heating"}
    assert "outside the contract" in fill("contracts:connection", contract, **typed | {"day": "29.02.2024"})
    assert "The connection was changed on 2025-03-01" in fill("contracts:connection", contract, confirm=False, **typed)
    assert load_dossier(contract.pk).expected_m3(year) == 200

    assert "The change of connection is recorded" in fill("contracts:connection", contract, **typed)
    dossier = load_dossier(contract.pk)
    assert (dossier.expected_m3(year), dossier.contract.profile) == (2500, "heating")
