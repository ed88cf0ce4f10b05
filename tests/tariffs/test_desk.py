"""A tariff's life: copy, paste, review, approve, supersede."""

import re
from decimal import Decimal

import pytest
from django.urls import reverse

from billing.invoices import prepaid
from billing.models import CorrectionDraft
from billing.onboarding import seed
from config.common import clock
from tariffs.desk import checks, watch
from tariffs.models import Band, CalorificValue, Group, LimitPrice, Tariff, UnconfirmedFact
from tests import world
from tests.tariffs.pages import admin_url, approve, copy, paste_and_save, review, shown_values, tariff
from tests.world import day, text_of


@pytest.fixture
def chief(confirmed, travel, staff):
    travel("2026-12-05")
    world.issuer()
    world.calorific()
    return staff(seed.TARIFFS, seed.APPROVAL)


@pytest.fixture
def draft(chief):
    return copy(chief, tariff("pge"), "PGE 2027", "1.01.2027", "31.12.2027")


def told(messages):
    return " ".join(map(str, messages))


def test_next_years_tariff_bills_nothing_as_a_draft_and_the_next_invoice_once_approved(chief, draft, travel, staff):
    contract = world.contract("2026-12-01")
    paste_and_save(chief, draft, "W3 20,000 20,390 8,00")
    travel("2027-02-05")
    world.read(contract, "2027-02-01", 1200)
    assert world.bill() == []

    assert "PGE 2027 is approved." in text_of(approve(staff(seed.APPROVAL), draft))
    # 2 200 kWh over 31 + 31 days: 1 100 × 17,416 gr, 1 100 × 20 gr, and a month at each subscription.
    assert [str(item.net) for item in world.bill()[0].items] == ["191.58", "220.00", "7.16", "8.00"]


def test_the_copy_form_proposes_the_following_year_and_refuses_a_name_in_use(chief):
    url = reverse("desk:copy", args=[tariff("pge").pk])
    proposed = shown_values(chief.get(url))
    assert (proposed["valid_from"], proposed["valid_to"]) == ("2027-01-01", "2027-12-31")
    assert "already has a tariff named" in text_of(chief.post(url, proposed | {"name": tariff("pge").name}))


def test_a_copy_takes_groups_fees_and_scales_but_not_the_decision(chief):
    new = copy(chief, tariff("glosbe"), "GLOSBE nr 5", "1.03.2026", "28.02.2027")
    assert [part.count() for part in (new.groups, new.fees, new.figures, new.bands)] == [2, 29, 24, 12]
    assert (new.decision, new.status) == ("", "draft")


def test_a_copy_can_be_given_its_own_decision(chief):
    url = reverse("desk:copy", args=[tariff("pge").pk])
    typed = {"name": "PGE 2027", "decision": "PRZYKŁAD.1.2026", "published_on": "15.12.2026"}
    chief.post(url, shown_values(chief.get(url)) | typed)
    new = Tariff.objects.get(name="PGE 2027")
    assert (new.decision, str(new.published_on)) == ("PRZYKŁAD.1.2026", "2026-12-15")
    assert "publication date is not recorded" not in text_of(review(chief, new))


def test_approving_is_a_permission_of_its_own(draft, staff):
    clerk = staff(seed.TARIFFS)
    assert "Approving needs a permission of its own" in text_of(review(clerk, draft))
    assert approve(clerk, draft).status_code == 403
    draft.refresh_from_db()
    assert draft.is_draft


def test_the_desk_is_closed_to_visitors_and_customers(draft, visitor):
    customer = visitor(world.login_of(world.contract()))
    for name in ("desk:tariff", "desk:copy", "desk:prices", "desk:discount", "desk:yaml", "office:tariff_review"):
        url = reverse(name, args=[draft.pk])
        assert (visitor().get(url).status_code, customer.get(url).status_code) == (302, 403)


def test_a_draft_that_changed_since_it_was_reviewed_is_not_approved(chief, draft):
    seen = shown_values(review(chief, draft), having="fingerprint")
    paste_and_save(chief, draft, "W3 20,000 20,390 8,00")
    page = chief.post(reverse("office:tariff_review", args=[draft.pk]), seen)
    assert "The draft has changed since you opened this page" in text_of(page)


@pytest.mark.parametrize(
    ("row", "flag"), [("W3 0,200 0,204 7,16", "złoty and grosze mixed up"), ("W3 17,416 17,806 9,31", "A large jump")]
)
def test_a_flagged_price_is_approved_only_with_a_tick(chief, draft, row, flag):
    paste_and_save(chief, draft, row)
    assert flag in text_of(review(chief, draft))
    assert "Tick the box" in text_of(approve(chief, draft))
    assert "PGE 2027 is approved." in text_of(approve(chief, draft, checked="on"))


def test_a_price_in_zloty_is_flagged_also_with_no_predecessor(chief):
    first = copy(chief, tariff("pge"), "PGE 2025", "1.01.2025", "31.12.2025")
    assert "mixed up" not in text_of(review(chief, first))
    paste_and_save(chief, first, "W3 0,200 0,204 7,16")
    assert "złoty and grosze mixed up" in text_of(review(chief, first))


def test_the_review_lists_changes_other_than_prices(chief):
    new = copy(chief, tariff("pgnig"), "PGNiG 13a", "1.03.2024", "31.12.2024")
    new.fees.filter(code="late_answer").update(amount=30)
    new.groups.filter(code="W-4").update(annual_above=9000)
    LimitPrice.objects.filter(limit__tariff=new, code="W-4").update(subscription=15)
    page = text_of(review(chief, new))
    assert "amount, zł: 28,62 → 30,00" in page
    assert "W-4, yearly use above, m³: 8000 → 9000" in page
    assert "W-4, subscription, zł/month: 15,85 → 15,00" in page


def test_overlapping_criteria_block_approval_and_a_gap_is_a_warning(chief, draft):
    Group.objects.filter(tariff=draft, code="W4").update(annual_above=7000)
    assert "The criteria of groups W3 and W4 overlap." in text_of(approve(chief, draft))
    draft.refresh_from_db()
    assert draft.is_draft
    Group.objects.filter(tariff=draft, code="W4").update(annual_above=9000)
    assert "No group takes gas E where kWh/h ≤ 110, 8 000 < m³ ≤ 9 000." in text_of(review(chief, draft))


def test_a_hole_in_a_scale_blocks_approval(chief):
    new = copy(chief, tariff("glosbe"), "GLOSBE nr 5", "1.03.2026", "28.02.2027")
    Band.objects.filter(tariff=new, above=65).delete()
    assert "does not begin where the one before it ends" in told(checks.blockers(new))


@pytest.mark.parametrize(
    ("first", "last", "said"),
    [
        ("1.02.2027", "31.12.2027", "No tariff would cover the days from 2027-01-01 to 2027-01-31."),
        ("1.07.2026", "30.09.2026", "No tariff would cover the days from 2026-10-01 to 2026-12-31."),
        ("1.07.2025", "30.06.2026", "The window overlaps only the beginning of PGE Obrót nr 1/2026"),
    ],
)
def test_the_review_shows_gaps_and_overlaps_in_windows(chief, first, last, said):
    assert said in text_of(review(chief, copy(chief, tariff("pge"), "Nowa", first, last)))


@pytest.mark.parametrize(
    ("published", "warns"), [("2026-12-19", True), ("2026-12-18", False), ("2026-11-17", False), ("2026-11-16", True)]
)
def test_a_tariff_should_start_14_to_45_days_after_publication(draft, published, warns):
    draft.published_on = day(published)
    assert ("asks for 14 to 45" in told(checks.warnings(draft))) == warns


def test_the_review_prices_customers_last_twelve_months_under_both_tariffs(chief, draft):
    world.read(world.contract(name="Duży Przykład"), "2026-12-01", 3000)
    world.read(world.contract(annual_m3=500), "2026-12-01", 1100)
    world.bill()
    paste_and_save(chief, draft, "W3 20,000 20,390 7,16\nW1 16,000 16,390 6,69")
    impact = review(chief, draft).context["impact"]
    # W3: 22 000 kWh and 11 × 7,16 zł. W1: 1 100 kWh and 11 × 6,69 zł.
    assert {code: (str(each.before), str(each.after)) for code, each in impact.by_group.items()} == {
        "W1": ("265.17", "249.59"),
        "W3": ("3910.28", "4478.76"),
    }
    assert impact.total.difference == Decimal("552.90")
    assert impact.spread == [0, 0, 1, 0, 0, 0, 0, 1, 0]
    assert [contract.customer.name for contract, _effect in impact.hardest_hit] == ["Duży Przykład"]


def test_in_a_large_base_a_job_works_out_the_effect_of_the_draft_as_it_is(chief, draft, monkeypatch):
    monkeypatch.setattr("billing.office.tariff_review.MOST_CONTRACTS_AT_ONCE", 0)
    world.read(world.contract(name="<b>Duży</b>"), "2026-12-01", 3000)
    world.bill()
    paste_and_save(chief, draft, "W3 20,000 20,390 7,16")
    url, browser = reverse("office:tariff_review", args=[draft.pk]), {"Accept": "text/html"}
    assert 'href="?effect"' in chief.get(url, headers=browser).text
    page = chief.get(f"{url}?effect", headers=browser, follow=True)
    # 4 478,76 zł against 3 910,28 zł.
    assert re.search(r"Hit hardest .* \+568[.,]48", text_of(page))
    assert "<b>Duży" not in page.text
    paste_and_save(chief, draft, "W3 21,000 21,390 7,16")
    assert 'href="?effect"' in chief.get(page.redirect_chain[-1][0], headers=browser).text


def test_the_review_counts_contracts_whose_group_the_draft_drops(chief, draft):
    world.read(world.contract(), "2026-12-01", 3000)
    world.bill()
    draft.groups.get(code="W3").delete()
    assert "PGE 2027 has no group W3. Contracts that could not be billed: 1" in text_of(review(chief, draft))


@pytest.fixture
def pgnig_invoices(confirmed, travel):
    """Up to 1 July, and for July and August."""
    travel("2024-09-05")
    world.issuer("pgnig")
    world.calorific()
    contract = world.contract("2024-05-01", seller="pgnig", seller_group="W-3.6")
    world.read(contract, "2024-07-01", 1100)
    world.read(contract, "2024-09-01", 1200)
    return world.bill()


def test_pgnigs_successor_of_1_july_2024_supersedes_prices_and_lists_the_invoices(pgnig_invoices, staff):
    # The fixture copies tariffs in without the first entry of their history.
    tariff("pgnig").save()
    (spring, summer), chief = pgnig_invoices, staff(seed.TARIFFS, seed.APPROVAL)
    successor = copy(chief, tariff("pgnig"), "PGNiG od lipca", "1.07.2024", "31.12.2024")
    assert not successor.limits.exists()
    paste_and_save(chief, successor, "W-3.6 23,965 24,355 6,40\nW-5 23,918 24,308 123,00")
    page = text_of(review(chief, successor))
    assert (summer.number in page, spring.number in page) == (True, False)
    assert "PGNiG OD nr 13 will end on 2024-06-30." in page

    assert "Invoices affected: 1." in text_of(approve(chief, successor))
    old = tariff("pgnig")
    assert (old.valid_to, old.groups.get(code="W-3.6").gas_exempt) == (day("2024-07-01"), Decimal("29.097"))
    assert "last day: 2024-12-31 → 2024-06-30" in text_of(chief.get(admin_url("tariff", "history", old)))
    assert "status: draft → approved" in text_of(chief.get(admin_url("tariff", "history", successor)))
    world.bill()
    # 1 100 kWh and 12,80 zł: (263,62 + 12,80) × 1,23 − (320,07 + 12,80) × 1,23
    assert CorrectionDraft.objects.values_list("invoice", "difference").get() == (summer.pk, Decimal("-69.43"))


def test_in_a_large_base_a_job_finds_the_invoices_of_the_drafts_days(pgnig_invoices, staff, monkeypatch):
    monkeypatch.setattr("billing.office.tariff_review.MOST_CONTRACTS_AT_ONCE", 0)
    (spring, summer), chief = pgnig_invoices, staff(seed.TARIFFS, seed.APPROVAL)
    successor = copy(chief, tariff("pgnig"), "PGNiG od lipca", "1.07.2024", "31.12.2024")
    url, chief.defaults["HTTP_ACCEPT"] = reverse("office:tariff_review", args=[successor.pk]), "text/html"
    page = text_of(chief.get(url))
    assert ("Invoices already issued for these days" in page, summer.number in page) == (True, False)
    page = text_of(chief.get(f"{url}?effect", follow=True))
    assert (summer.number in page, spring.number in page) == (True, False)
    assert "will find the invoices affected" in text_of(approve(chief, successor))


def test_prices_edited_after_approval_still_reach_the_invoices_of_their_days(pgnig_invoices, staff):
    chief = staff(seed.TARIFFS, seed.APPROVAL)
    successor = copy(chief, tariff("pgnig"), "PGNiG od lipca", "1.07.2024", "31.12.2024")
    approve(chief, successor)
    world.bill()
    assert not CorrectionDraft.objects.exists()
    paste_and_save(chief, successor, "W-3.6 23,965 24,355 6,40")
    world.bill()
    assert CorrectionDraft.objects.get().difference == Decimal("-69.43")


def test_a_copy_with_the_same_window_supersedes_the_whole_tariff(chief):
    approve(chief, copy(chief, tariff("pge"), "PGE poprawiona", "1.01.2026", "31.12.2026"))
    assert tariff("pge").status == "superseded"


def test_the_review_lists_top_ups_too(chief):
    contract = world.contract(prepaid=True)
    invoice = prepaid.top_up(contract.pk, Decimal(100), paid_now=True, key="k", now=clock.now(), by=None)
    new = copy(chief, tariff("pge"), "PGE od grudnia", "1.12.2026", "31.12.2026")
    assert list(review(chief, new).context["affected"]) == [invoice]


def discount(client, **changes):
    typed = {"name": "Zima", "valid_from": "1.11.2026", "valid_to": "30.11.2026", "groups": ["W3"], "percent": "10"}
    typed |= {"columns": ["gas_exempt"], "confirm": ""}
    return client.post(reverse("desk:discount", args=[tariff("pge").pk]), typed | changes, follow=True)


def test_a_discount_lowers_a_whole_groups_price_for_its_window_and_leaves_excise(chief):
    discount(chief)
    for details in ({}, {"excise": "heating"}, {"annual_m3": 500}):
        world.read(world.contract("2026-10-01", **details), "2026-12-01", 1100)
    rates = [[str(item.rate.normalize()) for item in each.items if item.charge == "gas"] for each in world.bill()]
    assert rates == [["17.416", "15.674"], ["17.806", "16.064"], ["17.416"]]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"percent": "-5"}, "greater than or equal to"),
        ({"valid_to": "31.10.2026"}, "The last day cannot be before the first."),
        ({"valid_from": "1.01.2027", "valid_to": "31.01.2027"}, "outside the tariff's window"),
    ],
)
def test_a_bad_discount_is_refused(chief, changes, cause):
    assert cause in text_of(discount(chief, **changes))
    assert not tariff("pge").limits.exists()


def test_staff_are_warned_of_an_expiring_tariff_until_its_successor_is_approved(chief, draft):
    warning = "PGE Obrót nr 1/2026 ends on 2026-12-31, and nothing approved follows it."
    assert warning in text_of(chief.get(reverse("desk:overview")))
    approve(chief, draft)
    assert warning not in text_of(chief.get(reverse("desk:overview")))


def test_staff_are_warned_of_missing_calorific_months(chief):
    CalorificValue.objects.filter(month__in=["2026-08-01", "2026-11-01"]).delete()
    # November's value is not yet overdue on 5 December.
    assert "POZ-1 : calorific values are missing for 08.2026 Import" in text_of(chief.get(reverse("desk:overview")))


def test_the_timeline_places_each_window_among_the_years(shipped):
    lanes = dict(watch.timeline(day("2026-12-05")).lanes)
    # 2024-2027 have 1 461 days; 2026 begins after 731 and has 365.
    assert [bar[1:] for bar in lanes["PGE Obrót S.A. · sale of gas"]] == [("50.03%", "24.98%")]


def test_an_unconfirmed_fact_holds_invoices_until_an_approver_confirms_it(shipped, travel, staff):
    travel("2026-03-10")
    world.issuer()
    world.calorific()
    world.read(world.contract(), "2026-03-01", 1100)
    assert world.bill() == []
    url = reverse("desk:confirm", args=[tariff("pge").facts.get().pk])
    assert staff(seed.TARIFFS).post(url).status_code == 403
    approver = staff(seed.APPROVAL)
    assert "the year 2026 is assumed" in text_of(approver.get(reverse("desk:overview")))
    approver.post(url)
    assert UnconfirmedFact.objects.get(tariff=tariff("pge")).confirmed_by.username == "staff-1"
    assert len(world.bill()) == 1
