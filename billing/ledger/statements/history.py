"""An account's history as a table. No two banks head it alike, so it is read as any spreadsheet, by a layout."""

import hashlib
from collections.abc import Mapping, Sequence
from datetime import date
from itertools import pairwise
from typing import Any

from billing.ledger.statements.accounts import nrb, payer_account
from billing.ledger.statements.elixir import LINE_WIDTH
from billing.ledger.statements.records import Details, Entry, Format, Report
from billing.ledger.statements.wrapping import other_joins, unwrap
from config.common.dates import parse_date
from config.common.refusal import N_, Message
from config.common.sheets.amounts import DEBIT, amount_column, parse_amount
from config.common.sheets.columns import Column, one_of, text
from config.common.sheets.headings import key
from config.common.sheets.problems import MissingColumns, Problems, UnclearColumns
from config.common.sheets.table import Row, Table, read_table
from config.common.sheets.units import ZLOTY
from config.common.text import tidy

_LONGEST_TEXT = 2000
# A table with none of these is some other list of dates and amounts.
_TELLING = {"title", "payer", "payer_account", "paid_to", "description"}
_TITLE_PIECES = {f"title_{number}": [f"tytuł {number}", f"tytuł cz. {number}"] for number in range(2, 6)}
_MONEY_GONE = {key(each) for each in (*DEBIT, "przelew wychodzący", "przelew wysłany")}
_BOOKED = [
    "zaksięgowana",
    "zaksięgowany",
    "zrealizowana",
    "zrealizowany",
    "rozliczona",
    "wykonana",
    "wykonany",
    "booked",
]
_NOT_BOOKED = [
    *("oczekująca", "odrzucona", "anulowana", "oczekujący", "odrzucony", "anulowany"),
    *("w realizacji", "nierozliczona", "blokada", "pending", "rejected"),
]


def _booking_day(values: Mapping[str, Any]) -> date | None:
    return values.get("date") or values.get("operation_date") or values.get("value_date")


def _account(cell: str) -> str:
    """Banks put apostrophes round the number, to keep a spreadsheet from rounding it."""
    return text(_LONGEST_TEXT)(cell.strip("' "))


COLUMNS = [
    Column(
        "date",
        parse_date,
        ["data księgowania", "data księgowa", "data", "booking date"],
        required=True,
        parts=[
            Column("operation_date", parse_date, ["data operacji", "data transakcji", "transaction date"]),
            Column("value_date", parse_date, ["data waluty"]),
        ],
        join=_booking_day,
    ),
    amount_column("amount", ["kwota", "kwota operacji", "kwota transakcji", "kwota przelewu"], debit_sign=-1),
    Column(
        "title",
        text(_LONGEST_TEXT),
        ["tytuł", "tytułem", "tytuł operacji", "tytuł przelewu", "tytuł płatności", "tytuł 1", "tytuł cz. 1"],
        parts=[Column(name, text(_LONGEST_TEXT), headings) for name, headings in _TITLE_PIECES.items()],
    ),
    Column(
        "payer",
        text(_LONGEST_TEXT),
        [
            "nadawca",
            "nadawca/odbiorca",
            "nazwa nadawcy",
            "kontrahent",
            "dane kontrahenta",
            "nazwa kontrahenta",
            "płatnik",
            "zleceniodawca",
            "odbiorca/zleceniodawca",
        ],
    ),
    Column(
        "payer_account",
        _account,
        [
            "rachunek nadawcy",
            "numer rachunku nadawcy",
            "rachunek kontrahenta",
            "rachunek źródłowy",
            "numer konta",
            "nr rachunku",
            "numer rachunku",
        ],
    ),
    Column(
        "paid_to",
        _account,
        ["rachunek wirtualny", "rachunek docelowy", "rachunek odbiorcy", "numer rachunku odbiorcy", "ID IPH"],
    ),
    Column("description", text(_LONGEST_TEXT), ["opis operacji", "opis", "opis transakcji", "szczegóły transakcji"]),
    Column(
        "kind", text(_LONGEST_TEXT), ["typ operacji", "typ transakcji", "rodzaj operacji", "rodzaj transakcji", "typ"]
    ),
    Column(
        "status",
        one_of(dict.fromkeys(_BOOKED, True) | dict.fromkeys(_NOT_BOOKED, False)),
        ["status", "status operacji", "status transakcji"],
        only_checks=True,
    ),
    Column(
        "reference", _account, ["numer referencyjny", "nr transakcji", "numer transakcji", "identyfikator transakcji"]
    ),
    Column(
        "balance",
        parse_amount,
        ["saldo po operacji", "saldo po transakcji", "saldo"],
        units=ZLOTY,
        only_checks=True,
    ),
]


def read_history(data: bytes) -> list[Report]:
    problems = Problems()
    try:
        rows = read_table(data, COLUMNS, problems)
    except MissingColumns as lack:
        raise _not_a_statement(lack) from lack
    fields = _fields(problems.attempt.tables[data])
    if not _TELLING & {name for name, _heading in fields}:
        raise _not_a_statement(Message(N_("It has no column for the title or the payer.")))
    problems.refuse_if_any()
    booked = [row for row in rows if row["status"] is not False]
    signed = _signed(booked, problems)
    _check_signs(signed)
    layout = hashlib.sha256(repr(fields).encode()).hexdigest()[:6]
    entries, pending = tuple(map(_entry, signed)), len(rows) - len(booked)
    return [Report("", "", entries, format=Format.HISTORY, pending=pending, layout=layout)]


def _not_a_statement(cause: Message) -> MissingColumns:
    words = N_(
        "This is not a bank statement in MT940, MT942, camt or Elixir-0. "
        "If it is an account's history, say which column is which field. %(cause)s"
    )
    return MissingColumns(words, cause=cause)


def _fields(table: Table) -> list[tuple[str, str]]:
    """Each field that is read, and its column's heading."""
    pairs = {
        (match.column.name, key(each.headings[at])) for each in table.headers for at, match in each.matches.items()
    }
    return sorted(pairs)


def _signed(rows: list[Row], problems: Problems) -> list[Row]:
    """Where no amount has a minus, the kind of operation may say that money went out."""
    if any(row["amount"] < 0 for row in rows):
        return rows

    def signed(row: Row) -> Row:
        if key(row["kind"] or "") not in _MONEY_GONE:
            return row
        problems.note(Message(N_("The amount has no minus, but by its kind it is a debit.")), row.number)
        return Row(row.number, {**row.values, "amount": -row["amount"]})

    return list(map(signed, rows))


def _check_signs(rows: Sequence[Row]) -> None:
    """Some histories print every amount without its sign, and money gone would pass for a payment. The balances show
    it, whichever way the rows run. A filtered history has gaps in them, which are no fault."""
    with_balance = [row for row in rows if row["balance"] is not None and row["amount"]]

    def tried(ordered: Sequence[Row]) -> tuple[int, list[Row]]:
        steps = [(row, row["balance"] - before["balance"]) for before, row in pairwise(ordered)]
        explained = sum(abs(step) == abs(row["amount"]) for row, step in steps)
        return explained, [row for row, step in steps if step == -row["amount"]]

    _explained, wrong = max(tried(with_balance), tried(with_balance[::-1]), key=lambda each: (each[0], -len(each[1])))
    # The balances cannot show every such row, so none of the file is believed.
    if wrong:
        cause = N_("The balance moved the other way. Point to the column that says which amounts are debits.")
        raise UnclearColumns(N_("Row %(row)s: %(cause)s"), row=wrong[0].number, cause=Message(cause))


def _entry(row: Row) -> Entry:
    pieces = [row[name] for name in ("title", *_TITLE_PIECES) if row[name]]
    title, description = unwrap(pieces, widths=[LINE_WIDTH]), row["description"] or ""
    details = Details(
        payer=row["payer"] or "",
        payer_account=payer_account(row["payer_account"] or ""),
        # Of a debit, the bank's own words are what may say that it is a reversal.
        title=tidy(f"{row['kind'] or ''} {description} {title}") if row["amount"] < 0 else title or description,
        other_titles=other_joins(pieces),
        paid_to=nrb(row["paid_to"] or "") or "".join(filter(str.isdigit, row["paid_to"] or "")),
        transaction_id=row["reference"] or "",
    )
    return Entry(row["date"], row["amount"], reversal=False, bank_reference="", details=details)
