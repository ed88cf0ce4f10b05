"""An account's history as a table. No two banks head it alike, so it is read as any spreadsheet, by a layout."""

import hashlib
from collections.abc import Mapping, Sequence
from datetime import date
from itertools import pairwise
from typing import Any

from billing.ledger.statements.accounts import nrb, payer_account
from billing.ledger.statements.records import Details, Entry, Format, Report
from config.common.dates import parse_date
from config.common.refusal import N_, Message
from config.common.sheets.amounts import amount_column, parse_amount
from config.common.sheets.columns import Column, text
from config.common.sheets.headings import key
from config.common.sheets.problems import MissingColumns, Problems
from config.common.sheets.table import Row, Table, read_table
from config.common.sheets.units import ZLOTY

_LONGEST_TEXT = 2000
# A table with none of these is some other list of dates and amounts.
_TELLING = {"title", "payer", "payer_account", "paid_to", "description"}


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
    Column("title", text(_LONGEST_TEXT), ["tytuł", "tytułem", "tytuł operacji", "tytuł przelewu", "tytuł płatności"]),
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
        ],
    ),
    Column(
        "payer_account",
        _account,
        [
            "rachunek nadawcy",
            "rachunek kontrahenta",
            "rachunek źródłowy",
            "numer konta",
            "nr rachunku",
            "numer rachunku",
        ],
    ),
    Column("paid_to", _account, ["rachunek wirtualny", "rachunek docelowy", "rachunek odbiorcy", "ID IPH"]),
    Column(
        "description",
        text(_LONGEST_TEXT),
        ["opis operacji", "opis", "opis transakcji", "typ operacji", "typ transakcji"],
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
    _check_signs(rows, problems)
    problems.refuse_if_any()
    layout = hashlib.sha256(repr(fields).encode()).hexdigest()[:6]
    return [Report("", "", tuple(map(_entry, rows)), format=Format.HISTORY, layout=layout)]


def _not_a_statement(cause: Message) -> MissingColumns:
    words = N_("This is not a bank statement in MT940, MT942, camt or Elixir-0, nor an account's history. %(cause)s")
    return MissingColumns(words, cause=cause)


def _fields(table: Table) -> list[tuple[str, str]]:
    """Each field that is read, and its column's heading."""
    pairs = {
        (match.column.name, key(each.headings[at])) for each in table.headers for at, match in each.matches.items()
    }
    return sorted(pairs)


def _check_signs(rows: Sequence[Row], problems: Problems) -> None:
    """Some histories print every amount without its sign, and money gone would pass for a payment. The balances show
    it, whichever way the rows run. A filtered history has gaps in them, which are no fault."""
    with_balance = [row for row in rows if row["balance"] is not None and row["amount"]]

    def tried(ordered: Sequence[Row]) -> tuple[int, list[Row]]:
        steps = [(row, row["balance"] - before["balance"]) for before, row in pairwise(ordered)]
        explained = sum(abs(step) == abs(row["amount"]) for row, step in steps)
        return explained, [row for row, step in steps if step == -row["amount"]]

    _explained, wrong = max(tried(with_balance), tried(with_balance[::-1]), key=lambda each: (each[0], -len(each[1])))
    for row in wrong:
        cause = N_("The balance moved the other way. Point to the column that says which amounts are debits.")
        problems.add(row.number, "amount", Message(cause))


def _entry(row: Row) -> Entry:
    title, description = row["title"] or "", row["description"] or ""
    details = Details(
        payer=row["payer"] or "",
        payer_account=payer_account(row["payer_account"] or ""),
        # Of a debit, the description is what may say that it is a reversal.
        title=f"{description} {title}".strip() if row["amount"] < 0 else title or description,
        paid_to=nrb(row["paid_to"] or "") or "".join(filter(str.isdigit, row["paid_to"] or "")),
        transaction_id=row["reference"] or "",
    )
    return Entry(row["date"], row["amount"], reversal=False, bank_reference="", details=details)
