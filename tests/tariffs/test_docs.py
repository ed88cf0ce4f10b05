"""Keeps the pages on tariffs true."""

import re
from pathlib import Path

import pytest

from tariffs import yaml_files
from tariffs.models.parameters import PARAMETER_FIELDS
from tariffs.quotes import answer
from tariffs.rules.charges import EVENTS

ROOT = Path(__file__).parents[2]
CLAUSES, GUIDE = ((ROOT / "docs" / name).read_text("utf-8") for name in ("clauses.md", "tariffs.md"))
# In the order of the table's columns: how many clauses each section has, or 0 for one that is not divided.
OUTLINES = {
    "PGNiG": "1:11 2:24 3:5 3.3:12 4:20 4.2:7 5:11 6:4 7:0 8:0",
    "G.EN.": "1:10 2:25 3:4 4.1:15 4.2:8 5:0 6:3 7:0",
    "PGE": "1:12 2:25 3:2 3.2:8 4:21 5:10 6:3 7:0",
    "Hadex": "1:10 2:24 3:3 4:16 4.2:7 5:11 6:3 7:1",
    "GLOSBE": "1:6 2:28 3:6 4.1:12 4.2:12 5:0 6.1:8 6.2:3 7:7 8:6 9:6 10:12 11:7",
}


def test_every_path_in_the_clause_table_exists():
    paths = re.findall(r"`(.+?)`", CLAUSES)
    assert len(paths) > 80
    assert [path for path in paths if not (ROOT / path).exists()] == []


def named_in(cell):
    """`4.2.1–4.2.3` names 4.2.1, 4.2.2 and 4.2.3, and through them 4.2."""
    for section, first, last in re.findall(r"((?:\d+\.)*)(\d+)(?:–(?:\d+\.)*(\d+))?", cell):
        yield section.rstrip(".")
        yield from (f"{section}{number}" for number in range(int(first), int(last or first) + 1))


@pytest.mark.parametrize(("column", "tariff"), list(enumerate(OUTLINES, 2)))
def test_every_clause_has_a_row(column, tariff):
    rows = [line.split("|") for line in CLAUSES.splitlines() if line.startswith("|")]
    named = {clause for row in rows for clause in named_in(row[column])}
    clauses = []
    for section, count in (entry.split(":") for entry in OUTLINES[tariff].split()):
        clauses += [f"{section}.{number}" for number in range(1, int(count) + 1)] or [section]
    assert [clause for clause in clauses if clause not in named] == []


def test_the_guides_requests_are_answered(shipped_book):
    bill, group, charge = (answer(each.encode(), shipped_book) for each in re.findall(r"```json\n(.+)", GUIDE))
    # (191,58 + 7,16) × 1,23; and 3 475,50 + 84,50 + 7 × 159,96.
    assert (bill["gross"], group["group"], charge["net"]) == ("244.45", "W-2.2", "4679.72")


def test_the_guides_tariff_file_loads(db):
    (text,) = re.findall(r"```yaml\n(.+?)```", GUIDE, re.DOTALL)
    assert yaml_files.load(text.encode(), as_draft=False).tariff.status == "approved"


def test_the_guide_names_every_parameter_and_kind_of_charge():
    assert [name for name in (*PARAMETER_FIELDS, *EVENTS) if f"`{name}`" not in GUIDE] == []
