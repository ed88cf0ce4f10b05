"""Plans of forecasts. PGE's W1 is read once a year, and its tariff ends with 2026."""

import pytest
from django.urls import reverse

from billing.contracts import moving
from billing.contracts.forecast_plan import set_plan
from billing.corrections.operations import approve_draft, recheck_contracts
from billing.invoices.forecasts import issue_forecasts
from billing.models import CorrectionDraft, Invoice, UseReport
from billing.onboarding import seed
from config.common import clock
from config.common.refusal import Refusal
from customers.contracts.importing import import_customers
from customers.contracts.terms import change_terms
from customers.models import Contract
from tariffs.models import Group, SeasonalShare, Tariff
from tests import world
from tests.billing.money.steps import account
from tests.world import day, text_of

pytestmark = pytest.mark.usefixtures("books_check")
SCHEDULE = {"forecast_months": 2, "level_forecasts": True, "forecast_schedule": True}


@pytest.fixture
def yearly(issuer):
    """Makes a contract that declares 1,095 m³ a year, which is 3 a day. January takes 23% of a year, other months 7%."""
    SeasonalShare.objects.update(heating=7)
    SeasonalShare.objects.filter(month=1).update(heating=23)
    return lambda **plan: world.contract(annual_m3=1095, **plan)


def issued():
    invoices, skipped = issue_forecasts(now=clock.now())
    assert skipped == []
    return invoices


def standing():
    return list(Invoice.objects.open_forecasts().order_by("period_start"))


def spans(invoices):
    return [(str(each.period_start), str(each.period_end)) for each in invoices]


def test_quarterly_forecasts_are_issued_as_they_fall_due_and_follow_the_season(yearly, travel):
    yearly(forecast_months=3)
    for month in range(1, 13):
        travel(f"2026-{month:02}-01")
        issued()
    assert [(str(each.issued_on), each.volume_m3) for each in standing()] == [
        ("2026-01-01", 405),
        ("2026-04-01", 230),
        ("2026-07-01", 230),
    ]


def test_a_level_forecast_takes_its_days_share_of_the_year(yearly):
    yearly(level_forecasts=True)
    [january] = issued()
    assert january.volume_m3 == 93
    assert "1 095 m³ from 2026-01-01 to 2026-12-31 × 31 / 365 days" in " ".join(
        january.details.usage.reasoning[-1].en.split()
    )
    assert recheck_contracts(now=clock.now()) == []


def test_a_schedule_is_five_instalments_that_each_ask_only_for_themselves(yearly, tmp_path):
    yearly(**SCHEDULE)
    schedule = issued()
    # 1 March and 1 November are Sundays, and 1 May is a holiday on a Friday.
    assert [(each.volume_m3, str(each.due_on)) for each in schedule] == [
        (177, "2026-03-02"),
        (183, "2026-05-04"),
        (183, "2026-07-01"),
        (186, "2026-09-01"),
        (183, "2026-11-02"),
    ]
    assert [each.amount_due for each in schedule] == [each.gross for each in schedule]
    listed = [(each.period, each.due_on, each.gross) for each in schedule]
    assert [(each.period, each.due_on, each.gross) for each in schedule[1].details.schedule] == listed
    assert issued() == []
    world.command("export", "invoices", "--fa3", tmp_path / "fa3")
    assert f"<DoZaplaty>{schedule[-1].gross}<" in max((tmp_path / "fa3").iterdir()).read_text("utf-8")
    assert Tariff.objects.get(company__code="pge").billed_until == day("2026-02-01")


def test_a_schedule_comes_with_the_settlement_and_reaches_past_the_tariff(yearly, travel):
    contract = yearly(**SCHEDULE)
    travel("2026-03-12")
    world.read(contract, "2026-03-10", 1300)
    assert issued() == []
    settlement, *schedule = world.bill()
    assert (settlement.amount_due, spans(schedule)[0], spans(schedule)[-1]) == (
        settlement.gross,
        ("2026-03-10", "2026-05-10"),
        ("2026-11-10", "2027-01-10"),
    )
    assert schedule[-1].items[0].rate == schedule[0].items[0].rate
    assert ["last known" in each.details.usage.reasoning[-1].en for each in schedule] == [False] * 4 + [True]


def test_the_yearly_settlement_deducts_the_whole_schedule(yearly, travel):
    contract = yearly(**SCHEDULE)
    schedule = issued()
    travel("2026-12-31")
    world.read(contract, "2026-12-31", 2095)
    assert world.bill()[0].deducted == sum(each.gross for each in schedule)


def test_the_customer_is_asked_for_an_instalment_only_as_it_nears(yearly, travel, visitor):
    contract = yearly(**SCHEDULE)
    first, *later = issued()
    customer = visitor(world.login_of(contract))
    home = customer.get("/")
    assert [invoice for invoice, _debt in home.context["invoices"]] == [first]
    second = text_of(customer.get(later[0].get_absolute_url()))
    assert ("2026-05-04 (this instalment)" in second, "The rest is for other documents" in second) == (True, False)
    words = text_of(home)
    assert ("Nothing is due yet" in words, "2026-11-02" in words) == (True, True)
    travel("2026-02-20")
    assert (account(first).to_pay, account(first).overdue) == (first.gross, 0)


def test_another_invoice_asks_for_what_is_due_and_not_for_later_instalments(yearly, travel):
    contract = yearly(**SCHEDULE)
    first, *_later = issued()
    travel("2026-03-05")
    world.read(contract, "2026-03-01", 1300)
    settlement = world.bill()[0]
    assert (settlement.earlier_debts, settlement.amount_due) == (first.gross, settlement.gross)


def test_moving_out_cancels_the_later_instalments(yearly, travel):
    contract = yearly(**SCHEDULE)
    issued()
    travel("2026-04-10")
    meter = contract.point.meters.get()
    *cancellations, final = moving.move_out(
        contract.pk, {meter.pk: 1500}, day=day("2026-04-10"), by=None, now=clock.now()
    ).invoices
    assert spans(cancellations) == [
        ("2026-05-01", "2026-07-01"),
        ("2026-07-01", "2026-09-01"),
        ("2026-09-01", "2026-11-01"),
    ]
    assert (standing(), account(final).owed) == ([], final.gross)


def test_a_reported_change_redrafts_the_instalments_ahead(yearly, travel):
    contract = yearly(**SCHEDULE)
    before = issued()
    travel("2026-01-20")
    UseReport.objects.create(contract=contract, reported_on=clock.today(), annual_m3=365, reason="Pusty dom")
    recheck_contracts(now=clock.now())
    draft = CorrectionDraft.objects.get()
    approve_draft(draft.invoice, fingerprint=draft.fingerprint, now=clock.now())
    assert [each.volume_m3 for each in standing()] == [177, 61, 61, 62, 61]
    assert [each.due_on for each in standing()] == [each.due_on for each in before]


def test_monthly_readings_end_the_schedule(yearly):
    contract = yearly(**SCHEDULE)
    issued()
    Group.objects.filter(tariff__company__code="pge", code="W3").update(monthly_self_readings=True)
    change_terms(contract.pk, day=day("2026-05-01"), seller_group="W3")
    recheck_contracts(now=clock.now())
    assert spans(standing()) == [("2026-01-01", "2026-03-01"), ("2026-03-01", "2026-05-01")]


def test_staff_change_the_plan_and_the_instalments_ahead_follow(yearly, travel, staff):
    contract = yearly(**SCHEDULE)
    issued()
    travel("2026-02-10")
    clerk, url = staff(seed.SERVICE), reverse("office:forecast_plan", args=[contract.pk])
    typed = {"months": 3, "schedule": "on"}
    assert text_of(clerk.post(url, typed)).count("cancelled") >= 4
    assert len(standing()) == 5
    clerk.post(url, typed | {"confirm": ""})
    assert [each[1] for each in spans(standing())] == ["2026-03-01", "2026-06-01", "2026-09-01", "2026-12-01"]
    clerk.post(url, {"months": 0, "confirm": ""})
    assert (len(standing()), Contract.objects.get().pays_forecasts) == (1, False)


def test_a_plan_must_fit_between_the_groups_settlements(yearly):
    Group.objects.filter(tariff__company__code="pge").update(periods_per_year=4)
    contract = yearly(forecast_months=6)
    assert spans(issued()) == [("2026-01-01", "2026-03-01")]
    with pytest.raises(Refusal, match="settled too often"):
        set_plan(contract.pk, months=3, level=False, schedule=False, now=clock.now(), by=None)


def test_a_file_gives_the_plan_and_the_customer_sees_it(issuer, visitor):
    import_customers(
        b"customer,name,address,point,area,meter,capacity,annual_m3,seller,start,opening_reading,"
        b"forecast_months,level_forecasts,forecast_schedule\n7,A,B,P-7,POZ-1,G-7,50,900,pge,2026-01-01,0,2,tak,tak\n"
    )
    contract = Contract.objects.get()
    page = visitor(world.login_of(contract)).get(reverse("portal:contract", args=[contract.pk]))
    assert "every two months, level, all issued with the settlement" in text_of(page)
