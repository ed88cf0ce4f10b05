import pytest
from django.urls import reverse

from billing.onboarding import seed
from config.common import clock
from config.common.refusal import Refusal
from customers.contracts.changes import change_connection
from customers.contracts.requalification import apply_proposals
from customers.contracts.terms import change_terms
from customers.models import Reading
from tests import world
from tests.customers.helpers import large, monthly, prolong
from tests.world import day, read, text_of


@pytest.fixture(autouse=True)
def _ready(confirmed, travel):
    world.calorific()
    prolong("pgnig", "2028-01-01")


def applied(contract):
    return [(str(each.valid_from), each.new_group) for each in apply_proposals([contract.pk], today=clock.today())]


def test_qualification_is_previewed_and_applied_from_the_month_after_the_reading(staff):
    contract = monthly("2024-03-10", seller_group="W-2.1", annual_m3=900)
    read(contract, "2025-03-10", 2201)
    url = reverse("contracts:qualification")
    assert "W-2.1 → W-3.6" in text_of(staff(seed.AUDIT).get(url))
    assert staff(seed.AUDIT).post(url, {"contract": contract.pk}).status_code == 403
    assert contract.terms.count() == 1
    assert "Nothing here" in text_of(staff(seed.SERVICE).post(url, {"contract": contract.pk}, follow=True))
    assert contract.terms.values_list("valid_from", "seller_group").last() == (day("2025-04-01"), "W-3.6")


def test_in_a_large_base_a_job_finds_the_contracts_and_the_page_reads_only_those(staff, monkeypatch):
    monkeypatch.setattr("customers.views.qualification.MOST_CONTRACTS_AT_ONCE", 0)
    read(monthly("2024-03-10", seller_group="W-2.1", annual_m3=900), "2025-03-10", 2201)
    clerk = staff(seed.AUDIT)
    page = clerk.get(reverse("contracts:qualification"), headers={"Accept": "text/html"}, follow=True)
    assert "W-2.1 → W-3.6" in text_of(page)
    read(monthly("2024-03-10", seller_group="W-2.1", annual_m3=900), "2025-03-10", 2201)
    assert text_of(clerk.get(page.redirect_chain[-1][0])).count("W-2.1 → W-3.6") == 1


@pytest.mark.parametrize(
    ("group", "used", "new"),
    [("W-2.2", 300, "W-1.2"), ("W-3.9", 1200, "W-2.1"), ("W-3.9", 1201, "W-3.9"), ("W-3.12T", 900, "W-2.12T")],
)
def test_the_way_of_settling_is_kept_where_the_new_band_has_it(group, used, new):
    contract = monthly("2024-03-10", seller_group=group)
    read(contract, "2025-03-10", 1000 + used)
    assert applied(contract) == [("2025-04-01", new)]


@pytest.mark.parametrize(
    ("changed_on", "operators_m3", "group", "basis"),
    [
        ("2024-03-11", None, "W-3.6", "reconnected"),
        ("2024-03-10", None, "W-1.1", "twelve_months"),
        ("2024-09-01", 8001, "W-4", "operator"),
    ],
    ids=["364 days before", "365 days before", "the operator's quantity"],
)
def test_a_changed_connection_qualifies_on_the_newly_declared_use(changed_on, operators_m3, group, basis):
    contract = monthly("2024-03-10", seller_group="W-2.1", annual_m3=900)
    change_connection(contract.pk, day=day(changed_on), annual_m3=2500, profile="heating")
    read(contract, "2025-03-10", 1200)
    Reading.objects.filter(value=1200).update(annual_m3=operators_m3)
    assert applied(contract) == [("2025-04-01", group)]
    assert contract.qualifications.get().basis == basis


@pytest.mark.parametrize("later", [[], ["2025-03-25"]])
def test_the_operators_yearly_quantity_takes_precedence(later):
    contract = monthly("2024-03-10")
    read(contract, "2025-03-10", 3400)
    for on in later:
        read(contract, on, 3500)
    Reading.objects.filter(value=3400).update(annual_m3=8001)
    assert applied(contract) == [("2025-04-01", "W-4")]
    assert applied(contract) == []


@pytest.mark.parametrize(("kind", "end"), [("self", None), ("operator", day("2025-03-10"))])
def test_neither_a_self_reading_nor_a_contract_of_365_days_is_qualified(kind, end):
    contract = monthly("2024-03-10", end=end)
    read(contract, "2025-01-10", 1500, kind)
    assert applied(contract) == []


def test_monthly_readings_qualify_once_in_twelve_months():
    contract = monthly("2024-01-01", seller_group="W-4", annual_m3=12000)
    read(contract, "2025-01-01", 13000)
    assert applied(contract) == [("2025-02-01", "W-4")]
    read(contract, "2025-12-01", 24000)
    assert applied(contract) == []
    read(contract, "2026-01-01", 25000)
    assert applied(contract) == [("2026-02-01", "W-4")]


def recorded(contract, peaks):
    """At 11 kWh/m³, 10 m³ in an hour are 110 kWh/h and 11 m³ are over it."""
    for month, peak in enumerate(peaks, 4):
        Reading.objects.filter(pk=read(contract, f"2025-{month:02}-01", 1000 * month, "recorder")[0].pk).update(
            peak_m3h=peak
        )


@pytest.mark.parametrize(
    ("terms", "group"), [({}, "WR"), ({"seller": "pgnig", "operator": "", "seller_group": "W-4"}, "W-5")]
)
def test_two_months_over_110_move_a_point_up_for_twelve_months(terms, group):
    contract = large(capacity=100, recorder=True, **terms)
    recorded(contract, [11, 10, 11, 11])
    assert applied(contract) == [("2025-07-01", group)]
    latest = contract.terms.last()
    assert (latest.capacity, latest.seller_group or latest.operator_group) == (111, group)
    with pytest.raises(Refusal, match="fixed up to 2026-06-30"):
        change_terms(contract.pk, day=day("2026-06-01"), capacity=100, seller_group="", operator_group="")


def test_months_over_110_that_are_apart_move_nothing():
    contract = large(capacity=100, recorder=True)
    recorded(contract, [11, 10, 11])
    assert applied(contract) == []


def test_many_qualifications_are_shown_by_pages_and_applied_by_a_job(staff, monkeypatch):
    for name in ("MOST_CONTRACTS_AT_ONCE", "MOST_APPLIED_AT_ONCE", "PAGE_SIZE"):
        monkeypatch.setattr(f"customers.views.qualification.{name}", 1)
    contracts = [monthly("2024-03-10", seller_group="W-2.1", annual_m3=900) for _ in range(3)]
    for contract in contracts:
        read(contract, "2025-03-10", 2201)
    clerk, browser = staff(seed.SERVICE), {"Accept": "text/html"}
    page = clerk.get(reverse("contracts:qualification"), headers=browser, follow=True)
    assert text_of(page).count("W-2.1 → W-3.6") == 1
    url = page.redirect_chain[-1][0]
    assert clerk.post(url, {"contract": contracts[0].pk}, headers=browser).url == url
    done = clerk.post(url, {"all": "1"}, headers=browser, follow=True)
    assert (done.context["job"].work, "Qualifications applied: 2." in text_of(done)) == ("regrouping", True)
    assert [each.terms.last().seller_group for each in contracts] == ["W-3.6"] * 3
