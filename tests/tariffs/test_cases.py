"""The worked cases in cases/. The first two bills are real invoices; the rest come from a separate calculator."""

import json
from pathlib import Path

import pytest

from config.common.refusal import Refusal
from tariffs.quotes import answer

CASES = [
    json.loads(line)
    for path in sorted(Path(__file__).with_name("cases").glob("*.jsonl"))
    for line in path.read_text("utf-8").splitlines()
]


@pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])
def test_quote_gives_the_expected_answer(shipped_book, case):
    request, expected = json.dumps(case["request"]).encode(), case["expected"]
    if expected.get("error"):
        with pytest.raises(Refusal):
            answer(request, shipped_book)
    else:
        reply = answer(request, shipped_book)
        assert {name: reply[name] for name in expected} == expected
