import pytest
from django.core.management import CommandError
from django.urls import reverse

from billing.onboarding import seed
from config.common.refusal import Refusal
from config.common.words import say
from tariffs import yaml_files
from tariffs.models import Company, Tariff, UnconfirmedFact
from tests import world
from tests.tariffs.pages import tariff, upload
from tests.world import text_of

OGNIK = """\
company: {code: ognik, name: Ognik sp. z o.o.}
kind: sale
name: Ognik nr 1
first_day: 2027-01-01
last_day: 2027-12-31
groups:
  - {code: D1, capacity_up_to: 110, gas_exempt: 20.100, gas_heating: 20.490, subscription: 5.00}
"""


@pytest.mark.parametrize("code", ["pgnig", "gen", "pge", "hadex", "glosbe", "psg"])
def test_an_exported_tariff_loads_back_the_same(shipped, code):
    exported = yaml_files.dump(tariff(code)).replace(f"code: {code}\n", "code: twin\n")
    assert yaml_files.dump(yaml_files.load(exported.encode(), as_draft=True).tariff) == exported
    assert tariff("twin").groups.count() == tariff(code).groups.count()


@pytest.mark.parametrize(
    ("right", "wrong", "cause"),
    [
        ("kind: sale", "kind: [sale", "This is not valid YAML"),
        ("kind: sale", "kind: sale\nkind: sale", "a key is given twice"),
        ("kind: sale", "kind: sprzedaż", "kind: Select a valid choice"),
        ("kind: sale", "kind: sale\nstatus: approved", "status: This key is unknown"),
        ("kind: sale", "kind: sale\nfees: &a [x]\nbands: *a", "an alias may repeat only a single value"),
        ("name: Ognik nr 1", 'name: "\\ud800"', "this escape is not a character"),
        ("name: Ognik nr 1\n", "", "name: This field cannot be blank."),
        ("first_day: 2027-01-01\n", "", "first_day: This field cannot be null."),
        ("2027-12-31", "2026-12-31", "The last day cannot be before the first."),
        ("2027-12-31", "2027-02-30", "last_day: “2027-02-30” is not a date"),
        ("20.100", "20,100", "groups #1: 100: Between braces a comma ends the value."),
        ("20.100", "20.1001", "groups #1: gas_exempt: Ensure that there are no more than 3 decimal places."),
        ("subscription", "subscripton", "groups #1: subscripton: This key is unknown"),
        ("  - {", "  {", "groups must be a list"),
        ("5.00}", "5.00}\n  - {code: D1, prepaid: yes, gas_exempt: 21, gas_heating: 22}", "groups #2: Correct these:"),
        ("5.00}", "5.00}\nunconfirmed: [{limit: X, reason: Y}]", "no cap or discount named “X”"),
        ("company: {code: ognik, name: Ognik sp. z o.o.}", "company: ognik", "company: Keys with values are expected"),
        (OGNIK, "", "Keys with values are expected"),
        (OGNIK[OGNIK.index("groups") :], "", "The tariff has no groups."),
    ],
)
def test_a_bad_file_names_the_place_and_stores_nothing(db, right, wrong, cause):
    with pytest.raises(Refusal) as refusal:
        yaml_files.load(OGNIK.replace(right, wrong).encode(), as_draft=False)
    assert cause in say(refusal.value)
    assert not Company.objects.exists()


def test_a_price_may_be_repeated_by_an_alias_and_a_quoted_one_may_have_a_comma(db):
    text = OGNIK.replace("20.100", '&price "20,100"').replace("20.490", "*price")
    prices = yaml_files.load(text.encode(), as_draft=True).tariff.groups.get().prices
    assert list(map(str, prices.values())) == ["20.100", "20.100", "5.00"]


def test_the_desk_downloads_a_tariff_and_loads_the_edited_file_as_a_draft(shipped, staff):
    clerk = staff(seed.TARIFFS)
    exported = clerk.get(reverse("desk:yaml", args=[tariff("pge").pk])).content.decode()

    def load(text):
        return text_of(clerk.post(reverse("desk:load"), {"file": upload(text, "pge.yaml")}, follow=True))

    assert "on file already" in load(exported)
    assert "is on file with other figures" in load(exported.replace("7.16", "7.50"))
    renamed = exported.replace("nr 1/2026", "nr 2/2026")
    assert "loaded as a draft" in load(renamed.replace("7.16", "7.50"))
    assert "loaded as a draft" in load(renamed.replace("7.16", "7.60"))
    assert str(Tariff.objects.get(status="draft").groups.get(code="W3").subscription) == "7.60"


def test_load_tariffs_is_repeatable_and_confirms_only_when_told(shipped):
    Tariff.objects.filter(company__code="pge").update(valid_to="2026-12-01")
    output = world.command("load_tariffs")
    assert (output.count("already on file"), output.count("unconfirmed:")) == (6, 8)
    world.command("load_tariffs", "--confirm")
    assert (Tariff.objects.count(), UnconfirmedFact.objects.filter(confirmed_at=None).count()) == (6, 0)


def test_load_tariffs_takes_all_of_its_files_or_none(db, tmp_path):
    first, second = tmp_path / "1.yaml", tmp_path / "2.yaml"
    first.write_text(OGNIK, "utf-8")
    second.write_text(OGNIK.replace("nr 1", "nr 2").replace("2027-01-01", "2027-07-01"), "utf-8")
    with pytest.raises(CommandError, match=r"2\.yaml: The window overlaps Ognik nr 1"):
        world.command("load_tariffs", first, second)
    assert not Tariff.objects.exists()
    world.command("load_tariffs", first)
    world.command("load_tariffs", second, "--draft")
    assert list(Tariff.objects.order_by("name").values_list("status", flat=True)) == ["approved", "draft"]
