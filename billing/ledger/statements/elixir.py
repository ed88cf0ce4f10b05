"""Elixir-0 reports of mass payments: one transfer to a line, its cells parted by commas."""

import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from billing.ledger.statements.accounts import nrb, payer_account
from billing.ledger.statements.records import Details, Entry, Format, Report
from billing.ledger.statements.wrapping import other_joins, unwrap
from config.common.refusal import N_, Refusal
from config.common.text import tidy

LINE_WIDTH = 35
_FIRST_LINE = re.compile(r'"?[0-9]{3}"?,"?[0-9]{8}"?,|999,[0-9]+,')
# Banks do not escape a quotation mark in a name, so one closes a cell only where another cell follows.
_CELL = re.compile(r'(?:"(.*?)"(?=,["0-9,]|,?[A-Z=0-9]*$)|([^,"]*))(,|$)')
_LONGEST_LINE = 2000
_SHOWN_CHARACTERS = 60
_SIGNS = {"110": 1, "111": 1, "222": -1}
_TOTAL = "999"
_KIND, _DAY, _GROSZE, _FROM, _TO, _PAYER, _PAYEE, _TITLE = 0, 1, 2, 5, 6, 7, 8, 11


def is_elixir(text: str) -> bool:
    return bool(_FIRST_LINE.match(text))


def read_elixir(text: str) -> list[Report]:
    by_account: dict[str, list[Entry]] = defaultdict(list)
    since_total: list[Entry] = []
    for number, raw_line in enumerate(re.split(r"\r*\n|\r", text), 1):
        if not (line := raw_line.strip(" \t\x1a\ufeff")):
            continue
        try:
            cells = _cells(line)
            if cells[_KIND] == _TOTAL:
                _check_total(cells, since_total, number)
                since_total = []
                continue
            account, entry = _entry(cells, number)
        except (ValueError, IndexError, ArithmeticError) as error:
            damaged = N_("Line %(line)s is damaged or out of place: “%(text)s”. Download the statement again.")
            raise Refusal(damaged, line=number, text=tidy(line)[:_SHOWN_CHARACTERS]) from error
        by_account[account].append(entry)
        since_total.append(entry)
    found = by_account or {"": []}
    return [Report(account, "", tuple(entries), format=Format.ELIXIR) for account, entries in found.items()]


def _cells(line: str) -> list[str]:
    cells, position = [], 0
    while len(line) <= _LONGEST_LINE and (cell := _CELL.match(line, position)):
        cells.append(cell[2].strip() if cell[1] is None else cell[1].replace('""', '"'))
        if not cell[3]:
            return cells
        position = cell.end()
    raise ValueError(line)


def _entry(cells: Sequence[str], line: int) -> tuple[str, Entry]:
    """With the seller's account, if the line names it. Some banks give the customer's own in its place."""
    kind, further = cells[_KIND], cells[_TITLE + 1 :]
    if not (re.fullmatch("[0-9]{3}", kind) and re.fullmatch("[0-9]*", "".join(cells[_PAYEE + 1 : _TITLE]))):
        raise ValueError(kind)
    if kind not in _SIGNS:
        unknown = N_("Line %(line)s is of type %(kind)s, which is neither a credit (110, 111) nor a debit (222).")
        raise Refusal(unknown, line=line, kind=kind)
    amount = _SIGNS[kind] * _zloty(cells[_GROSZE])
    ours, theirs, name = (_TO, _FROM, _PAYER) if _SIGNS[kind] > 0 else (_FROM, _TO, _PAYEE)
    # PKO BP gives the last sixteen digits of the customer's account after a reference of its own.
    tail = next((cell[3:] for cell in reversed(further) if re.fullmatch("ID=[0-9]+", cell)), "")
    reference = next((cell for cell in further if re.fullmatch("[0-9]{16}", cell)), "") if tail else ""
    title = cells[_TITLE].split("|")
    details = Details(
        payer=unwrap(cells[name].split("|"), widths=[LINE_WIDTH]),
        payer_account=payer_account(cells[theirs]),
        title=unwrap(title, widths=[LINE_WIDTH]),
        other_titles=other_joins(title),
        paid_to=tail or nrb(cells[ours]),
    )
    entry = Entry(date.fromisoformat(cells[_DAY]), amount, reversal=False, bank_reference=reference, details=details)
    return nrb(cells[ours]) if tail else "", entry


def _zloty(grosze: str) -> Decimal:
    if not re.fullmatch("[0-9]{1,18}", grosze):
        raise ValueError(grosze)
    return Decimal(grosze).scaleb(-2)


def _check_total(cells: Sequence[str], entries: Sequence[Entry], line: int) -> None:
    count, declared = int(cells[1]), _zloty(cells[2])
    found = sum((abs(entry.amount) for entry in entries), Decimal("0.00"))
    if (count, declared) != (len(entries), found):
        raise Refusal(
            N_(
                "The report does not balance: line %(line)s declares %(declared)s zł (entries: %(declared_count)s), "
                "but it lists %(found)s zł (entries: %(found_count)s). Download it from the bank again."
            ),
            line=line,
            declared=declared,
            declared_count=count,
            found=found,
            found_count=len(entries),
        )
