"""Facts that cut billed days differently are found without being asked, and the days are billed again."""

from decimal import Decimal

import pytest
from django.urls import reverse

from billing.contracts.moving import change_tenant
from billing.corrections.operations import DraftChanged, approve_draft, dismiss_correction
from billing.invoices.prepaid import top_up
from billing.models import CorrectionDraft, Invoice
from billing.onboarding import seed
from config.common import clock
from customers.contracts.changes import resume, suspend
from customers.contracts.terms import change_terms, withdraw_terms
from customers.readings.estimates import make_estimates
from tariffs.models import CalorificValue
from tests import world
from tests.billing.money.steps import approve_all, balance, drafts, forecast, gross, leave, reread, standing
from tests.world import day, text_of

pytestmark = pytest.mark.usefixtures("books_check")


def declare(contract, annual_m3):
    contract.refresh_from_db()
    contract.annual_m3 = annual_m3
    contract.save()


class TestLateMoveOut:
    @pytest.fixture
    def february(self, home, january, settle, travel):
        invoice = settle(home, "2026-03-01", 1400)
        travel("2026-03-10")
        return invoice

    def test_the_tenant_owes_their_own_gas_and_the_successor_the_rest(self, home, january, february):
        tenant = {"customer": 2001, "name": "Jan Nowy", "address": "ul. Próbna 1", "annual_m3": 2400}
        values = {home.point.meters.get().pk: 1260}
        outcome, new = change_tenant(home.pk, values, day=day("2026-02-10"), tenant=tenant, by=None, now=clock.now())
        assert [each.payable for each in outcome.invoices] == [Decimal("-480.08"), Decimal("150.20")]
        assert [(each.contract, each.volume_m3) for each in world.bill()] == [(new, 140)]

    def test_whole_periods_after_the_end_go_too(self, home, february):
        leave(home, "2026-01-20", 1100)
        assert (standing(), balance(home)) == ([("2026-01-01", "2026-01-20", 100)], str(gross(1100)))

    def test_on_an_earlier_billed_reading_that_bill_becomes_the_final_one(self, home, january, february):
        (correction,) = leave(home, "2026-02-01", 1200)
        assert (correction.corrects, balance(home)) == (february, "480.08")

    def test_billed_estimates_of_later_days_are_dropped(self, home, january, settle, travel):
        settle(home, "2026-03-01", 1400, "estimate")
        home.point.meters.get().readings.filter(kind="estimate").update(source="rule")
        leave(home, "2026-02-10", 1260)
        assert list(home.point.meters.get().readings.filter(status="accepted").values_list("value", flat=True)) == [
            1000,
            1200,
            1260,
        ]

    def test_a_forecast_that_runs_past_the_end_is_deducted_when_the_news_is_prompt(self, home, travel):
        travel("2026-01-02")
        instalment = forecast()
        travel("2026-01-21")
        (final,) = leave(home, "2026-01-20", 1100)
        assert final.deducted == instalment.gross


class TestPrepayment:
    def test_unticked_from_the_same_day_its_top_up_is_taken_off(self, home, travel, settle):
        """300 zł bought 125 m³ at 17.638 gr/kWh."""
        change_terms(home.pk, day=day("2026-01-01"), prepaid=True)
        travel("2026-01-10")
        bought = top_up(home.pk, Decimal(300), paid_now=True, key="k", now=clock.now(), by=None)
        assert drafts() == {}
        change_terms(home.pk, day=day("2026-01-01"), prepaid=False)
        settle(home, "2026-02-01", 1200)
        assert drafts() == {bought: Decimal("-298.30")}

    def test_dated_back_into_a_billed_period(self, home, january, travel):
        world.read(home, "2026-01-16", 1120)
        change_terms(home.pk, day=day("2026-01-16"), prepaid=True)
        # 15/31 of the subscription.
        assert drafts() == {january: gross(1320, subscription="3.46") - gross(2200)}
        approve_all()
        assert standing() == [("2026-01-01", "2026-01-16", 120)]

    def test_days_that_were_never_prepaid_are_billed_behind_later_settlements(self, home, january, travel, settle):
        change_terms(home.pk, day=day("2026-02-01"), prepaid=True)
        travel("2026-03-01")
        world.read(home, "2026-03-01", 1400)
        change_terms(home.pk, day=day("2026-03-01"), prepaid=False)
        settle(home, "2026-04-01", 1600)
        change_terms(home.pk, day=day("2026-02-01"), prepaid=False)
        world.bill()
        assert (balance(home), drafts()) == (str(3 * gross(2200)), {})


class TestCapacity:
    @pytest.fixture
    def quarter(self, home, settle, travel):
        invoice = settle(home, "2026-04-01", 1900)
        travel("2026-04-10")
        change_terms(home.pk, day=day("2026-01-01"), capacity=200, seller_group="")
        return invoice

    def test_over_110_dated_back_is_billed_afresh_by_month(self, quarter, staff):
        assert list(drafts()) == [quarter]
        clerk, url = staff(seed.BILLING), reverse("office:correction", args=[quarter.pk])
        assert "to be billed again" in text_of(clerk.get(reverse("office:corrections")))
        page = clerk.get(url)
        assert ("each month is billed on its own" in text_of(page), Invoice.objects.count()) == (True, 1)
        clerk.post(url, {"fingerprint": page.context["fingerprint"]})
        assert [start for start, _end, _m3 in standing()] == ["2026-01-01", "2026-02-01", "2026-03-01"]
        assert (sum(m3 for _start, _end, m3 in standing()), drafts()) == (900, {})

    def test_while_a_month_cannot_be_priced_the_draft_says_why_and_nothing_is_cancelled(self, quarter):
        march = CalorificValue.objects.get(month=day("2026-03-01"))
        march.delete()
        drafts()
        draft = CorrectionDraft.objects.get()
        assert (draft.fingerprint, Invoice.objects.count()) == ("", 1)
        assert "calorific value for 2026-03 is missing" in draft.cause_en
        march.save()
        approve_all()
        assert len(standing()) == 3

    def test_approval_is_of_the_figures_shown(self, home, quarter):
        drafts()
        shown = CorrectionDraft.objects.get().fingerprint
        reread(home, "2026-04-01", 1800)
        with pytest.raises(DraftChanged):
            approve_draft(quarter, fingerprint=shown, now=clock.now())
        assert Invoice.objects.count() == 1

    def test_the_draft_goes_when_the_change_is_taken_back(self, home, quarter):
        drafts()
        change_terms(home.pk, day=day("2026-01-01"), capacity=50, seller_group="W3")
        assert drafts() == {}

    def test_taken_back_after_approval_the_quarter_is_one_bill_again(self, home, quarter, travel):
        approve_all()
        travel("2026-04-12")
        change_terms(home.pk, day=day("2026-01-01"), capacity=50, seller_group="W3")
        approve_all()
        assert standing() == [("2026-01-01", "2026-04-01", 900)]
        # 9900 kWh, and three months.
        assert (balance(home), drafts()) == (str(gross(9900, subscription="21.48")), {})

    def test_taken_back_before_any_reading_its_estimates_go_with_their_bills(self, home, travel, settle):
        change_terms(home.pk, day=day("2026-02-10"), capacity=200, seller_group="")
        travel("2026-02-16")
        make_estimates(now=clock.now())
        assert [each.period_end for each in world.bill()] == [day("2026-02-01")]
        travel("2026-02-17")
        withdraw_terms(home.pk, day=day("2026-02-10"))
        approve_all()
        settle(home, "2026-03-01", 1400)
        assert standing() == [("2026-01-01", "2026-03-01", 400)]

    def test_a_real_lowering_leaves_the_months_before_it(self, home, quarter, travel):
        approve_all()
        travel("2026-04-12")
        change_terms(home.pk, day=day("2026-04-01"), capacity=50, seller_group="W3")
        assert (len(standing()), drafts()) == (3, {})


class TestForecasts:
    def test_none_for_the_months_before_a_contract_was_taken_over(self, issuer, travel):
        travel("2026-10-01")
        world.contract("2025-01-01", billed_until=day("2026-01-01"), annual_m3=1200, seller_group="W1")
        first = forecast()
        assert (first.period_start, first.gross) == (day("2026-10-01"), Decimal("232.09"))

    def test_no_gas_for_suspended_days(self, home, travel):
        travel("2026-01-02")
        forecast()
        suspend(home.pk, day=day("2026-02-01"), reason="Remont")
        travel("2026-05-02")
        resume(home.pk, day=day("2026-05-01"))
        after = forecast()
        assert (after.period_start, after.period_end) == (day("2026-02-01"), day("2026-06-01"))
        assert (after.volume_m3, after.gross) == (84, Decimal("233.16"))
        assert "no gas is forecast" in after.details.usage.reasoning[0].en

    def test_a_suspension_reported_late_drafts_the_forecast_again(self, home, travel):
        travel("2026-01-02")
        first = forecast()
        suspend(home.pk, day=day("2026-01-01"), reason="Remont")
        assert drafts() == {first: gross(0) - first.gross}

    def test_a_mistyped_yearly_use_is_mended_with_one_approval(self, issuer, travel):
        home = world.contract(annual_m3=24000, seller_group="W3")
        travel("2026-01-02")
        wrong = forecast()
        travel("2026-01-05")
        declare(home, 2400)
        assert (wrong.gross, drafts()) == (Decimal("9566.30"), {wrong: Decimal("965.50") - Decimal("9566.30")})
        approve_all()
        assert balance(home) == "965.50"

    def test_a_small_change_is_left_to_the_settlement(self, home, travel):
        travel("2026-01-02")
        forecast()
        declare(home, 2300)
        assert drafts() == {}


class TestDismissal:
    def test_it_is_refused_if_the_draft_has_moved_since_it_was_shown(self, home, january, staff):
        reread(home, "2026-02-01", 1201)
        assert drafts() == {january: Decimal("2.36")}
        clerk, url = staff(seed.BILLING), reverse("office:correction", args=[january.pk])
        shown = clerk.get(url).context["fingerprint"]
        reread(home, "2026-02-01", 1020)
        assert "Look at it again" in text_of(clerk.post(url, {"dismiss": "", "fingerprint": shown}))
        draft = CorrectionDraft.objects.get()
        assert (draft.difference, draft.dismissed_by) == (Decimal("-424.14"), None)

    def test_a_program_that_holds_a_stale_draft_is_refused_too(self, home, january, admin_user):
        reread(home, "2026-02-01", 1201)
        drafts()
        stale = CorrectionDraft.objects.get()
        reread(home, "2026-02-01", 1020)
        with pytest.raises(DraftChanged):
            dismiss_correction(stale, by=admin_user)
