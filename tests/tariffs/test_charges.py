"""One-off amounts as tables of event and net amount. The quality rebates' main cases are in cases/charges.jsonl."""

import json

import pytest

from config.common.refusal import Refusal
from config.common.words import say
from tariffs.quotes import answer

DAYS = {"pgnig": "2024-08-01", "gen": "2026-02-01", "pge": "2026-02-01", "hadex": "2026-06-01", "glosbe": "2025-06-10"}
# June 2025 on WR: 50 000 kWh × 2,553 gr + 400 kWh/h × 720 h × 0,330 gr = 2 226,90 zł.
JUNE = {"capacity": 400, "energy_kwh": 50_000, "hours": 72}
CURTAILED, LOW = JUNE | {"allowed": 100}, JUNE | {"guaranteed_kpa": 200, "actual_kpa": 150}
IGNORED = {"capacity": 400, "allowed": 100, "peak": 150}
BAD_GAS = {"energy_kwh": 1000, "reference_price": "0.2"}


@pytest.fixture
def quote(shipped_book):

    def ask(charge, company="glosbe", **event):
        request = {"kind": "charge", "company": company, "on": DAYS[company], "charge": charge} | event
        return answer(json.dumps(request).encode(), shipped_book)

    return ask


@pytest.mark.parametrize(
    ("company", "once", "three_days"),
    [
        ("pgnig", "143.11", "85.86"),
        ("gen", "163.63", "98.19"),
        ("pge", "163.63", "98.19"),
        ("hadex", "178.07", "106.83"),
    ],
)
def test_the_sellers_service_rebates(quote, company, once, three_days):
    assert [quote("fee", company, code=code)["net"] for code in ("no_information", "no_access")] == [once, once]
    late = quote("fee", company, code="late_answer", days=3)
    assert (late["net"], late["rebate"]) == (three_days, True)


def test_glosbes_service_rebates_a_to_m(quote, shipped_book):
    fees = shipped_book.provider("glosbe", "distribution").tariffs[0].fee_tables.fees.values()
    rebates = {
        fee.clause[-1]: quote("fee", code=fee.code, days=2 if fee.per_day else None)["net"]
        for fee in fees
        if fee.clause.startswith("6.2.1")
    }
    assert rebates == {
        **dict.fromkeys("abdgm", "143.11"),
        **dict.fromkeys("ck", "477.03"),
        **dict.fromkeys("hij", "57.24"),
        **{"e": "715.55", "f": "238.52", "l": "35.78"},
    }


@pytest.mark.parametrize(
    ("code", "cost", "up_to_110", "above"),
    [
        ("suspension", None, "199.79", "359.61"),
        ("tampered_meter", 1000, "1099.90", "1179.81"),
        ("broken_seals", None, "139.84", "171.33"),
        ("inspection_and_seals", None, "376.25", "376.25"),
        ("relegalisation", 1000, "1099.90", "1179.81"),
        ("forced_cut_off", None, "1370.14", "1370.14"),
        ("stop_or_resume", None, "99.90", "179.81"),
        ("meter_check", None, "175.45", "293.17"),
        ("laboratory_check", 1000, "1099.90", "1179.81"),
        ("expertise", 1000, "1000.00", "1000.00"),
        ("expertise_with_removal", 1000, "1099.90", "1179.81"),
        ("sealing", None, "139.84", "171.47"),
        ("meter_replacement", 1000, "1099.90", "1179.81"),
        ("gas_test", 1000, "1000.00", "1000.00"),
        ("extra_reading", None, "38.45", "38.45"),
        ("remote_reading", None, "12.62", "12.62"),
    ],
)
def test_glosbes_fees_on_both_sides_of_110(quote, code, cost, up_to_110, above):
    assert [quote("fee", code=code, cost=cost, capacity=each)["net"] for each in (110, 111)] == [up_to_110, above]


@pytest.mark.parametrize(
    ("charge", "event", "net"),
    [
        # 139,84 + 2 × 8,46 − 34,87
        ("fee", {"code": "sealing", "capacity": 50, "extra_seals": 2, "same_trip": True}, "121.89"),
        ("fee", {"code": "meter_check", "capacity": 50, "fault_found": True}, "0.00"),
        # 1 000 kWh × 2 × 0,2 zł × a miss of a half
        ("contaminant_rebate", BAD_GAS | {"substance": "mercury", "measured": 45}, "200.00"),
        ("contaminant_rebate", BAD_GAS | {"substance": "total_sulphur", "measured": 60}, "200.00"),
        ("contaminant_rebate", BAD_GAS | {"substance": "mercaptan_sulphur", "measured": 24}, "200.00"),
        ("calorific_rebate", BAD_GAS | {"measured": 9, "consented": True}, "0.00"),
        # 2 226,90 × 3/4 × 72/720
        ("curtailment_rebate", CURTAILED, "167.02"),
        ("curtailment_rebate", CURTAILED | {"ignored": True}, "0.00"),
        ("curtailment_rebate", CURTAILED | {"ignored": True, "cause": "emergency"}, "167.02"),
        # On WS: (1 000 × 4,787 gr + 53,56) × 72/720
        ("curtailment_rebate", JUNE | {"capacity": 50, "allowed": 0, "energy_kwh": 1000}, "10.14"),
        # 2 226,90 × 1/4 × 72/720
        ("low_pressure_rebate", LOW, "55.67"),
        ("low_pressure_rebate", LOW | {"caused_by_overrun": True}, "0.00"),
        # 50 kWh/h × 720 h × 6 × 0,330 gr
        ("ignored_curtailment", IGNORED, "712.80"),
        ("ignored_curtailment", IGNORED | {"not_notified": True}, "0.00"),
        ("ignored_curtailment", IGNORED | {"cause": "emergency"}, "0.00"),
        ("capacity_overrun", {"capacity": 400, "peak": 450}, "712.80"),
        ("capacity_overrun", {"capacity": 400, "peak": 400}, "0.00"),
        ("capacity_overrun", {"capacity": 400, "peak": 450, "exemption": "force_majeure"}, "0.00"),
        # 3 × kWh × 0,2 zł
        ("illegal_draw", {"appliances_kw": "10.1", "reference_price": "0.2"}, "5940.00"),
        ("illegal_draw", {"appliances_kw": 100, "reference_price": "0.2"}, "99000.00"),
        ("illegal_draw", {"appliances_kw": 10, "lower_kwh": 1000, "reference_price": "0.2"}, "600.00"),
        ("illegal_draw", {"metered_m3": 100, "conversion_factor": 11, "reference_price": "0.2"}, "660.00"),
        # The top of a row of pt 10.12, and one more metre.
        ("connection", {"capacity_m3h": 10, "length_m": 16}, "3716.95"),
        ("connection", {"capacity_m3h": 300, "length_m": 16}, "20915.60"),
        ("connection", {"capacity_m3h": 600, "length_m": 16}, "32648.76"),
        ("connection", {"capacity_m3h": 1000, "length_m": 16}, "44200.85"),
        ("connection", {"capacity_m3h": 6, "length_m": 3, "nonstandard_outlay": 1000}, "3838.70"),
        ("connection_c", {"outlay": 9000}, "9000.00"),
        ("rebuilding", {"group": "B", "outlay": 9000}, "2250.00"),
        ("rebuilding", {"group": "B", "outlay": 9000, "same_capacity": True}, "0.00"),
        ("rebuilding", {"group": "C", "outlay": 9000, "same_capacity": True}, "9000.00"),
    ],
)
def test_glosbes_formulas(quote, charge, event, net):
    reply = quote(charge, **event)
    assert reply["net"] == net
    assert reply["working"]
    assert reply["clause"]


@pytest.mark.parametrize(
    ("company", "event", "net"),
    [
        ("pgnig", {}, "5.58"),
        ("pgnig", {"reading": "on_site", "reading_fee": "30"}, "35.58"),
        ("gen", {"reading": "on_site", "operator": "glosbe"}, "44.03"),
        ("pge", {"reading": "remote", "operator": "glosbe"}, "12.62"),
        ("hadex", {}, "0.00"),
    ],
)
def test_an_extra_settlement_is_the_sellers_fee_plus_the_operators_for_a_reading(quote, company, event, net):
    assert quote("extra_settlement", company, **event)["net"] == net


def test_a_quote_warns_of_the_operators_unconfirmed_reading_fee(quote):
    assert "GLOSBE nr 4" in quote("extra_settlement", "pge", reading="remote", operator="glosbe")["warnings"][-1]


@pytest.mark.parametrize(
    ("charge", "event", "cause"),
    [
        ("fee", {"code": "late_answer"}, "Enter the days."),
        ("fee", {"code": "slow_repair", "days": 2}, "does not depend on days"),
        ("fee", {"code": "sealing"}, "depends on the contracted capacity"),
        ("fee", {"code": "gas_test"}, "adds the cost"),
        ("fee", {"code": "remote_reading", "same_trip": True}, "only to ordered services on site"),
        ("fee", {"code": "tea"}, "sets no such charge (tea)"),
        ("dew_point_rebate", BAD_GAS | {"measured": 6}, "in kelvins"),
        ("calorific_rebate", BAD_GAS | {"measured": 36}, "looks like MJ/m³"),
        ("curtailment_rebate", CURTAILED | {"hours": 721}, "at most the period's 720"),
        ("capacity_overrun", {"capacity": 50, "peak": 60}, "capacity rate, which the group does not have"),
        ("capacity_overrun", {"capacity": 400, "peak": 450, "from": "2025-06-01", "to": "2025-07-02"}, "one month"),
        ("illegal_draw", {"appliances_kw": 10, "lower_kwh": 2201}, "cannot exceed the flat"),
        ("illegal_draw", {"appliances_kw": 10, "metered_m3": 5}, "Give either"),
        ("connection", {"capacity_m3h": 0, "length_m": 10}, "must be above zero"),
        ("extra_settlement", {"company": "pge", "reading": "remote", "operator": "psg"}, "No reading fee"),
    ],
)
def test_an_event_that_does_not_fit_its_clause_is_refused(quote, charge, event, cause):
    with pytest.raises(Refusal) as refusal:
        quote(charge, **event)
    assert cause in say(refusal.value)
