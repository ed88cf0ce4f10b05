from decimal import Decimal

import pytest
from django.urls import reverse

from billing.audit.books import check_books
from billing.corrections.operations import approve_correction, correct_by_hand
from billing.models import CorrectionDraft, Hold, Invoice
from billing.onboarding import seed
from billing.runs.engine import finish_if_done, open_run, plan, work_on
from billing.runs.operations import allow_fallback
from config.common import clock
from config.common.refusal import Refusal
from customers.contracts.terms import change_terms
from customers.readings.estimates import make_estimates
from tariffs import operations as tariff_operations
from tariffs.models import CalorificArea, CalorificValue, UnconfirmedFact, VatRate
from tariffs.rules.periods import Span
from tariffs.rules.tariff import Price
from tests import world
from tests.billing.money.steps import account, approve_all, change_calorific, drafts, fee, gross, new_price, reread
from tests.tariffs.pages import shown_values
from tests.world import day, text_of


@pytest.mark.parametrize(
    ("change", "should_be", "reason"),
    [
        (lambda home: reread(home, "2026-02-01", 1150), gross(1650), "A meter reading was corrected."),
        (lambda home: reread(home, "2026-02-01", 1250), gross(2750), "A meter reading was corrected."),
        # January's value came out on 3 February, after the invoice, which therefore used December's.
        (lambda home: change_calorific("2025-12", "11.5"), gross(2300), "The calorific value changed."),
        (
            lambda home: change_terms(home.pk, day=home.start, seller_group="W1"),
            gross(2200, subscription="6.69"),
            "the tariff group",
        ),
        (lambda home: new_price("2026-01-01", "16.000"), gross(2200, price="16"), "A price"),
        (lambda home: VatRate.objects.create(valid_from=day("2026-01-15"), percent=8), gross(2200, vat=8), "VAT"),
    ],
    ids=["reading down", "reading up", "calorific value", "group", "price", "VAT"],
)
def test_a_changed_fact_drafts_its_correction(home, january, travel, change, should_be, reason):
    travel("2026-02-10")
    change(home)

    assert drafts() == {january: should_be - gross(2200)}
    assert reason in CorrectionDraft.objects.get().cause_en
    assert account(january).owed == gross(2200)

    [correction] = approve_all()
    assert (correction.corrects, correction.gross) == (january, should_be - gross(2200))
    assert account(january).owed == should_be
    assert drafts() == {}
    assert check_books() == []


def test_a_correction_keeps_the_calorific_months_of_the_original(home, january, travel):
    travel("2026-02-10")
    change_calorific("2026-01", "12")
    assert drafts() == {}

    reread(home, "2026-02-01", 1150)
    assert drafts() == {january: gross(150 * 11) - gross(2200)}


def test_a_calorific_value_that_is_deleted_and_entered_anew_counts_as_changed(home, january, travel):
    travel("2026-02-10")
    change_calorific("2026-01", "12")
    CalorificValue.objects.get(month=day("2025-12-01")).delete()
    assert january in drafts()

    CalorificValue.objects.create(
        area=home.point.area, month=day("2025-12-01"), kwh_per_m3=Decimal("11.5"), published=day("2026-01-03")
    )
    assert drafts() == {january: gross(2300) - gross(2200)}


def test_a_deleted_vat_rate_is_noticed(home, settle):
    mistake = VatRate.objects.create(valid_from=day("2026-01-15"), percent=8)
    invoice = settle(home, "2026-02-01", 1200)
    mistake.delete()
    assert drafts() == {invoice: gross(2200) - gross(2200, vat=8)}


def test_a_price_from_a_later_day_leaves_earlier_invoices_alone(home, january, settle):
    february = settle(home, "2026-03-01", 1400)
    new_price("2026-02-01", "16.000")
    assert drafts() == {february: gross(2200, price="16") - gross(2200)}


def test_a_correction_of_a_correction_starts_from_the_first(home, january, travel):
    travel("2026-02-10")
    reread(home, "2026-02-01", 1150)
    [first] = approve_all()
    travel("2026-02-11")
    reread(home, "2026-02-01", 1180)
    [second] = approve_all()

    assert (second.corrects, second.revision) == (january, 2)
    assert [item.quantity for item in (second.items_before[0], second.items[0])] == [1650, 1980]
    assert (second.volume_m3, second.gross) == (30, gross(1980) - gross(1650))
    assert january.gross + first.gross + second.gross == gross(1980)
    assert check_books() == []


def test_a_change_that_is_taken_back_takes_its_draft_with_it(home, january, travel):
    travel("2026-02-10")
    reread(home, "2026-02-01", 1150)
    assert january in drafts()
    reread(home, "2026-02-01", 1200)
    assert drafts() == {}


def test_staff_cannot_approve_other_figures_than_they_saw(home, january, travel):
    travel("2026-02-10")
    reread(home, "2026-02-01", 1150)
    drafts()
    seen = CorrectionDraft.objects.get().fingerprint
    reread(home, "2026-02-01", 1100)

    with pytest.raises(Refusal, match="have changed since this draft was shown"):
        approve_correction(january, fingerprint=seen, now=clock.now())
    assert not january.corrections.exists()
    assert CorrectionDraft.objects.get().difference == gross(1100) - gross(2200)


def test_a_draft_on_an_unconfirmed_tariff_is_priced_once_that_is_confirmed(home, january):
    tariff = new_price("2026-01-01", "16.000")
    doubt = UnconfirmedFact.objects.create(tariff=tariff, subject="dates", reason="Zmyślone", reason_en="Made up")
    drafts()
    assert "must confirm" in CorrectionDraft.objects.get(fingerprint="").cause_en

    tariff_operations.confirm([doubt], by=None)
    assert drafts() == {january: gross(2200, price="16") - gross(2200)}


def test_an_estimate_above_the_next_reading_is_made_good_without_staff(issuer, travel):
    world.issuer("pgnig")
    travel("2024-07-01")
    contract = world.contract("2024-07-01", seller="pgnig", seller_group="W-3.6")
    travel("2024-09-20")
    [estimate] = make_estimates(now=clock.now())
    [estimated] = world.bill()
    assert estimate.value > 1046

    travel("2024-10-01")
    world.read(contract, "2024-10-01", 1046)
    correction, september = world.bill()

    # 46 m³ in 92 days, of which the estimate's period has 62.
    assert (correction.corrects, estimated.volume_m3 + correction.volume_m3, september.volume_m3) == (estimated, 31, 15)
    assert drafts() == {}


@pytest.mark.parametrize(
    ("terms", "kwh"),
    [({"capacity": 300, "seller_group": "W-5"}, 200 * 11), ({"seller_group": "W-3.6"}, None)],
    ids=["above 110 kWh/h it is", "up to 110 kWh/h it is not"],
)
def test_whether_a_fallback_is_replaced_when_the_value_comes(confirmed, travel, settle, terms, kwh):
    world.issuer("pgnig")
    travel("2024-07-01")
    contract = world.contract("2024-07-01", seller="pgnig", **terms)
    travel("2024-08-01")
    world.read(contract, "2024-08-01", 1200)
    world.bill()
    allow_fallback(Hold.objects.get(), by=None)
    [invoice] = world.bill()
    assert invoice.energy_kwh == 1889  # 200 × 9.444

    travel("2024-08-10")
    CalorificValue.objects.create(
        area=contract.point.area, month=day("2024-07-01"), kwh_per_m3=Decimal(11), published=day("2024-08-03")
    )
    assert [invoice.energy_kwh + each.energy_kwh for each in approve_all()] == ([kwh] if kwh else [])


def test_the_buyers_details_are_corrected_at_no_cost(home, january):
    with pytest.raises(Refusal, match="Nothing would change"):
        correct_by_hand(january, reason="Nazwisko", now=clock.now())
    home.customer.name = "Żaneta Zmyślona"
    home.customer.save()

    correction = correct_by_hand(january, reason="Nazwisko", now=clock.now())

    names = (correction.details.corrected.buyer.name, correction.details.heading.buyer.name)
    assert (names, correction.gross) == (("Żaneta Przykładowa", "Żaneta Zmyślona"), 0)
    assert check_books() == []


class TestPages:
    @pytest.fixture
    def draft(self, home, january, travel):
        travel("2026-02-10")
        reread(home, "2026-02-01", 1150)
        drafts()
        return CorrectionDraft.objects.get()

    def test_a_draft_shows_before_after_and_difference_and_is_approved_once(self, draft, staff):
        client, url = staff(seed.BILLING), reverse("office:correction", args=[draft.invoice_id])
        page = text_of(client.get(url)).replace(",", ".")
        assert all(str(figure) in page for figure in ("383.15", "287.36", gross(2200) - gross(1650)))

        client.post(url, {"fingerprint": draft.fingerprint})
        client.post(url, {"fingerprint": draft.fingerprint})
        assert [each.gross for each in draft.invoice.corrections.all()] == [gross(1650) - gross(2200)]

    def test_ticked_drafts_are_issued_from_the_list(self, draft, staff):
        client, url = staff(seed.BILLING), reverse("office:corrections")
        assert draft.invoice.number in text_of(client.get(url))
        response = client.post(url, {"draft": f"{draft.invoice_id}:{draft.fingerprint}"}, follow=True)
        assert "Corrections issued: 1." in text_of(response)

    def test_issuing_with_nothing_ticked_is_no_success(self, draft, staff):
        page = text_of(staff(seed.BILLING).post(reverse("office:corrections"), follow=True))
        assert "Nothing was done." in page
        assert "Corrections issued" not in page

    def test_a_dismissed_draft_returns_only_when_the_facts_change_again(self, home, draft, staff):
        staff(seed.BILLING).post(reverse("office:correction", args=[draft.invoice_id]), {"dismiss": ""})
        change_calorific("2025-06", "11.2")
        assert world.command("run_chores", "corrections") == "Draft corrections: 0\n"
        reread(home, "2026-02-01", 1100)
        assert world.command("run_chores", "corrections") == "Draft corrections: 1\n"

    def test_an_auditor_may_look_but_not_approve(self, draft, staff):
        client, url = staff(seed.AUDIT), reverse("office:correction", args=[draft.invoice_id])
        assert client.get(url).status_code == 200
        assert client.post(url, {"fingerprint": draft.fingerprint}).status_code == 403

    def test_a_correction_by_hand_is_previewed_first(self, home, january, staff):
        home.customer.address = "ul. Nowa 2, 00-000 Przykładowo"
        home.customer.save()
        client, url = staff(seed.BILLING), reverse("office:correct_by_hand", args=[january.pk])

        client.post(url, {"reason": "Zmiana adresu"})
        assert Invoice.objects.count() == 1
        page = text_of(client.post(url, {"reason": "Zmiana adresu", "confirm": ""}, follow=True))
        assert all(words in page for words in ("Zmiana adresu", "ul. Nowa 2", "ul. Źródlana 5"))


def test_a_changed_day_of_publication_leaves_an_invoice_on_its_own_months(january):
    CalorificValue.objects.filter(month=day("2025-11-01")).update(kwh_per_m3=10)
    december = CalorificValue.objects.get(month=day("2025-12-01"))
    december.published = day("2026-12-03")
    december.save()
    assert drafts() == {}


def test_a_point_put_into_another_area_is_priced_on_that_areas_values(home, january):
    world.calorific(value="11.500", area="POZ-2")
    home.point.area = CalorificArea.objects.get(code="POZ-2")
    home.point.save()
    assert drafts() == {january: gross(2300) - gross(2200)}


def test_drafts_go_when_a_wrong_first_day_is_put_right(january):
    successor = new_price("2026-01-15", "20.000")
    assert list(drafts()) == [january]
    former = successor.others_in_force().get()
    successor.valid_from = former.valid_to = day("2026-07-01")
    successor.save()
    former.save()
    assert drafts() == {}

    late_january = Span(day("2026-01-20"), day("2026-02-01"))
    tariff_operations.add_discount(
        former, name="Rabat", span=late_january, groups=["W3"], columns=[Price.GAS_EXEMPT], percent=Decimal(10)
    )
    assert list(drafts()) == [january]


def test_a_second_click_takes_no_second_line_off(home, settle, staff):
    fee(home, "100")
    fee(home, "10")
    invoice, client = settle(home, "2026-02-01", 1200), staff(seed.BILLING)
    url = reverse("office:correct_by_hand", args=[invoice.pk])
    typed = shown_values(client.get(url), having="reason") | {"reason": "Pomyłka", "without": 2}
    confirmation = shown_values(client.post(url, typed), having="reason") | {"confirm": ""}
    client.post(url, confirmation)
    assert "has been corrected since this form was opened" in text_of(client.post(url, confirmation))
    assert [each.net for each in invoice.corrections.all()] == [-100]


def test_a_preview_counts_automatic_corrections_and_invoices_of_fees(home, settle, travel):
    settle(home, "2026-02-01", 1400, "estimate")
    fee(home, "200", separately=True, parts=2)
    now = travel("2026-03-03")
    world.read(home, "2026-03-01", 1118)
    before, preview = Invoice.objects.count(), open_run(until=now.date(), now=now, by=None, is_preview=True)
    plan(preview.pk, now=now)
    work_on(preview.chunks.all(), now=now)
    finish_if_done(preview.pk, now=now)
    preview.refresh_from_db()
    assert Invoice.objects.count() == before
    # 118 m³ in 59 days are 62 in January and 56 in February.
    assert (preview.issued, preview.gross) == (3, gross(682) - gross(4400) + gross(616) + 123)
    assert sum(each.gross for each in world.bill()) == preview.gross
