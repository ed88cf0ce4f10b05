"""What an import says of its columns, and the parsers that many of them share."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from config.common.refusal import N_, Bilingual, Message, Refusal
from config.common.sheets.units import Units
from config.common.text import fold

T = TypeVar("T")

MOST_SPELLINGS_LISTED = 2
_EXPONENT = re.compile(r"\d([.,]\d+)?E\+\d+", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    name: str
    parse: Callable[[str], Any]
    # Columns may share one. The unit in a heading then chooses, and with none the first column is meant.
    aliases: Sequence[str] = ()
    required: bool = False
    # Its Polish name, if that is not the first alias.
    label: str = ""
    # Those that are converted. Any other is refused.
    units: Units = field(default_factory=dict)
    # Columns that may stand in for this one or add to it. A required part must be among those that stand in.
    parts: Sequence["Column"] = ()
    # Makes the value from the row's values, where a part that the file has but leaves empty is None.
    # Without it, the parts stay in the row for the importer.
    join: Callable[[Mapping[str, Any]], Any] | None = None
    # If this column's values may run across the top as headings, the column whose values then stand under them.
    across: str = ""
    # A meter's red digits, after the comma, do not count.
    drops_decimals: bool = False
    # A word for "none" is a value here, as it may be somebody's name.
    verbatim: bool = False
    # It checks or qualifies a column but cannot stand in for it. In a unit that is not converted, it is left unread.
    only_checks: bool = False

    @property
    def title(self) -> Bilingual:
        return Bilingual(self.label or next(iter(self.aliases), self.name), self.name)


class LeftOut(Message, Exception):
    """Raised by a parser for a value that is rightly not stored. The cell counts as empty, and staff are told."""


def with_parts(columns: Iterable[Column]) -> Iterator[Column]:
    for column in columns:
        yield column
        yield from column.parts


def column_letter(position: int) -> str:
    """As a spreadsheet names its columns: the first is A, and the 27th AA."""
    before, last = divmod(position - 1, 26)
    return (column_letter(before) if before else "") + chr(ord("A") + last)


def titles(columns: Sequence[Column]) -> Bilingual:
    return Bilingual(", ".join(each.title.pl for each in columns), ", ".join(each.name for each in columns))


def text(max_length: int) -> Callable[[str], str]:
    def parse(cell: str) -> str:
        if _EXPONENT.fullmatch(cell):
            raise Refusal(
                N_("A spreadsheet has rounded this number to %(text)s. Format the column as text and enter it again."),
                text=cell,
            )
        if len(cell) > max_length:
            raise Refusal(N_("The text is longer than %(limit)s characters."), limit=max_length)
        return cell

    return parse


def one_of(options: Mapping[str, T]) -> Callable[[str], T]:
    folded = {fold(word): value for word, value in options.items()}
    spellings = ([word for word in options if options[word] == value] for value in dict.fromkeys(options.values()))
    listed = ", ".join(word for words in spellings for word in words[:MOST_SPELLINGS_LISTED])

    def parse(cell: str) -> T:
        if fold(cell) not in folded:
            raise Refusal(N_("“%(text)s” is not one of: %(options)s."), text=cell[:40], options=listed)
        return folded[fold(cell)]

    return parse


YES, NO = ("yes", "tak", "true", "prawda", "1", "T", "Y"), ("no", "nie", "false", "fałsz", "0", "N")
yes_or_no = one_of(dict.fromkeys(YES, True) | dict.fromkeys(NO, False))
