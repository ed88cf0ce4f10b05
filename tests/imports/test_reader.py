"""What the reader makes of headings, formats, sheets and rows, whichever import it serves."""

import io
import tracemalloc
from datetime import date
from decimal import Decimal

import openpyxl
import pytest

from config.common.dates import parse_date
from config.common.numbers import parse_decimal, parse_whole
from config.common.refusal import Refusal
from config.common.sheets import units
from config.common.sheets.amounts import amount_column
from config.common.sheets.layout import Layout
from config.common.sheets.people import address_column, name_column
from config.common.sheets.problems import Attempt
from config.common.sheets.table import Column, Problems, read_table, text
from tests.imports.conftest import FILES
from tests.security.inputs import packed

COLUMNS = [
    Column("name", text(40), ["nazwa"], required=True),
    Column("day", parse_date, ["dzień"], required=True),
    Column("share", parse_decimal, ["udział"], units=units.PER_CENT),
    Column("volume", parse_whole, ["stan", "wskazanie"], units=units.M3, drops_decimals=True),
]
MARCH = date(2026, 3, 10)


def read(data, fields=COLUMNS, **layout):
    """The rows' values, and the notes as one text."""
    attempt = Attempt(Layout(**layout))
    with attempt.in_force():
        problems = Problems()
        rows = read_table(data.encode() if isinstance(data, str) else data, fields, problems)
        problems.refuse_if_any()
    return [row.values for row in rows], "\n".join(str(note) for each in attempt.tables.values() for note in each.notes)


def xlsx(*, hidden=(), formats=None, **sheets):
    book, output = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
        for cell, number_format in (formats or {}).items():
            sheet[cell].number_format = number_format
    book.active = len(sheets) - 1
    book.save(output)
    return output.getvalue()


def ods(*rows):
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    table = "".join(
        row if row.startswith("<table:table-row") else f"<table:table-row>{row}</table:table-row>" for row in rows
    )
    body = f'<office:body><office:spreadsheet><table:table table:name="A">{table}</table:table></office:spreadsheet></office:body>'
    return packed(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {spaces}>{body}</office:document-content>",
        }
    )


def ods_cell(shown, kind="string", value=""):
    value = value and f' office:value="{value}"'
    return f'<table:table-cell office:value-type="{kind}"{value}><text:p>{shown}</text:p></table:table-cell>'


@pytest.mark.parametrize(
    ("heading", "cell", "value"),
    [
        ("Stan [m³]", "4795", 4795),
        ("Stan (w tys. m3)", "2,4", 2400),
        ("Stan w dm3", "4795567", 4795),
        ("Stan, m3", "4 795 m3", 4795),
        ("Stan", "2,4 tys. m³", 2400),
        ("Stan (wskazanie)", "7", 7),
        ("Stan (opcjonalnie)", "4795,567", 4795),
        ("Stan", "795,999", 795),
        ("Stan", "4.795,567", 4795),
        ("Udział", "50%", 50),
        ("Udział %", "1", 1),
        ("Udział", "33,5", Decimal("33.5")),
    ],
)
def test_a_unit_in_a_heading_or_a_cell_is_converted(heading, cell, value):
    (row,), _notes = read(f"Nazwa;Dzień (DD.MM.RRRR);{heading}\nA;10.03.2026;{cell}")
    assert list(row.values()) == ["A", MARCH, value]


@pytest.mark.parametrize(
    ("heading", "cell", "cause"),
    [
        ("Stan [kWh]", "1", "“Stan .kWh.” is in kWh"),
        ("Stan w GJ", "1", "is in w GJ"),
        ("Stan (poprzedni)", "1", "because it says “poprzedni”"),
        ("Stan;Wskazanie", "1;2", "volume twice: “Stan” and “Wskazanie”"),
        ("Stan", "50 kWh", "column volume: “50 kWh” is in another unit"),
        ("Stan [tys. m3]", "50 m3", "in another unit"),
        ("Stan", "4.795", "may mean thousands or decimals"),
        ("Stan", "4,795\nB;10.03.2026;300", "may mean thousands or decimals"),
        ("Udział", "1", "may be a fraction or per cent"),
        ("Udział", "0,5", "may be a fraction or per cent"),
        ("Udział", "#N/D!", "shows the error #N/D!"),
    ],
)
def test_what_could_be_misread_is_refused_by_name(heading, cell, cause):
    with pytest.raises(Refusal, match=cause):
        read(f"Nazwa;Dzień;{heading}\nA;10.03.2026;{cell}")


def test_other_rows_show_that_a_dot_is_decimal():
    rows, notes = read("name,day,volume\nA,2026-03-10,795.567\nB,2026-03-10,4795.001")
    assert [row["volume"] for row in rows] == [795, 4795]
    assert "Rows 2–3: The digits after the comma" in notes


HEADER = ["name", "day", "share", "volume"]
FORMATTED = {
    "xlsx": lambda: xlsx(
        Stare=[HEADER, ["hidden", MARCH]],
        Dane=[HEADER, [42, MARCH, 1, 2.4]],
        hidden=["Stare"],
        formats={"A2": "00000", "C2": "0%", "D2": '0.0 "tys. m3"'},
    ),
    "xls": (FILES / "formats.xls").read_bytes,
    "ods": lambda: ods(
        "".join(map(ods_cell, HEADER)),
        ods_cell("00042", "float", "42")
        + ods_cell("10.03.2026")
        + ods_cell("100%", "percentage", "1")
        + ods_cell("2,4 tys. m3", "float", "2.4"),
        '<table:table-row table:number-rows-repeated="1048000"><table:table-cell table:number-columns-repeated="1024"/></table:table-row>',
    ),
}


@pytest.mark.parametrize("kind", FORMATTED)
def test_a_cells_format_counts_in_every_kind_of_workbook(kind):
    assert read(FORMATTED[kind]())[0] == [{"name": "00042", "day": MARCH, "share": 100, "volume": 2400}]


def test_a_number_cell_is_never_thousands_and_a_quoted_per_cent_sign_does_not_scale():
    rows, _notes = read(xlsx(A=[HEADER, ["A", MARCH, 50, 4.795]], formats={"C2": '0"%"'}))
    assert (rows[0]["share"], rows[0]["volume"]) == (50, 4)


def test_a_formula_with_no_result_is_not_an_empty_cell():
    with pytest.raises(Refusal, match="column volume: The formula here has no result"):
        read(xlsx(A=[HEADER, ["A", MARCH, None, "=1+1"]]))


def test_an_ods_cell_repeated_past_the_limit_is_not_unfolded():
    with pytest.raises(Refusal, match="over 200000 rows"):
        read(ods(f'<table:table-row table:number-rows-repeated="1000000">{ods_cell("x")}</table:table-row>'))


def test_too_many_rows_are_refused_before_any_is_kept(monkeypatch):
    monkeypatch.setattr("config.common.sheets.table.MAX_ROWS", 3000)
    data = b"name,day" + b",x" * 79 + b"\n" + (b"A,10.03.2026" + b",12" * 79 + b"\n") * 3001
    tracemalloc.start()
    try:
        with pytest.raises(Refusal, match=r"over \d+ rows"):
            read(data)
        _now, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    # Kept as cells, they would take twenty times the file.
    assert peak < 6 * len(data)


def test_every_visible_sheet_is_read_or_named():
    rows = {name: [HEADER, [name, MARCH]] for name in ("Ukryty", "Luty", "Marzec", "Archiwum")}
    found, notes = read(xlsx(Legenda=[["name", "opis"]], **rows, hidden=["Ukryty"]), unread_sheets=["Archiwum"])
    assert [row["name"] for row in found] == ["Luty", "Marzec"]
    assert "“Ukryty” is hidden" in notes
    assert "“Archiwum” is left out" in notes
    assert "“Legenda” is not read. The header row lacks these columns: day." in notes


def test_a_hidden_sheet_never_stands_in_for_a_visible_one():
    with pytest.raises(Refusal, match="lacks these columns"):
        read(xlsx(Stare=[HEADER, ["A", MARCH]], Nowe=[["kto", "kiedy"], ["B", MARCH]], hidden=["Stare"]))


def test_a_fault_names_its_sheet():
    with pytest.raises(Refusal, match=r"Row 2 \(Marzec\), column day"):
        read(xlsx(Luty=[HEADER, ["A", MARCH]], Marzec=[HEADER, ["B", "jutro"]]))


def test_every_row_and_column_that_is_not_read_is_named():
    header = "Nazwa;Dzień;;PESEL;Stan"
    lines = [
        "Raport",
        header,
        ";;;;[tys. m3]",
        "1;2;3;4;5",
        "Suma;10.03.2026;x;1;2",
        header,
        "Razem:;;;;2",
        "Sporządził: JK",
    ]
    rows, notes = read("\n".join(lines))
    assert rows == [{"name": "Suma", "day": MARCH, "volume": 2000}]
    assert [note[:22] for note in notes.splitlines() if note.startswith("Row")] == [
        "Row 1: Above the heade",
        "Row 3: Read as a part ",
        "Row 4: It numbers the ",
        "Row 6: It repeats the ",
        "Row 7: It is a row of ",
        "Row 8: It is a remark,",
    ]
    assert "not stored: “C”, “PESEL”." in notes


@pytest.mark.parametrize("word", ["-", "—", "brak", "BRAK DANYCH", "b/d", "n.d.", "nie dotyczy", "NULL"])
def test_a_word_for_none_is_an_empty_cell(word):
    assert read(f"name;day;share;volume\nA;10.03.2026;{word};{word}")[0] == [{"name": "A", "day": MARCH}]
    with pytest.raises(Refusal, match="column name: The cell is empty"):
        read(f"name;day\n{word};10.03.2026")


@pytest.mark.parametrize(
    ("cell", "slashes", "day"),
    [
        ("10.03.26", "", MARCH),
        ("10-mar-26", "", MARCH),
        ("10.03.26 06:00", "", MARCH),
        ("25/03/26", "", date(2026, 3, 25)),
        ("3/25/2026", "", date(2026, 3, 25)),
        ("1.2.98", "", date(1998, 2, 1)),
        ("10/03/26", "day", MARCH),
        ("03/10/2026", "month", MARCH),
    ],
)
def test_short_years_and_slashes(cell, slashes, day):
    assert read(f"name;day\nA;{cell}", slashes=slashes)[0][0]["day"] == day


@pytest.mark.parametrize("cell", ["26-03-10", "10/03/26"])
def test_a_short_date_that_reads_two_ways_is_refused(cell):
    with pytest.raises(Refusal, match="column day"):
        read(f"name;day\nA;{cell}")


def test_a_layout_points_columns_gives_constants_and_settles_doubts():
    layout = {"columns": {"kto": "name", "Stan #2": "volume", "Brak": "share"}, "constants": {"day": "10.03.2026"}}
    rows, notes = read("Kto;Stan;Stan\nA;1;2", **layout)
    assert rows == [{"name": "A", "volume": 2, "day": MARCH}]
    assert "not stored: “Stan”." in notes
    assert "“Brak” is not in this file" in notes


def test_a_layout_reads_a_file_with_no_header():
    rows, _notes = read("x;A;10.03.2026\ny;B;10.03.2026", has_header=False, columns={"B": "name", "C": "day"})
    assert [row["name"] for row in rows] == ["A", "B"]


def test_a_layout_does_not_lift_a_wrong_unit():
    with pytest.raises(Refusal, match="is in kWh"):
        read("name;day;Licznik [kWh]\nA;10.03.2026;1", columns={"Licznik [kWh]": "volume"})


@pytest.mark.parametrize(
    ("file", "amounts"),
    [
        ("Saldo Wn;Saldo Ma\n100,00;0,00\n;80,00\n-;-80,00\n30;10", [100, -80, -80, 20]),
        ("Saldo;\nWn;Ma\n100,00;\n;80,00", [100, -80]),
        ("Kwota;Strona\n100,00;Wn\n80,00;Ma", [100, -80]),
        ("Kwota [gr];Waluta\n12345;PLN", [Decimal("123.45")]),
        ("Kwota w tys. zł;Uwagi\n1,5;", [1500]),
    ],
)
def test_an_amount_comes_signed_or_by_sides(file, amounts):
    assert [row["amount"] for row in read(file, [amount_column("amount", ["kwota"], debit_sign=1)])[0]] == amounts


@pytest.mark.parametrize(
    "file", ["Kwota [EUR];X\n1;", "Kwota €;X\n1;", "Kwota;Waluta\n1;EUR", "Kwota;Wn\n1;2", "Kwota;X\n1 EUR;"]
)
def test_an_amount_in_doubt_is_refused(file):
    with pytest.raises(Refusal, match=r"EUR|€|come to 2"):
        read(file, [amount_column("amount", ["kwota"], debit_sign=1)])


PEOPLE = [
    name_column(["nazwa"]),
    address_column("address", ["adres"], whose=[], is_main=True, required=True),
    address_column("point_address", ["adres PPG"], whose=["PPG", "adres PPG"]),
]


@pytest.mark.parametrize(
    ("file", "values"),
    [
        ("Nazwisko;Imię;Adres;Kod;Miasto\nBrak;Jan;Polna 1;950;Miasto", ["Jan Brak", "Polna 1, 00-950 Miasto"]),
        (
            "Firma;Imię;Nazwisko;Adres;Miasto\nPiec;Jan;Nowy;Polna 1, Miasto;Miasto",
            ["Piec Jan Nowy", "Polna 1, Miasto"],
        ),
        ("Nazwa;Ulica;Nr domu;Miejscowość;Kod;Poczta\nA;-;7;Wólka;62-000;Gmina", ["A", "Wólka 7, 62-000 Gmina"]),
        ("Nazwa;Adres;Ulica PPG;Miasto (PPG)\nA;B;Inna 9;Wieś", ["A", "B", "Inna 9, Wieś"]),
        ("Nazwa;Adres;Adres PPG;\n;;Ulica;Miasto\nA;B;Inna 9;Wieś", ["A", "B", "Inna 9, Wieś"]),
    ],
)
def test_names_and_addresses_are_put_together(file, values):
    assert list(read(file, PEOPLE)[0][0].values()) == values


def test_a_row_of_dashes_is_skipped_and_a_file_with_no_rows_says_so():
    rows, notes = read("name;day\n-;-")
    assert (rows, notes) == ([], "Row 2: It has no values, and is skipped.\nThe file has no rows below its header.")


def test_letters_that_are_a_guess_and_not_polish_are_pointed_out():
    assert "its letters are a guess" in read("name;day\nNúñez;10.03.2026".encode("cp1252"))[1]
    assert read("name;day\nŻółć;10.03.2026".encode("cp1250"))[1] == read("name;day\nNúñez;10.03.2026")[1] == ""


def test_a_web_page_named_as_a_workbook_is_told_for_what_it_is():
    with pytest.raises(Refusal, match="This is a web page"):
        read("<html><table><tr><td>name</td></tr></table></html>")


def test_far_cells_hidden_rows_and_merged_cells_are_pointed_out():
    book, file = openpyxl.load_workbook(io.BytesIO(xlsx(A=[HEADER, ["A", MARCH, 50], ["B", MARCH]]))), io.BytesIO()
    book.active["DA2"], book.active.row_dimensions[2].hidden = "far", True
    book.active.merge_cells("C2:C3")
    book.save(file)
    rows, notes = read(file.getvalue())
    assert len(rows) == 2
    assert all(words in notes for words in ("first 100 columns", "hidden or filtered rows", "merged over several rows"))
