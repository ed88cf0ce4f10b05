import io
from decimal import Decimal

import openpyxl
import pytest

from config.common import spreadsheets
from config.common.spreadsheets import Column, Table, csv_line

MISREAD = ["=1+1", " =1+1", "+48 1", "-A1", "@SUM(A1)", "\t=1", "8018590365500000000012", "007", "12E3"]


def workbook(table):
    file = io.BytesIO()
    spreadsheets.write(table, file, kind="xlsx")
    return openpyxl.load_workbook(file)


@pytest.mark.parametrize("text", MISREAD)
def test_csv_marks_text_that_would_be_run_or_rounded(text):
    assert csv_line([text]) == f"'{text}\r\n"


def test_csv_has_semicolons_and_decimal_commas():
    row = ["a;b", "7792348141", Decimal("-1234.50"), Decimal("-0.00"), 7, None]
    assert csv_line(row) == '"a;b";7792348141;-1234,50;0,00;7;\r\n'


def test_xlsx_keeps_any_text_as_it_is_less_what_xml_cannot_hold():
    texts = [*MISREAD, "#N/A"]
    sheet = workbook(Table("A", [Column("a")], [[text] for text in [*texts, "a\x07b"]])).active
    assert [(cell.value, cell.data_type) for (cell,) in sheet.iter_rows(min_row=2)] == [
        (text, "s") for text in [*texts, "ab"]
    ]


def test_rows_that_do_not_fit_go_on_in_the_next_sheet(monkeypatch):
    monkeypatch.setattr(spreadsheets, "ROWS_IN_A_SHEET", 3)
    table = Table("A", [Column("a"), Column("n", is_summed=True)], [["x", 1], ["y", 2], ["z", 3]], total_label="all")
    assert [list(sheet.values) for sheet in workbook(table)] == [
        [("a", "n"), ("x", 1), ("y", 2)],
        [("a", "n"), ("z", 3), ("all", 6)],
    ]
