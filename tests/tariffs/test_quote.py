"""`quote` beyond the worked cases: its command, its warnings and its refusals."""

import copy
import io
import json

import pytest
from django.core.management import CommandError, call_command
from hypothesis import given, settings
from hypothesis import strategies as st

from config.common.refusal import Refusal
from config.common.words import say
from tariffs.quotes import answer
from tests.tariffs.test_cases import CASES

BILL = {
    "from": "2026-01-01",
    "to": "2026-02-01",
    "seller": {"company": "pge", "groups": [{"from": "2026-01-01", "code": "W3"}]},
    "readings": [{"date": "2026-01-01", "m3": 0}, {"date": "2026-02-01", "m3": 100}],
    "conversion_factor": "11.000",
}
DRAW = {"kind": "charge", "company": "glosbe", "on": "2025-06-10", "charge": "illegal_draw", "appliances_kw": "10"}


@pytest.fixture
def ask(shipped_book):
    return lambda request: answer(request if isinstance(request, bytes) else json.dumps(request).encode(), shipped_book)


def test_the_command_answers_each_line_goes_on_after_a_bad_one_and_then_fails(shipped, tmp_path):
    file, output = tmp_path / "requests.jsonl", io.StringIO()
    file.write_text(f"{json.dumps(BILL)}\r\n{{\r\n\r\n{json.dumps(BILL)}", "utf-8-sig")
    with pytest.raises(CommandError, match="Row 2: The request cannot be read"):
        call_command("quote", str(file), stdout=output)
    replies = map(json.loads, output.getvalue().splitlines())
    # (191,58 + 7,16) × 1,23
    assert [reply.get("gross", list(reply)) for reply in replies] == ["244.45", ["error"], "244.45"]


def test_a_dash_reads_standard_input(shipped, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(json.dumps(BILL).encode())))
    output = io.StringIO()
    call_command("quote", "-", stdout=output)
    assert json.loads(output.getvalue())["gross"] == "244.45"


def test_numbers_may_come_as_json_numbers_or_as_strings(ask):
    readings = [{"date": "2026-01-01", "m3": "0"}, {"date": "2026-02-01", "m3": 100.0}]
    assert ask(BILL | {"readings": readings, "conversion_factor": 11.0}) == ask(BILL)


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({}, "Unconfirmed in PGE Obrót nr 1/2026"),
        ({"seller": {"company": "pge", "groups": [{"from": "2026-01-01", "code": "W5"}]}}, "not for a capacity of 110"),
    ],
)
def test_a_doubtful_bill_is_answered_with_a_warning(ask, changes, warning):
    assert warning in " ".join(ask(BILL | changes)["warnings"])


def test_yearly_use_is_not_needed_where_capacity_decides(ask):
    assert ask({"kind": "qualify", "company": "hadex", "on": "2026-06-01", "capacity": 111})["group"] == "WR"


@pytest.mark.parametrize(
    ("request_", "cause"),
    [
        (b"[]", "Expected `object`"),
        (b'{"conversion_factor": 1e99999999999999999999}', "too large"),
        ({"kind": "invoice"}, "is not one of: bill, qualify, charge"),
        (BILL | {"exise": "heating"}, "unknown field `exise`"),
        (BILL | {"to": "2026-01-01"}, "The period must end after it starts."),
        (BILL | {"to": "2026-01-20"}, "There is no reading for 2026-01-20."),
        (BILL | {"conversion_factor": "39.6"}, "is not a calorific value"),
        (BILL | {"conversion_factor": "NaN"}, "conversion_factor must lie between"),
        (BILL | {"conversion_factor": None}, "Calorific values are missing"),
        (BILL | {"seller": None}, "A bill needs a seller, an operator or both."),
        (BILL | {"seller": {"company": "pge"}}, "either a company with its groups, or printed rates"),
        (BILL | {"seller": BILL["seller"] | {"company": "nikt"}}, "There is no company “nikt”"),
        (BILL | {"contract_start": "2026-01-02"}, "The period reaches outside the contract."),
        ({"kind": "qualify", "company": "pge", "on": "2026-06-01"}, "Give annual_m3."),
        (DRAW, "has no reference price of gas for 2025-06"),
        (DRAW | {"reference_price": "21.5"}, "is not a reference price of gas in zł/kWh"),
        (DRAW | {"reference_price": "0.2", "on": "2024-06-10"}, "No tariff of GLOSBE Sp. z o.o. covers 2024-06-10."),
        (DRAW | {"power": "10"}, "unknown field: power"),
    ],
)
def test_a_bad_request_names_its_cause(ask, request_, cause):
    with pytest.raises(Refusal) as refusal:
        ask(request_)
    assert cause in say(refusal.value)


def places(value):
    """Every (container, key) within a request."""
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


edges = st.sampled_from(
    [0, 1, 111, 999_999_999, -1, "0", "0.00000001", "999999999.99999999", "1E+8", "NaN", "", "WR", "glosbe", "W-0"]
)
dates = st.dates().map(str) | st.sampled_from(["1990-01-01", "2024-07-01", "2025-10-26", "2026-02-01", "2100-12-31"])
any_json = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=4), inner, max_size=2),
    max_leaves=4,
)


@settings(max_examples=400)
@given(data=st.data())
def test_any_json_gets_a_result_or_a_named_cause(ask, data):
    request = copy.deepcopy(data.draw(st.sampled_from([case["request"] for case in CASES])))
    for _change in range(data.draw(st.integers(1, 3))):
        container, key = data.draw(st.sampled_from(list(places(request))))
        container[key] = data.draw(st.one_of(edges, dates, any_json))
    try:
        reply = ask(request)
    except Refusal as refusal:
        reply = {"error": say(refusal)}
    assert {"net", "group", "error"} & json.loads(json.dumps(reply)).keys()
