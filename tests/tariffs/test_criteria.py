"""Tariff areas, bands in kWh, groups that staff choose, price lists and excise, on made-up tariffs."""

import json
from datetime import date
from decimal import Decimal

import pytest

from config.common.refusal import Refusal
from config.common.words import say
from tariffs import yaml_files
from tariffs.desk.checks import warnings
from tariffs.queries import excise_rates, price_book
from tariffs.quotes import answer
from tariffs.rules.excise import excise_rate
from tariffs.rules.tariff import Gas

HEAD = "company: {code: ognik, name: Ognik}\nfirst_day: 2026-01-01\nlast_day: 2026-12-31\n"
NETWORK = """kind: distribution
name: Sieć
groups:
  - {code: A, tariff_area: po, capacity_up_to: 110, annual_kwh_up_to: 3350, variable: 6, fixed: 5}
  - {code: A, tariff_area: WA, capacity_up_to: 110, annual_kwh_up_to: 3350, variable: 5, fixed: 4}
  - {code: B_PO, tariff_area: PO, capacity_up_to: 110, annual_kwh_above: 3350, variable: 5, fixed: 15}
  - {code: B_WA, tariff_area: WA, capacity_up_to: 110, annual_kwh_above: 4000, variable: 4, fixed: 14}
  - {code: C, capacity_above: 110, capacity_up_to: 710, variable: 3, capacity: 0.6}
  - {code: D1, capacity_above: 710, other_criteria: c ≤ 0.571, variable: 2, capacity: 0.5}
  - {code: D2, capacity_above: 710, other_criteria: c > 0.571, variable: 2, capacity: 0.4}
  - {code: H, capacity_above: 110, other_criteria: above 0.5 MPa, variable: 1, capacity: 0.3}
"""
HOMES = "kind: sale\nname: Dom\ngroups: [{code: D, capacity_up_to: 110, gas_exempt: 20, gas_heating: 20.39, subscription: 5}]"
FIRMS = """kind: sale
name: Firma 2026
price_list: Firma
groups: [{code: F, capacity_up_to: 110, gas_exempt: 25, gas_heating: 25.39, trade_fee: 19.99}]
"""


def load(text, head=HEAD):
    return yaml_files.load((head + text).encode(), as_draft=False).tariff


def ask(**request):
    return answer(json.dumps(request).encode(), price_book())


def group(**request):
    return ask(kind="qualify", company="ognik", on="2026-03-01", **request)["group"]


def test_a_group_goes_by_the_area_and_by_kwh(db):
    load(NETWORK)
    assert group(tariff_area="po", annual_kwh=3350) == "A_PO"
    assert group(tariff_area="PO", annual_kwh=3351) == "B_PO"
    assert group(current_group="A_WA", annual_kwh=5000) == "B_WA"
    assert group(capacity=300) == "C"
    with pytest.raises(Refusal, match="Give one of: PO, WA"):
        group(annual_kwh=100)
    with pytest.raises(Refusal, match="Give annual_kwh"):
        group(tariff_area="PO", annual_m3=100)


def test_staff_choose_a_group_with_other_criteria_and_it_stays_while_it_fits(db):
    load(NETWORK)
    with pytest.raises(Refusal, match=r"staff choose among these groups: D1 \(c ≤ 0.571\); D2"):
        group(capacity=800, tariff_area="PO")
    assert group(capacity=300, current_group="H") == "H"
    assert group(capacity=300, current_group="D2") == "C"


def test_gaps_and_overlaps_are_found_area_by_area(db):
    (gap,) = (text for text in map(say, warnings(load(NETWORK))) if "No group" in text)
    assert " ".join(gap.split()).endswith("3 350 < kWh ≤ 4 000 (WA).")
    with pytest.raises(Refusal, match="A_WA and B_WA overlap"):
        load(NETWORK.replace("4000", "3000"), head=HEAD.replace("ognik", "iskra"))


def test_a_price_list_runs_beside_the_tariff_and_survives_its_file(db):
    homes, firms = load(HOMES), load(FIRMS)
    homes.refresh_from_db()
    assert (homes.status, firms.status) == ("approved", "approved")
    assert (group(), group(price_list="firma")) == ("D", "F")
    assert not yaml_files.load(yaml_files.dump(firms).encode(), as_draft=False).is_new
    with pytest.raises(Refusal, match="overlaps Firma 2026"):
        load(FIRMS.replace("Firma 2026", "Druga").replace("Firma", "FIRMA"))
    with pytest.raises(Refusal, match="On file: Firma"):
        group(price_list="Biznes")
    with pytest.raises(Refusal, match="Only a seller has price lists"):
        load(NETWORK + "price_list: X")

    bill = ask(
        **{"from": "2026-02-01", "to": "2026-03-01"},
        seller={"company": "ognik", "price_list": "Firma", "groups": [{"from": "2026-01-01", "code": "F"}]},
        readings=[{"date": "2026-02-01", "m3": 0}, {"date": "2026-03-01", "m3": 100}],
        conversion_factor="11",
    )
    assert [(line["charge"], line["net"]) for line in bill["lines"]] == [("gas", "275.00"), ("trade_fee", "19.99")]


def test_excise_gives_the_gap_between_the_tariffs_two_prices(db):
    rates = [excise_rate(excise_rates(), gas, date(2026, 1, 1)) for gas in Gas]
    assert [str(rate.gr_per_kwh) for rate in rates] == ["0.390", "0.409", "0.414"]
    assert rates[0].gj_in(500) == Decimal("15.5")
    with pytest.raises(Refusal, match="No excise rate for gas E"):
        excise_rate(excise_rates(), Gas.E, date(2015, 1, 1))
