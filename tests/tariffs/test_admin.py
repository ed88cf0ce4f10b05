from decimal import Decimal

import pytest
from django.urls import reverse

from billing.onboarding import seed
from config.common.refusal import Refusal
from tariffs import operations, yaml_files
from tariffs.models import CalorificArea, CalorificValue, Company, Limit, ReferencePrice, Tariff, VatRate
from tariffs.queries import frozen
from tariffs.rules.periods import Span
from tariffs.rules.tariff import Price
from tests import world
from tests.tariffs.pages import admin_url, approve, new_rows, paste_and_save, review, shown_values, submit, tariff
from tests.world import day, text_of

GROUP = {"code": "D1", "gas": "E", "gas_exempt": "20,5", "gas_heating": "20,89", "subscription": "5"}


@pytest.fixture
def chief(confirmed, travel, staff):
    travel("2026-03-10")
    return staff(seed.TARIFFS, seed.APPROVAL)


@pytest.fixture
def draft(chief):
    return operations.copy_to_draft(tariff("pge"), name="PGE 2027", span=Span(day("2027-01-01"), day("2028-01-01")))


@pytest.fixture
def invoiced(chief):
    """PGE's tariff, with subscription invoiced up to the end of March 2026."""
    world.issuer()
    world.calorific()
    world.read(world.contract(), "2026-03-10", 1100)
    world.bill()
    return tariff("pge")


def edit(client, row, changes=(), **more):
    return submit(client, admin_url(row._meta.model_name, "change", row), changes, **more)


def test_a_new_company_gets_a_tariff_with_groups_and_its_first_invoice(chief):
    submit(chief, admin_url("company", "add"), code="Ognik", name="Ognik sp. z o.o.")
    head = {"kind": "sale", "name": "Ognik nr 1", "valid_from": "01.01.2026", "valid_to": "31.12.2026"}
    page = submit(chief, admin_url("tariff", "add"), head, company=Company.objects.get(code="ognik").pk)
    new = tariff("ognik")
    assert page.redirect_chain[-1][0] == admin_url("tariff", "change", new)

    edit(chief, new, new_rows("groups", [GROUP | {"capacity_up_to": 110}]))
    approve(chief, new)
    world.issuer("ognik")
    world.calorific()
    world.read(world.contract(seller="ognik"), "2026-03-01", 1100)
    # 1 100 kWh × 20,5 gr + 2 months × 5 zł
    assert world.bill()[0].net == Decimal("235.50")


def test_people_see_and_type_the_last_day_included(chief):
    pge = tariff("pge")
    assert shown_values(chief.get(admin_url("tariff", "change", pge)))["valid_to"] == "2026-12-31"
    edit(chief, pge, valid_to="30.11.2026")
    assert tariff("pge").valid_to == day("2026-12-01")
    assert "2026-11-30" in text_of(chief.get(admin_url("tariff", "changelist")))


def test_saving_a_form_untouched_changes_nothing(chief):
    before = frozen(tariff("glosbe"))
    assert "was changed successfully" in text_of(edit(chief, tariff("glosbe")))
    after = frozen(tariff("glosbe"))
    assert (after.span, after.groups, after.fee_tables.figures) == (
        before.span,
        before.groups,
        before.fee_tables.figures,
    )


def test_a_reader_sees_the_last_day_and_cannot_save(chief, staff):
    auditor, url = staff(seed.AUDIT), admin_url("tariff", "change", tariff("pge"))
    assert "2026-12-31" in text_of(auditor.get(url))
    assert auditor.post(url, {}).status_code == 403


def test_overlapping_windows_are_refused(chief, draft):
    operations.approve(draft, by=None)
    assert "The window overlaps PGE 2027" in text_of(edit(chief, tariff("pge"), valid_to="01.01.2027"))
    assert tariff("pge").valid_to == day("2027-01-01")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"valid_to": "31.12.2025"}, "The last day cannot be before the first."),
        ({"valid_from": "31.02.2027"}, "is not a date"),
        ({"name": "PGE Obrót nr 1/2026"}, "already exists"),
        ({"fallback_e": "38"}, "looks like MJ/m³"),
        ({"fallback_e": "abc"}, "is not a number"),
        ({"groups-1-gas_exempt": "-1"}, "greater than or equal to 0"),
        ({"groups-1-gas_exempt": "18"}, "Are the columns swapped?"),
        ({"groups-1-subscription": ""}, "needs both gas prices, and a subscription"),
        ({"groups-2-annual_up_to": "1200"}, "An upper bound must be greater"),
        ({"groups-2-code": "W1"}, "duplicate"),
        ({"fees-1-code": "no_access"}, "duplicate"),
        (new_rows("groups", [GROUP, GROUP], after=5), "duplicate"),
    ],
)
def test_a_bad_edit_names_its_cause_and_stores_nothing(chief, draft, changes, cause):
    before = frozen(Tariff.objects.get(pk=draft.pk))
    assert cause in text_of(edit(chief, draft, changes))
    after = frozen(Tariff.objects.get(pk=draft.pk))
    assert (after.name, after.span, after.groups) == (before.name, before.span, before.groups)


def test_staff_edit_criteria_fees_and_parameters(chief, draft):
    edit(chief, draft, {"groups-3-annual_above": "9000", "fees-0-amount": "170,50", "qualifying_gap_days": "355"})
    edited = frozen(Tariff.objects.get(pk=draft.pk))
    assert edited.groups["W4"].annual_m3.above == 9000
    assert edited.fee_tables.fees["no_information"].amount == Decimal("170.50")
    assert edited.parameters.qualifying_gap_days == 355


def test_criteria_edited_into_an_overlap_after_approval_are_pointed_out(chief):
    assert "groups W3 and W4 overlap" in text_of(edit(chief, tariff("pge"), {"groups-3-annual_above": "7000"}))


def test_the_history_shows_who_changed_what_with_before_and_after(chief, draft):
    edit(chief, draft, {"groups-1-subscription": "7,77", "valid_to": "30.06.2027"})
    history = text_of(chief.get(admin_url("tariff", "history", draft)))
    assert "staff-0 Tariff group W1 changed subscription, zł/month: 6,69 → 7,77" in history
    assert "last day: 2027-12-31 → 2027-06-30" in history
    assert "2026-03-10" in history


def test_a_draft_can_be_deleted_with_its_rows_but_an_approved_tariff_cannot(chief):
    draft = operations.copy_to_draft(tariff("pgnig"), name="Kopia", span=tariff("pgnig").span)
    chief.post(admin_url("tariff", "delete", draft), {"post": "yes"})
    assert not Tariff.objects.filter(name="Kopia").exists()
    assert chief.post(admin_url("tariff", "delete", tariff("pge")), {"post": "yes"}).status_code == 403


def test_changing_an_approved_tariff_takes_the_permission_to_approve(chief, staff):
    clerk, pge = staff(seed.TARIFFS), tariff("pge")
    assert clerk.post(admin_url("tariff", "change", pge), {}).status_code == 403
    assert clerk.get(reverse("desk:prices", args=[pge.pk])).status_code == 403
    assert clerk.get(reverse("desk:discount", args=[pge.pk])).status_code == 403


def test_figures_that_an_invoice_used_are_locked_everywhere(chief, invoiced):
    edit(chief, invoiced, {"groups-2-subscription": "1", "valid_from": "01.02.2026", "note": "Uwaga"})
    grid = submit(chief, reverse("desk:prices", args=[invoiced.pk]), {"W3/subscription": "1"})
    assert "Copy it to a draft" in text_of(grid)
    stored = tariff("pge")
    assert (stored.note, stored.valid_from) == ("Uwaga", day("2026-01-01"))
    assert stored.groups.get(code="W3").subscription == Decimal("7.16")
    with pytest.raises(Refusal):
        stored.groups.get(code="W3").delete()


def test_a_window_cannot_end_before_the_days_invoiced(chief, invoiced):
    assert "Invoices have used this tariff up to 2026-03-31" in text_of(edit(chief, invoiced, valid_to="30.03.2026"))
    edit(chief, invoiced, valid_to="31.03.2026")
    assert tariff("pge").valid_to == day("2026-04-01")


def add_cap(client, on, name="Mrożenie", first="01.04.2026", last="30.06.2026"):
    return submit(
        client, admin_url("limit", "add"), tariff=on.pk, kind="cap", name=name, valid_from=first, valid_to=last
    )


def test_a_cap_lowers_an_operators_rate_for_its_days_only(chief):
    add_cap(chief, tariff("psg"))
    edit(chief, Limit.objects.get(name="Mrożenie"), new_rows("rows", [{"code": "W-3.6_PO", "variable": "4,000"}]))
    psg = frozen(tariff("psg"))
    days = ["2026-03-31", "2026-04-01", "2026-06-30", "2026-07-01"]
    rates = [str(psg.price(psg.groups["W-3.6_PO"], Price.VARIABLE, day(each))[0]) for each in days]
    assert rates == ["5.388", "4.000", "4.000", "5.388"]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (new_rows("rows", [{"code": "W9", "gas_exempt": "15"}]), "no such group"),
        (new_rows("rows", [{"code": "W0", "subscription": "1"}]), "no such price"),
        (new_rows("rows", [{"code": "W1", "gas_exempt": "0,150"}]), "złoty and grosze mixed up"),
        (new_rows("rows", [{"code": "W1", "gas_exempt": "15"}] * 2), "duplicate"),
        (new_rows("rows", [{"code": "W1", "gas_exempt": "18"}]) | {"kind": "discount"}, "cannot raise a price"),
        ({"name": "Inne"}, "already exists"),
        ({"valid_from": "01.01.2028", "valid_to": "31.01.2028"}, "outside the tariff's window"),
    ],
)
def test_a_bad_cap_names_its_cause(chief, changes, cause):
    add_cap(chief, tariff("pge"))
    add_cap(chief, tariff("pge"), name="Inne")
    cap = Limit.objects.get(name="Mrożenie")
    assert cause in text_of(edit(chief, cap, changes))
    assert not cap.rows.exists()


def test_a_cap_cannot_reach_into_invoiced_days(chief, invoiced):
    assert "up to 2026-03-31" in text_of(add_cap(chief, invoiced, first="31.03.2026"))
    add_cap(chief, invoiced, first="01.04.2026")
    assert invoiced.limits.count() == 1


def test_a_cap_that_an_invoice_used_cannot_be_deleted(chief):
    operations.mark_billed({tariff("pgnig").pk: day("2024-03-01")})
    freeze = Limit.objects.get()
    assert chief.post(admin_url("limit", "delete", freeze), {"post": "yes"}).status_code == 403
    with pytest.raises(Refusal):
        freeze.delete()


def test_the_caps_of_a_superseded_tariff_stay(chief):
    freeze, old = Limit.objects.get(), tariff("pgnig")
    operations.approve(operations.copy_to_draft(old, name="Kopia", span=old.span), by=None)
    assert chief.post(admin_url("limit", "change", freeze), {}).status_code == 403
    with pytest.raises(Refusal):
        Limit.objects.create(tariff=old, name="Rabat", valid_from=old.valid_from, valid_to=old.valid_to)


def test_a_new_vat_rate_reaches_the_next_invoice(chief):
    submit(chief, admin_url("vatrate", "add"), valid_from="01.02.2026", percent="8")
    assert "already exists" in text_of(submit(chief, admin_url("vatrate", "add"), valid_from="01.02.2026", percent="5"))
    world.issuer()
    world.calorific()
    world.read(world.contract(), "2026-03-01", 1100)
    # (191,58 + 14,32) × 8%
    assert world.bill()[0].vat == Decimal("16.47")
    assert chief.post(admin_url("vatrate", "delete", VatRate.objects.first()), {"post": "yes"}).status_code == 403


@pytest.mark.parametrize(
    ("changes", "outcome"),
    [
        ({}, "was added successfully"),
        ({"kwh_per_m3": "41,3"}, "looks like MJ/m³"),
        ({"kwh_per_m3": "7"}, "is not a calorific value of gas E"),
        ({"published": "15.02.2026"}, "cannot be published before the month ends"),
        ({"month": "2026-01"}, "already exists"),
        ({"month": "luty"}, "is not a month"),
    ],
)
def test_a_calorific_value_is_checked_as_it_is_typed(chief, changes, outcome):
    world.calorific("2026-01", "2026-01")
    typed = {
        "area": CalorificArea.objects.get().pk,
        "month": "02.2026",
        "kwh_per_m3": "11,485",
        "published": "3.03.2026",
    }
    assert outcome in text_of(submit(chief, admin_url("calorificvalue", "add"), typed | changes))
    assert CalorificValue.objects.filter(kwh_per_m3=Decimal("11.485")).count() == (not changes)


def test_the_reference_price_is_dated_data_in_zloty(chief):
    typed = {"company": tariff("glosbe").company_id, "month": "2025-06"}
    assert "less than or equal to 5" in text_of(submit(chief, admin_url("referenceprice", "add"), typed, price="21,5"))
    submit(chief, admin_url("referenceprice", "add"), typed, price="0,215")
    assert ReferencePrice.objects.values_list("month", "price").get() == (day("2025-06-01"), Decimal("0.215"))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"groups-0-code": "{1}", "groups-1-code": "{0}"}, "Another row has had this value until now (group)"),
        ({"groups-0-code": "{1}", "groups-1-DELETE": "on"}, "Another row has had this value until now (group)"),
        ({"groups-0-code": "X", "groups-1-code": "X"}, "Two rows have the same value of: group"),
    ],
)
def test_a_code_that_changes_hands_in_one_save_is_refused_with_its_cause(chief, draft, changes, cause):
    codes = list(draft.groups.values_list("code", flat=True))
    assert cause in text_of(edit(chief, draft, {name: text.format(*codes) for name, text in changes.items()}))
    assert list(draft.groups.values_list("code", flat=True)) == codes


class TestADiscountAndASuccessor:
    @pytest.fixture
    def successor(self, chief):
        autumn = Span(day("2026-10-01"), day("2027-01-01"))
        operations.add_discount(
            tariff("pge"), name="Jesień", span=autumn, groups=["W3"], columns=[Price.GAS_EXEMPT], percent=Decimal(10)
        )
        return operations.copy_to_draft(tariff("pge"), name="Nowa", span=Span(day("2026-07-01"), autumn.end))

    def test_the_review_warns_that_it_does_not_follow_new_prices(self, chief, successor):
        warning = "The discount “Jesień” still has the former tariff's prices for W3"
        assert warning not in text_of(review(chief, successor))
        paste_and_save(chief, successor, "W3 22,000 22,390 7,16")
        assert warning in text_of(review(chief, successor))

    def test_both_export_files_that_load_though_it_lowers_nothing_in_either(self, chief, successor):
        paste_and_save(chief, successor, "W3 15,000 15,390 7,16")
        approve(chief, successor)
        for each in (tariff("pge"), successor):
            assert not yaml_files.load(yaml_files.dump(each).encode(), as_draft=True).is_new
