import io
from datetime import date
from decimal import Decimal

import openpyxl
import pytest

from config.common.dates import parse_date
from config.common.numbers import parse_decimal, parse_whole
from config.common.refusal import Refusal
from config.common.sheets import grid, table
from config.common.sheets.columns import column_letter
from config.common.sheets.table import Column, Problems, read_table, text

COLUMNS = [
    Column("name", text(40), ["imię i nazwisko"], required=True),
    Column("day", parse_date, ["dzień"], required=True),
    Column("amount", parse_decimal, ["ilość"]),
]
CLEAN = "name,day,amount\nŚwiętosław Źdźbło,2026-03-10,1234.5\nŻaneta Łąka,2026-03-25,7\n"
POLISH = "IMIĘ I NAZWISKO;Dzień;Ilość [m³]\r\nŚwiętosław Źdźbło;10.03.2026;1 234,5\r\nŻaneta Łąka;25.03.2026;7\r\n"
ROWS = [
    {"name": "Świętosław Źdźbło", "day": date(2026, 3, 10), "amount": Decimal("1234.5")},
    {"name": "Żaneta Łąka", "day": date(2026, 3, 25), "amount": 7},
]


def workbook(*sheets):
    book, output = openpyxl.Workbook(write_only=True), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(output)
    return output.getvalue()


def read(data):
    problems = Problems()
    rows = read_table(data.encode() if isinstance(data, str) else data, COLUMNS, problems)
    problems.refuse_if_any()
    return [row.values for row in rows]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1250", "iso-8859-2"])
def test_each_encoding_gives_the_clean_files_rows(encoding):
    assert read(POLISH.replace("³", "3").encode(encoding)) == ROWS


SAVED = {
    "clean": CLEAN,
    "polish": POLISH,
    "tabs": POLISH.replace(";", "\t"),
    "sep line": "sep=|\r\n" + POLISH.replace(";", "|"),
    "title and empty rows": "Odczyty, marzec;;\n\n" + POLISH.replace("\r\n", "\r\n;;\r\n"),
    "title that opens a quote at a comma": '"Odczyty,";;\n' + POLISH,
    "no last line break": CLEAN.strip(),
    "old Mac line breaks": CLEAN.replace("\n", "\r"),
    "padded cells": CLEAN.replace(",", " , "),
    "an unknown column": CLEAN.replace("\n", ",uwagi\n"),
    "slashes that one date shows to be day first": POLISH.replace(".03.", "/03/"),
    "workbook": workbook(
        [["Okładka"]],
        [
            ["Odczyty"],
            [],
            ["Imię i nazwisko", "Dzień", "Ilość"],
            ["Świętosław Źdźbło", date(2026, 3, 10), 1234.5],
            ["Żaneta Łąka", "25.03.2026", 7],
        ],
    ),
}


@pytest.mark.parametrize("way", SAVED)
def test_each_way_of_saving_gives_the_clean_files_rows(way):
    assert read(SAVED[way]) == ROWS


BROKEN = {
    "lacks these columns: name, day": b"",
    "lacks these columns: day": "name,amount\nA,1\n",
    "Row 1 has the column day twice": "name,day,dzień\n",
    "Row 3, column day: “jutro” is not a date": "name,day\n\nA,jutro\n",
    "Row 2, column name: The cell is empty": "name,day\n,2026-03-10\n",
    "Row 2, column day: “10/03/2026” may have the day or the month first": "name,day\nA,10/03/2026\n",
    "Row 2: It has more cells than the header": "name,day,amount\nA,2026-03-10,1,5\n",
    "Row 2 has a quotation mark that is never closed": 'name,day,note\nA,2026-03-10,"oops\nB,2026-03-11,\n',
    "Row 1 has a quotation mark that is never closed": '"name,day\nA,2026-03-10\n',
    "rounded this number to 8,01859E": "name;day\n8,01859E+21;2026-03-10\n",
    r"rounded this number to 8\.01859E": workbook([["name", "day"], [8018590365500000000012, "2026-03-10"]]),
    "mixes encodings": CLEAN.encode() + "Żaneta,2026-03-10,1\n".encode("cp1250"),
    "old or password-protected": b"\xd0\xcf\x11\xe0" + bytes(100),
    "workbook is damaged": workbook([["name", "day"]])[:900],
    "not a text file": b"%PDF-1.7\n\x00\x01 and so on",
}


@pytest.mark.parametrize("cause", BROKEN)
def test_a_broken_file_is_refused_with_its_cause(cause):
    with pytest.raises(Refusal, match=cause):
        read(BROKEN[cause])


def test_a_file_full_of_faults_shows_the_first_fifty():
    with pytest.raises(Refusal) as refusal:
        read("name,day\n" + "A,jutro\n" * 500)
    assert len(refusal.value.causes) == 50


@pytest.fixture
def ten_rows_at_most(monkeypatch):
    for module in (grid, table):
        monkeypatch.setattr(module, "MAX_ROWS", 10)


def test_too_many_rows_are_refused_before_any_cell_is_parsed(ten_rows_at_most):
    problems = Problems()
    with pytest.raises(Refusal, match="over 10 rows"):
        read_table(b"name,day\n" + b"A,jutro\n" * 11, COLUMNS, problems)
    assert problems.found == []


def test_empty_rows_do_not_count_towards_the_limit(ten_rows_at_most):
    assert read(CLEAN + ",,\n" * 50) == ROWS


def test_too_long_a_workbook_is_refused_unopened(ten_rows_at_most, monkeypatch):
    data = workbook([["name", "day"]] * (grid.HEADER_SEARCH_ROWS + 11))
    monkeypatch.delattr(openpyxl, "load_workbook")
    with pytest.raises(Refusal, match="over 10 rows"):
        read(data)


def test_too_large_a_file_is_refused(monkeypatch):
    monkeypatch.setattr(grid, "MAX_MEGABYTES", 1)
    with pytest.raises(Refusal, match="over 1 MB"):
        read(bytes(2**20 + 1))


def test_a_cell_that_repeats_is_noted_in_each_of_its_rows():
    problems, columns = Problems(), [Column("reading", parse_whole, units={"m3": 1}, drops_decimals=True)]

    rows = read_table(b"reading\n1200.5\n7\n1200.5\n7\n", columns, problems)

    assert [row["reading"] for row in rows] == [1200, 7, 1200, 7]
    (read_one,) = problems.attempt.tables.values()
    assert [str(note)[:10] for note in read_one.notes] == ["Rows 2, 4:"]


def test_columns_go_by_the_letters_of_a_spreadsheet():
    assert [column_letter(position) for position in (1, 26, 27, 52, 100)] == ["A", "Z", "AA", "AZ", "CV"]
