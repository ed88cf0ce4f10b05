from datetime import date, datetime
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from config.common.dates import parse_date, parse_moment, parse_month
from config.common.forms import LastDayField
from config.common.identifiers import format_account, parse_account, parse_nip
from config.common.lists import csv_response
from config.common.numbers import format_money, format_number, parse_decimal, parse_whole
from config.common.refusal import Refusal
from config.common.text import fold, tidy
from customers.models.point import parse_point_number


@pytest.mark.parametrize("text", ["1234.5", "1234,5", "1 234,5", "1\u00a0234,50", "1.234,5", "1,234.5", " +1234,5 "])
def test_a_number_reads_however_it_is_grouped(text):
    assert parse_decimal(text) == Decimal("1234.5")


@given(st.decimals(min_value=-(10**9), max_value=10**9, places=2))
def test_a_number_reads_back_as_it_was_printed(number):
    assert parse_decimal(format_number(number)) == number


def test_money_is_printed_the_polish_way():
    assert format_money(Decimal("-1234.5")) == "−1\u00a0234,50\u00a0zł"


@pytest.mark.parametrize(
    "text",
    [
        "2026-03-10",
        "2026/03/10",
        "20260310",
        "10.03.2026",
        "10.3.2026 r.",
        "10-03-2026",
        "10 III 2026",
        "10 marca 2026 roku",
        "March 10, 2026",
        "10.03.2026 00:00",
        "10.03.2026, godz. 7:15",
        "2026-03-10T23:59:59",
    ],
)
def test_a_date_reads_in_each_polish_spelling(text):
    assert parse_date(text) == date(2026, 3, 10)


@pytest.mark.parametrize("text", ["2026-01", "01.2026", "1/2026", "styczeń 2026", "I 2026", "sty.26", "31.01.2026"])
def test_a_month_reads_in_each_polish_spelling(text):
    assert parse_month(text) == date(2026, 1, 1)


@pytest.mark.parametrize(
    ("text", "local"),
    [
        ("10.03.2026", "2026-03-10 00:00"),
        ("10.03.2026 6:00", "2026-03-10 06:00"),
        ("10.03.2026 24:00", "2026-03-11 00:00"),
        ("2026-03-10 6:00 PM", "2026-03-10 18:00"),
        ("2026-03-10T05:00:00Z", "2026-03-10 06:00"),
        ("2026-07-10T04:00:00+00:00", "2026-07-10 06:00"),
        ("2026-07-10T06:00:00+02:00", "2026-07-10 06:00"),
    ],
)
def test_a_moment_is_read_as_polish_clocks_show_it(text, local):
    assert parse_moment(text) == datetime.fromisoformat(local)


@pytest.mark.parametrize(
    ("parse", "text", "value"),
    [
        (parse_whole, "12 500", 12500),
        (parse_whole, "12500,00", 12500),
        (parse_nip, "PL 123-456-32-18", "1234563218"),
        (parse_account, "PL18 1140 1081 1234 0000 0000 0042", "18114010811234000000000042"),
        (format_account, "18114010811234000000000042", "18 1140 1081 1234 0000 0000 0042"),
        (parse_point_number, "8018 5903 6550 0000 0000 12", "8018590365500000000012"),
        (parse_account, "18.1140.1081.1234.0000.0000.0042", "18114010811234000000000042"),
        (parse_account, "pl 18\u20131140\u20131081\u00a01234-0000-0000-004\uff12", "18114010811234000000000042"),
        (parse_point_number, "8018-5903.6550\u00a00000-0000-12", "8018590365500000000012"),
        (parse_point_number, "8018-17.2", "8018-17.2"),
        (parse_point_number, "PPG/17 a", "PPG/17 a"),
        (fold, "  ŻÓŁĆ  Gęślą", "zolc gesla"),
        (fold, " Plain  TEXT", "plain text"),
        (tidy, "Z\u0307aneta\u200b\n Nowak", "Żaneta Nowak"),
        (LastDayField().clean, "31.01.2026", date(2026, 2, 1)),
    ],
)
def test_what_is_typed_is_tidied(parse, text, value):
    assert parse(text) == value


@pytest.mark.parametrize(
    ("parse", "text", "cause"),
    [
        (parse_decimal, "NaN", "is not a number"),
        (parse_decimal, "1e5", "is not a number"),
        (parse_decimal, "12 34", "is not a number"),
        (parse_whole, "4,795", "thousands or decimals"),
        (parse_whole, "4795,5", "not a whole number"),
        (parse_whole, "-1", "not a whole number"),
        (parse_whole, "1000000000", "too large"),
        (parse_date, "10/03/2026", "day or the month first"),
        (parse_date, "30.02.2026", "is not a date"),
        (parse_date, "10.03.0026", "is not a date"),
        (parse_month, "2026-13", "is not a month"),
        (parse_moment, "10.03.2026 25:00", "no such time"),
        (parse_moment, "2026-03-10T06:00+99:00", "no such time"),
        (parse_nip, "1234563219", "not a valid NIP"),
        (parse_account, "19114010811234000000000042", "not a valid account"),
        (parse_point_number, "8018590365500000000013", "right check digit"),
        (parse_point_number, "801859036550000000001", "22 digits"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(parse, text, cause):
    with pytest.raises(Refusal, match=cause):
        parse(text)


def test_an_export_keeps_a_spreadsheet_from_running_or_rounding_its_text():
    response = csv_response([["=1+1", "8018590365500000000012", Decimal("-1.50"), date(2026, 3, 10), None]], name="x")
    assert response.content.decode("utf-8-sig") == "'=1+1;'8018590365500000000012;-1,50;2026-03-10;\r\n"
