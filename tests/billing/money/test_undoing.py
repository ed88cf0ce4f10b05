"""A move-out, a meter exchange or a whole contract that was entered by mistake."""

import pytest
from django.urls import reverse

from billing.contracts.mending import annul_with_invoices, undo_move_out
from billing.contracts.moving import change_tenant
from billing.models import FormerForecast, Invoice
from billing.onboarding import seed
from billing.onboarding.forecasts import import_forecasts
from billing.privacy.data_export import records
from billing.reports import exports
from config.common import clock
from config.common.refusal import Refusal
from customers.contracts.changes import exchange_meter
from customers.contracts.terms import change_terms
from customers.contracts.undoing import undo_exchange
from customers.models import Contract, Meter, Reading
from customers.readings.defects import Finding, record_defect
from tariffs.rules.periods import Span
from tests import world
from tests.billing.money.steps import approve_all, balance, drafts, fee, forecast, gross, leave, reread, standing
from tests.world import day, text_of

pytestmark = pytest.mark.usefixtures("books_check")
TWO_MONTHS = [("2026-01-01", "2026-02-01", 200), ("2026-02-01", "2026-03-01", 200)]


def accepted():
    return list(Reading.objects.filter(status="accepted").order_by("date").values_list("value", flat=True))


def come_back(contract, **options):
    return undo_move_out(contract.pk, reason="Pomyłka", by=None, now=clock.now(), **options)


class TestMoveOut:
    def test_its_final_bill_does_not_make_it_too_late_to_recover_the_period_before(self, home, january, travel):
        travel("2026-02-10")
        leave(home, "2026-02-10", 1260)
        come_back(home)
        reread(home, "2026-02-01", 1250)
        assert drafts() == {january: gross(2750) - gross(2200)}

    def test_a_bill_that_cut_its_month_short_at_the_wrong_end_is_issued_again(self, home, january, travel):
        travel("2026-02-17")
        world.read(home, "2026-02-08", 1250)
        change_terms(home.pk, day=day("2026-02-08"), prepaid=True)
        (last,) = leave(home, "2026-02-15", 1300)
        # The subscription of 7 days among the contract's 14, and then among February's 28.
        assert last.gross == gross(550, subscription="3.58")
        come_back(home)
        assert balance(home) == str(january.gross + gross(550, subscription="1.79"))

    def test_the_contract_runs_on_as_if_nothing_had_happened(self, home, january, travel, settle):
        travel("2026-02-10")
        leave(home, "2026-02-10", 1260)
        come_back(home)
        assert (Contract.objects.get().end, accepted(), balance(home)) == (None, [1000, 1200], "480.08")
        settle(home, "2026-03-01", 1400)
        assert standing() == TWO_MONTHS

    def test_what_a_late_one_had_cancelled_is_billed_again(self, home, january, settle):
        settle(home, "2026-03-01", 1400)
        leave(home, "2026-01-20", 1100)
        come_back(home)
        assert (standing(), balance(home), drafts()) == (TWO_MONTHS, str(2 * gross(2200)), {})

    @pytest.mark.parametrize("kind", ["operator", "estimate"])
    def test_days_returned_on_a_billed_reading_are_charged_again(self, issuer, settle, kind):
        flat = world.contract("2026-03-01", operator="psg", operator_group="W-3.6_PO")
        invoice = settle(flat, "2026-03-13", 1020, kind)
        leave(flat, "2026-03-13", 1020 if kind == "operator" else 1010)
        come_back(flat)
        assert (balance(flat), accepted(), drafts()) == (str(invoice.gross), [1000, 1020], {})

    def test_a_contract_for_a_term_gets_its_term_back(self, issuer, travel):
        contract = world.contract(end=day("2026-07-01"))
        travel("2026-02-10")
        leave(contract, "2026-02-10", 1260)
        come_back(contract)
        assert Contract.objects.get().end == day("2026-07-01")
        with pytest.raises(Refusal, match="Nobody has moved out"):
            come_back(contract)

    def test_a_change_of_tenant_goes_back_with_the_new_tenants_contract(self, home, january, travel, settle):
        travel("2026-02-10")
        tenant = {"customer": 2001, "name": "Jan Nowy", "address": "ul. Próbna 1", "annual_m3": 2400}
        values = {home.point.meters.get().pk: 1260}
        _outcome, new = change_tenant(home.pk, values, day=day("2026-02-10"), tenant=tenant, by=None, now=clock.now())
        settle(new, "2026-03-01", 1400)
        with pytest.raises(Refusal, match="another tenant"):
            come_back(home)
        come_back(home, annul_successors=True)
        assert (standing(), balance(new), list(Contract.objects.all())) == (TWO_MONTHS, "0.00", [home])


class TestMeterExchange:
    @pytest.fixture
    def exchange(self, home, january, travel):
        def enter(new_value=0, old=True):
            travel("2026-02-10")
            leaving = {"old_meter_id": home.point.meters.get().pk, "old_value": 1260} if old else {}
            new = {"new": Meter(serial="NOWY"), "new_value": new_value}
            exchange_meter(home.point_id, day=day("2026-02-10"), by=None, now=clock.now(), **leaving, **new)

        return enter

    def undo(self, contract):
        return undo_exchange(contract.pk, by=None, now=clock.now())

    @pytest.mark.parametrize("old", [True, False], ids=["swap", "parallel"])
    def test_the_old_meter_is_the_points_only_one_again(self, home, exchange, settle, old):
        exchange(old=old)
        self.undo(home)
        assert list(home.point.meters.values_list("serial", "removed_on")) == [("G4-1001", None)]
        settle(home, "2026-03-01", 1400)
        assert (standing(), accepted()) == (TWO_MONTHS, [1000, 1200, 1400])

    def test_later_readings_that_were_the_old_meters_move_back_to_it(self, home, exchange, settle):
        exchange(new_value=1000)
        settle(home, "2026-03-01", 1400)
        assert self.undo(home) == []
        approve_all()
        assert standing() == TWO_MONTHS

    def test_an_estimate_keeps_its_use(self, home, exchange, settle):
        exchange()
        settle(home, "2026-03-01", 140, "estimate")
        self.undo(home)
        assert (accepted(), drafts()) == ([1000, 1200, 1400], {})

    def test_those_that_cannot_be_are_named_and_the_exchange_can_be_entered_rightly(
        self, home, exchange, settle, staff
    ):
        exchange()
        settle(home, "2026-03-01", 140)
        (unfit,) = self.undo(home)
        assert "entered by mistake" in text_of(staff(seed.AUDIT).get(reverse("readings:reading", args=[unfit.pk])))
        exchange_meter(
            home.point_id,
            day=day("2026-02-12"),
            by=None,
            now=clock.now(),
            old_meter_id=home.point.meters.get().pk,
            old_value=1270,
            new=Meter(serial="NOWY"),
        )
        world.read(home, "2026-03-01", unfit.value)
        approve_all()
        assert standing()[-1] == ("2026-02-01", "2026-03-01", 70 + 140)


def test_an_annulled_contract_owes_nothing_and_leaves_the_point_free(home, january, travel, settle, visitor):
    travel("2026-02-02")
    forecast()
    fee(home, "100")
    annul_with_invoices(home.pk, reason="Pomyłka", by=None, now=clock.now())
    assert (balance(home), world.bill(), accepted(), Contract.objects.count()) == ("0.00", [], [], 0)
    assert "cancelled" in text_of(visitor(world.login_of(home)).get(january.get_absolute_url()))

    real = world.contract(customer=7, point="P-1001", meter="G4-1001", opening_reading=500)
    assert (settle(real, "2026-03-01", 600).volume_m3, Invoice.objects.standing().count()) == (100, 1)


class TestInTheBrowser:
    @pytest.fixture
    def take_back(self, home, staff):
        """Gives the preview, and then confirms it."""

        def post(way, row):
            clerk, url = staff(seed.BILLING), reverse("office:take_back", args=[way, row.pk])
            assert url in clerk.get(reverse("office:retractions", args=[home.customer.number])).text
            preview = text_of(clerk.post(url, {"reason": "Pomyłka"}))
            clerk.post(url, {"reason": "Pomyłka", "confirm": ""})
            return preview

        return post

    def test_a_move_out(self, home, january, travel, take_back):
        travel("2026-02-10")
        (final,) = leave(home, "2026-02-10", 1260)
        assert f"{final} is cancelled" in take_back("move-out", home)
        assert (Contract.objects.get().end, balance(home)) == (None, "480.08")

    def test_a_meter_exchange(self, home, january, travel, settle, take_back):
        travel("2026-02-10")
        old = {"old_meter_id": home.point.meters.get().pk, "old_value": 1260}
        exchange_meter(home.point_id, day=day("2026-02-10"), by=None, now=clock.now(), new=Meter(serial="NOWY"), **old)
        february = settle(home, "2026-03-01", 140)
        preview = take_back("meter-exchange", home)
        assert ("140 m³, does not fit" in preview, f"A correction of {february}" in preview) == (True, True)
        assert home.point.meters.get().serial == "G4-1001"

    def test_a_faulty_meter(self, home, january, take_back):
        finding = Finding(span=Span(day("2026-01-20"), day("2026-02-01")), has_stopped=True, reason="?", known_m3=50)
        record_defect(home.pk, finding, by=None, now=clock.now())
        approve_all()
        take_back("faulty-meter", home)
        assert drafts() == {january: gross(2200) - gross(2750)}

    def test_a_former_systems_forecast(self, home, take_back, settle):
        import_forecasts(b"point,number,first_day,last_day,net,vat\nP-1001,F,2026-01-01,2026-01-31,100,23\n")
        take_back("former-forecast", FormerForecast.objects.get())
        assert settle(home, "2026-02-01", 1200).deducted == 0

    def test_a_whole_contract_which_then_adds_nothing_to_any_report(self, issuer, home, january, travel, take_back):
        travel("2026-02-02")
        forecast()
        take_back("contract", home)
        assert (Contract.objects.count(), balance(home)) == (0, "0.00")
        year = Span(day("2026-01-01"), day("2027-01-01"))
        for name in exports.BY_MONTHS:
            table = exports.of_months(name, issuer, year).table()
            sums = [
                sum(filter(None, cells))
                for column, *cells in zip(table.columns, *table.rows, strict=True)
                if column.is_summed
            ]
            assert name == "journal" or not any(sums), name
        assert records(home.customer)["contracts"][0]["is_annulled"]
