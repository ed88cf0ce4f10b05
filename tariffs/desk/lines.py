"""What every pasted table shares: its lines, the codes that begin them, and notes on how it was read."""

import re
from collections.abc import Callable
from itertools import islice

from config.common.refusal import N_, Message, Refusal
from config.common.sheets.grid import check_small, grids
from config.common.text import fold, tidy

Line = tuple[int, list[str]]

MAX_ROWS = 2000
MAX_KILOBYTES = 1000
MOST_ROWS_NAMED = 30
DASHES = {"-", "–", "—", "−"}

_FOOTNOTE_MARK = re.compile(r" ?(\*{1,3}\)?|[¹²³⁴⁵⁶⁷⁸⁹]⁾?\)?|\(?\d\))$")
_SPACED_CODE = re.compile(r"^([A-Z][A-Za-z]{0,2}) ?[-–—‐] ?(?=\d)(?!\d+,\d)")


def bare(code: str) -> str:
    """Gives what is left of a group's code however it was spelt, for comparing."""
    return re.sub(r"[\s\-–—‐]", "", fold(code))


def with_plain_code(text: str) -> str:
    """Closes up the code that begins a text, which a PDF may give as `W – 1.1`."""
    return _SPACED_CODE.sub(r"\1-", text)


def without_footnote(code: str) -> str:
    return _FOOTNOTE_MARK.sub("", code)


def footnote_note(row: int, printed: str) -> Message:
    text = N_("Row %(row)s: “%(printed)s” is read as %(group)s. See what its footnote says.")
    return Message(text, row=row, printed=printed, group=without_footnote(printed))


def best_lines(data: bytes, *, delimiters: str, fit: Callable[[list[str]], int]) -> list[Line]:
    """Gives the lines that are not empty, from the sheet or with the delimiter whose cells fit best."""
    check_small(data, kilobytes=MAX_KILOBYTES)
    splits = []
    for grid in grids(data, delimiters=delimiters):
        tidied = ((number, [cell for cell in map(tidy, cells) if cell]) for number, cells in grid)
        splits.append(list(islice((line for line in tidied if line[1]), MAX_ROWS + 1)))
    lines = max(splits, key=lambda lines: sum(fit(cells) for _number, cells in lines), default=[])
    if len(lines) > MAX_ROWS:
        raise Refusal(N_("The file has over %(limit)s rows. Split it."), limit=MAX_ROWS)
    return lines


def skipped_notes(lines: list[Line]) -> list[Message]:
    """Names the lines that were not read."""
    named = [
        Message(N_("Row %(row)s is skipped: “%(text)s”."), row=number, text=" ".join(cells)[:80])
        for number, cells in lines[:MOST_ROWS_NAMED]
    ]
    if rest := lines[MOST_ROWS_NAMED:]:
        named.append(Message(N_("Also skipped: rows %(rows)s."), rows=", ".join(str(number) for number, _ in rest)))
    return named
