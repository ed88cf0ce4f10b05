"""A contract's price list, own price, shares and tariff area, as staff enter them."""

from decimal import Decimal

import pytest
from django.urls import reverse

from billing.onboarding import seed
from config.common import clock
from config.common.refusal import Refusal
from customers.contracts import price_watch, requalification
from customers.contracts.importing import import_customers
from customers.contracts.terms import change_prices, change_terms
from customers.dossier import load_dossier
from customers.models import Contract
from tariffs.index_import import import_index
from tariffs.models import Company, IndexValue
from tariffs.queries import price_book
from tests import world
from tests.customers import offers
from tests.customers.helpers import prolong
from tests.world import day, text_of

pytestmark = pytest.mark.usefixtures("ready_to_bill")
D = Decimal
PROTECTED = {"protected_share": D(80), "declared_on": day("2025-12-10")}


def gas_on(contract, on):
    """Each part's share, rate and excise use."""
    rates = load_dossier(contract.pk).stretch_on(day(on)).gas_rates
    return [(rate.part.share if rate.part else 100, str(rate.value), rate.excise) for rate in rates]


def groups(contract):
    return list(contract.terms.values_list("seller_group", "list_group", "operator_group"))


def test_a_price_list_is_found_however_typed_and_qualifies_in_kwh():
    offers.price_list()
    small, large = (world.contract(price_list="biznes", annual_m3=m3) for m3 in (1000, 2400))
    assert (groups(small), groups(large)) == ([("B-1", "", "")], [("B-2", "", "")])
    assert gas_on(large, "2026-03-01") == [(100, "24.000", "exempt")]


def test_excise_falls_first_on_the_gas_outside_the_protected_share():
    offers.price_list()
    contract = world.contract(price_list=offers.LIST, excise_share=D(30), **PROTECTED)
    assert groups(contract) == [("W3", "B-2", "")]
    assert gas_on(contract, "2026-03-01") == [
        (70, "17.416", "exempt"),
        (10, "17.806", "heating"),
        (20, "24.390", "heating"),
    ]


def test_a_seller_needs_no_tariff_for_its_own_prices():
    Company.objects.create(code="nowy", name="Nowy Gaz")
    contract = world.contract(seller="nowy", fixed_price=D("21.5"), excise="heating")
    assert (groups(contract), gas_on(contract, "2026-03-01")) == ([("IND", "", "")], [(100, "21.890", "heating")])


@pytest.mark.parametrize(
    ("prices", "cause"),
    [
        ({"price_list": "Inny"}, "no approved price list"),
        ({"index": "Inny", "margin": D(1)}, "no index"),
        ({"index": "TEST"}, "go together"),
        ({"index": "TEST", "margin": D(1), "fixed_price": D(20)}, "either fixed or on an index"),
        ({"index": "TEST", "margin": D("1.005")}, "over 2 decimals"),
        ({"fixed_price": D("197.29")}, "another unit"),
        ({"trade_fee": D(10)}, "belong to an own price"),
        ({"fixed_price": D(20), "price_until": day("2026-01-01")}, "cannot end before"),
        ({"fixed_price": D(20), "protected_share": D(80)}, "declaration"),
        ({"fixed_price": D(20), "trade_fee": D(10), **PROTECTED}, "the monthly fee is the tariff's"),
        (PROTECTED, "needs a price list or an own price"),
        ({"excise_share": D(101)}, "between 0 and 100"),
        ({"list_group": "B-1"}, "second group"),
        ({"seller": "", "operator": "psg", "operator_group": "W-3.6_PO", "fixed_price": D(20)}, "no seller"),
    ],
)
def test_prices_that_make_no_sense_are_refused(prices, cause):
    offers.index()
    with pytest.raises(Refusal, match=cause):
        world.contract(**prices)


def test_staff_change_the_prices_and_take_the_change_back(fill):
    offers.index("160")
    contract, index = world.contract(), IndexValue.objects.get().index
    typed = {"day": "01.01.2026", "index": index.pk, "margin": "35,50", "trade_fee": "15", "price_until": "31.12.2027"}
    words = fill("contracts:prices", contract, **typed)
    assert "index TEST with a margin of 35,50 zł/MWh, without excise, up to 2027-12-31. Trade fee: 15,00 zł" in words
    assert gas_on(contract, "2026-01-20") == [(100, "19.550", "exempt")]
    fill("contracts:prices", contract, day="01.01.2026")
    assert (groups(contract), gas_on(contract, "2026-01-20")) == ([("W3", "", "")], [(100, "17.416", "exempt")])


def test_a_customer_sees_their_own_price(visitor):
    contract = world.contract(fixed_price=D("21.5"))
    page = visitor(world.login_of(contract)).get(reverse("portal:contract", args=[contract.pk]))
    assert "a fixed price of 21,500 gr/kWh" in text_of(page)


def test_a_group_follows_its_list_when_a_protected_share_comes():
    offers.price_list()
    contract = world.contract(price_list=offers.LIST, seller_group="B-1")
    change_prices(contract.pk, day=day("2026-03-01"), price_list=offers.LIST, **PROTECTED)
    assert groups(contract) == [("B-1", "", ""), ("W3", "B-1", "")]


def test_later_terms_take_new_prices_over_unless_they_have_their_own():
    offers.price_list()
    contract = world.contract()
    change_terms(contract.pk, day=day("2026-06-01"), seller_group="W4")
    change_prices(contract.pk, day=day("2026-09-01"), fixed_price=D(20))
    change_prices(contract.pk, day=day("2026-03-01"), price_list=offers.LIST)
    assert [gas_on(contract, f"2026-0{month}-01")[0][1] for month in (2, 3, 6, 9)] == [
        "17.416",
        "24.000",
        "24.000",
        "20.000",
    ]
    assert contract.terms.last().price_list == ""


CUSTOMERS = (
    "customer,name,address,point,area,meter,capacity,annual_m3,seller,operator,operator_group,start,opening_reading,"
    "obszar taryfowy,cennik,cena stała [zł/MWh],ostatni dzień ceny,udział chroniony,data oświadczenia\n"
    "7,Wspólnota Zmyślona,ul. Zmyślona 1,P-7,POZ-1,G-7,50,2400,pge,psg,W-3.6,2026-01-01,0,po,biznes,{},2026-06-30,80,2025-12-10\n"
)


def test_a_file_gives_the_area_and_the_prices_and_changes_neither():
    offers.price_list()
    assert [import_customers(CUSTOMERS.format(215).encode()).new for _ in range(2)] == [1, 0]
    contract = Contract.objects.get()
    assert (contract.point.tariff_area, groups(contract)) == ("PO", [("W3", "B-2", "W-3.6_PO")])
    assert [gas_on(contract, on)[1][1] for on in ("2026-06-30", "2026-07-01")] == ["21.500", "24.000"]
    with pytest.raises(Refusal, match="on file with another value"):
        import_customers(CUSTOMERS.format(220).encode())


def test_the_area_picks_the_operators_group_and_a_group_tells_the_area():
    offers.psg_bands()
    assert groups(world.contract(operator="psg", tariff_area="wa", annual_m3=900)) == [("W1", "", "W-2.1_WA")]
    named = world.contract(operator="psg", operator_group="W-3.6_PO")
    assert named.point.tariff_area == "PO"
    change_terms(named.pk, day=named.start, operator_group="W-3.6_GD")
    assert Contract.objects.get(pk=named.pk).point.tariff_area == "GD"
    for given, cause in (
        ({"operator_group": "W-3.6"}, "Give one of: GD"),
        ({"operator_group": "W-3.6_PO", "tariff_area": "WA"}, "not WA"),
    ):
        with pytest.raises(Refusal, match=cause):
            world.contract(operator="psg", **given)


def qualified(contract, used):
    """Reads a year's use and applies the qualification."""
    world.read(contract, contract.start.replace(year=contract.start.year + 1), 1000 + used)
    [proposal] = requalification.apply_proposals([contract.pk], today=clock.today())
    return proposal


@pytest.fixture
def next_year(ready_to_bill, travel):
    for company in ("pge", "psg", "pgnig"):
        prolong(company, "2028-01-01")
    travel("2027-01-20")


@pytest.mark.usefixtures("next_year")
class TestQualification:
    def test_it_moves_the_operators_group_by_the_operators_bands(self, staff):
        offers.psg_bands()
        contract = world.contract(operator="psg", tariff_area="PO", annual_m3=1000)
        world.read(contract, "2027-01-01", 2500)
        assert "W-2.1_PO → W-3.6_PO" in text_of(staff(seed.SERVICE).get(reverse("contracts:qualification")))
        requalification.apply_proposals([contract.pk], today=clock.today())
        assert groups(contract) == [("W1", "", "W-2.1_PO"), ("W3", "", "W-3.6_PO")]

    def test_with_no_bands_on_file_the_operators_group_follows_the_sellers_by_name(self):
        offers.psg_bands(with_criteria=False)
        contract = world.contract(seller="pgnig", operator="psg", operator_group="W-2.1_PO", annual_m3=1000)
        qualified(contract, 1500)
        assert groups(contract)[-1] == ("W-3.6", "", "W-3.6_PO")

    def test_a_group_that_cannot_follow_is_named(self, staff):
        contract = world.contract(operator="psg", operator_group="W-3.6_PO")
        world.read(contract, "2027-01-01", 1900)
        page = staff(seed.SERVICE).post(reverse("contracts:qualification"), {"contract": contract.pk}, follow=True)
        assert "Group W-3.6_PO stays, so check it by hand" in text_of(page)
        assert groups(contract)[-1] == ("W1", "", "W-3.6_PO")

    def test_an_own_price_leaves_only_the_operators_group_to_move(self):
        offers.psg_bands()
        contract = world.contract(operator="psg", tariff_area="PO", annual_m3=1000, fixed_price=D(20))
        qualified(contract, 1500)
        assert groups(contract)[-1] == ("IND", "", "W-3.6_PO")

    @pytest.mark.parametrize(("used", "group"), [(1213, "B-1"), (1214, "B-2")])
    def test_bands_in_kwh_go_by_the_years_calorific_values(self, used, group):
        """13,350 kWh are 1,213.6 m³ at 11 kWh/m³."""
        offers.price_list()
        contract = world.contract(price_list=offers.LIST, annual_m3=1000, **PROTECTED)
        qualified(contract, used)
        assert groups(contract)[-1] == ("W3", group, "")


def warnings(contract):
    return " ".join(map(str, price_watch.warnings_about(contract, clock.today())))


def test_staff_are_warned_sixty_days_before_an_own_price_runs_out(travel, staff):
    contract = world.contract(fixed_price=D(20), price_until=day("2026-07-01"))
    travel("2026-05-01")
    assert warnings(contract) == ""
    travel("2026-05-02")
    clerk = staff(seed.SERVICE)
    assert "Own prices running out 1" in text_of(clerk.get(reverse("office:home")))
    assert "ends on 2026-06-30. Later days cannot be billed" in text_of(clerk.get(reverse("contracts:price_watch")))
    assert 'value="2026-07-01"' in clerk.get(reverse("contracts:prices", args=[contract.pk])).content.decode()
    travel("2026-11-01")
    assert "cannot be billed" in warnings(contract)
    change_prices(contract.pk, day=day("2026-07-01"), fixed_price=D(22))
    assert warnings(contract) == ""


def test_a_price_that_a_list_follows_or_that_ends_with_its_contract_stops_warning(travel):
    offers.price_list()
    own = {"fixed_price": D(20), "price_until": day("2026-07-01")}
    followed, ending = world.contract(price_list=offers.LIST, **own), world.contract(end=day("2026-07-01"), **own)
    travel("2026-06-01")
    assert ("Price list Biznes applies" in warnings(followed), warnings(ending)) == (True, "")
    travel("2026-07-02")
    assert warnings(followed) == ""


def test_a_business_on_the_tariff_is_pointed_out_until_it_declares_its_right(fill):
    business, household = world.contract(nip=world.NIP), world.contract()
    preview = fill(
        "contracts:terms", business, confirm=False, day="01.02.2026", capacity=60, excise="exempt", share=100
    )
    assert "This customer is a business" in preview
    assert warnings(household) == ""
    change_prices(business.pk, day=business.start, declared_on=day("2025-12-10"))
    assert warnings(business) == ""


def test_the_months_that_bills_wait_for_are_listed(travel):
    index = offers.index("160")
    world.contract(index="test", margin=D(30), end=day("2026-03-10"))
    travel("2026-06-05")
    assert price_watch.missing_index_values(clock.today()) == [(index, [day("2026-02-01"), day("2026-03-01")])]


def test_index_values_are_imported_once_and_never_overwritten(tmp_path):
    path = tmp_path / "index.csv"
    path.write_text("indeks;miesiąc;wartość [gr/kWh]\nTest;styczeń 2026;16,04\nTEST;02.2026;17,125\n", "utf-8")
    world.command("import_index", path)
    [index] = price_book().indexes.values()
    assert index.values == {day("2026-01-01"): D("160.40"), day("2026-02-01"): D("171.25")}
    assert import_index(path.read_bytes()).new == 0
    for row, cause in (("2026-01,161", "on file as 160.40"), ("2026-03,16.04", "another unit")):
        with pytest.raises(Refusal, match=cause):
            import_index(f"index,month,zl_per_mwh\nTest,2026-04,150\nTest,{row}\n".encode())
    assert IndexValue.objects.count() == 2
