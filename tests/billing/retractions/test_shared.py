from decimal import Decimal

from django.urls import reverse

from billing.models import CorrectionDraft, Hold
from billing.onboarding import seed
from customers.models import Reading
from customers.readings.importing import import_readings
from customers.readings.unimporting import first_of_each_file
from tariffs.models import CalorificValue, ExciseRate, UnconfirmedFact, VatRate
from tests import world
from tests.billing.money.steps import drafts, reread
from tests.world import day


def take(*rows):
    return import_readings("\n".join(["point,date,reading", *rows]).encode())


def standing(contract):
    return list(Reading.objects.filter(meter__point=contract.point, status="accepted").values_list("value", flat=True))


def test_a_file_of_readings_gives_way_to_the_right_one(home, travel, back):
    other = world.contract()
    travel("2026-02-01")
    world.read(home, "2026-02-01", 1190, kind="self")
    take("P-1001,2026-02-01,1200", "P-1002,2026-02-01,1250")
    assert "Points put back: 2. Left as they are: 0." in back("readings-file", first_of_each_file().get())
    assert (sorted(standing(home)), standing(other)) == ([1000, 1190], [1000])
    assert take("P-1001,2026-02-01,1200", "P-1002,2026-02-01,1205").new == 2


def test_a_point_whose_reading_was_billed_or_corrected_is_left_and_named(home, travel, back):
    corrected, free = world.contract(), world.contract()
    travel("2026-02-03")
    take("P-1001,2026-02-01,1200", "P-1002,2026-02-02,1200", "P-1003,2026-02-02,1200")
    world.command("run_billing", "--until", "2026-02-01")
    reread(corrected, "2026-02-02", 1210)
    page = back("readings-file", first_of_each_file().get())
    assert "Points put back: 1. Left as they are: 2. P-1001: The reading of 2026-02-01 has been billed" in page
    assert "P-1002: One of its readings has been corrected" in page
    assert [max(standing(each)) for each in (home, corrected, free)] == [1200, 1210, 1000]
    assert "Points put back: 0" in back("readings-file", first_of_each_file().get(), refused=True)


def test_a_displaced_reading_does_not_come_back_above_a_later_one(home, travel, back):
    travel("2026-02-10")
    world.read(home, "2026-02-01", 1250, kind="self")
    take("P-1001,2026-02-01,1200")
    world.read(home, "2026-02-10", 1240)
    assert "would be below" in back("readings-file", first_of_each_file().get(), refused=True)


def test_a_calorific_value_is_removed_and_its_invoices_are_looked_at_again(january, back, staff):
    CalorificValue.objects.filter(month__gt=day("2025-12-01")).delete()
    used = CalorificValue.objects.get(month=day("2025-12-01"))
    CalorificValue.objects.filter(month__lt=used.month).update(kwh_per_m3=Decimal("11.500"))
    record = staff(seed.TARIFFS).get(reverse("admin:tariffs_calorificvalue_change", args=[used.pk]))
    assert f"/take-back/calorificvalue/{used.pk}/" in record.text
    drafts()
    assert not CorrectionDraft.objects.exists()
    last = CalorificValue.objects.create(area=used.area, month=day("2030-01-01"), kwh_per_m3=11, published=used.month)
    back("calorificvalue", last, role=seed.TARIFFS)
    staff(seed.TARIFFS).post(f"/office/take-back/calorificvalue/{used.pk}/", {"reason": "-", "confirm": ""})
    assert list(drafts()) == [january]


def test_a_vat_rate_that_never_was(home, settle, back, staff):
    wrong = VatRate.objects.create(valid_from=day("2026-01-01"), percent=8)
    invoice = settle(home, "2026-02-01", 1200)
    back("vatrate", wrong, role=seed.TARIFFS)
    # 23% of 390.31 in place of 8%.
    assert drafts() == {invoice: Decimal("89.77") - Decimal("31.22")}
    first = VatRate.objects.earliest("valid_from")
    assert staff(seed.TARIFFS).get(f"/office/take-back/vatrate/{first.pk}/").status_code == 409


def test_an_excise_rate(issuer, back):
    before = set(ExciseRate.objects.all())
    figures = {"zl_per_gj": 9, "gj_per_1000_m3": 31, "nominal_mj_per_m3": 39}
    back("exciserate", ExciseRate.objects.create(valid_from=day("2030-01-01"), **figures), role=seed.TARIFFS)
    assert set(ExciseRate.objects.all()) == before


def test_a_fact_confirmed_too_soon_holds_billing_again(home, travel, back):
    fact = UnconfirmedFact.objects.create(
        tariff=home.seller.tariffs.get(), reason="?", confirmed_at=travel("2026-02-01")
    )
    back("confirmation", fact, role=seed.APPROVAL)
    world.read(home, "2026-02-01", 1200)
    assert (world.bill(), Hold.objects.get().remedy) == ([], "unconfirmed")


def test_tariff_staff_see_only_what_is_theirs(home, travel, back, staff):
    travel("2026-02-01")
    take("P-1001,2026-02-01,1200")
    back("readings-file", first_of_each_file().get())
    pages = [staff(role).get("/office/take-back/").text for role in (seed.TARIFFS, seed.AUDIT)]
    assert ["Pomyłka" in page for page in pages] == [False, True]
