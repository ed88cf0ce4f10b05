"""Finds a sheet's header, of one row or two, and what each of its columns is read as."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, zip_longest
from typing import Any

from config.common.refusal import N_, Message, Refusal
from config.common.sheets.columns import Column, column_letter, titles
from config.common.sheets.grid import HEADER_SEARCH_ROWS, Sheet
from config.common.sheets.headings import Match, Vocabulary, in_units, is_hint, key, split_units
from config.common.sheets.layout import Layout
from config.common.sheets.problems import MissingColumns, UnclearColumns
from config.common.sheets.units import unit_key
from config.common.text import tidy

LONGEST_HEADING = 200
EXAMPLES = 3

Line = tuple[int, list[str]]


@dataclass
class Header:
    sheet: Sheet
    # Titles and the like.
    above: list[Line]
    lines: list[Line]
    # The first few, as examples.
    below: list[Line]
    # One for each column, and no two alike.
    headings: list[str]
    matches: dict[int, Match] = field(default_factory=dict)
    # Columns whose heading is itself a value, such as a month: that value, and how the cells under it are read.
    across: dict[int, tuple[dict[str, Any], Match]] = field(default_factory=dict)
    missing: list[Column] = field(default_factory=list)
    questions: list[Message] = field(default_factory=list)
    # The columns that the questions are about.
    undecided: set[int] = field(default_factory=set)

    @property
    def last_row(self) -> int:
        return self.lines[-1][0] if self.lines else 0

    @property
    def fit(self) -> tuple[int, int]:
        """Of several rows that are not quite a header, the one that fits best is shown to staff."""
        return len(self.matches) + len(self.undecided), sum(map(bool, self.lines[0][1])) if self.lines else 0

    def check(self) -> None:
        if self.questions:
            raise UnclearColumns(self.questions[0].template, **self.questions[0].params)
        if self.missing:
            raise lacking(self.missing)


def lacking(columns: Sequence[Column]) -> MissingColumns:
    return MissingColumns(N_("The header row lacks these columns: %(columns)s."), columns=titles(columns))


class HeaderFinder:
    def __init__(self, columns: Sequence[Column], layout: Layout) -> None:
        self.columns, self.layout, self.vocabulary = columns, layout, Vocabulary(columns)
        self.chosen = {key(heading): name for heading, name in layout.columns.items()}
        # Faults met with the wrong delimiter, or on another sheet, which must not end the search.
        self.unreadable: list[Refusal] = []
        # Of the latest sheet's first rows, with their empty cells at the end.
        self._widths: dict[int, int] = {}
        for name in filter(None, (*layout.columns.values(), *layout.constants)):
            if name not in self.vocabulary.by_name:
                names = ", ".join(self.vocabulary.by_name)
                raise Refusal(N_("There is no field “%(name)s”. The fields are: %(names)s."), name=name, names=names)

    def find(self, sheet: Sheet) -> Header | None:
        """The first header that lacks nothing, or else the likeliest. None for an empty sheet."""
        lines = list(self._first_lines(sheet))
        if lines and not self.layout.has_header:
            width = max(len(cells) for _number, cells in lines)
            return self._read(Header(sheet, [], [], lines[:EXAMPLES], _distinct([""] * width)))
        best = None
        for at in range(len(lines)):
            header = self._starting_at(sheet, lines, at)
            if not header.missing and header.fit[0]:
                return header
            best = header if best is None or header.fit > best.fit else best
        return best

    def _first_lines(self, sheet: Sheet) -> Iterator[Line]:
        try:
            for number, raw in islice(sheet.rows(), HEADER_SEARCH_ROWS + 1):
                cells = [tidy(cell[:LONGEST_HEADING]) for cell in raw]
                self._widths[number] = len(cells)
                while cells and not cells[-1]:
                    cells.pop()
                if cells:
                    yield number, cells
        except Refusal as cause:
            self.unreadable.append(cause)

    def _starting_at(self, sheet: Sheet, lines: list[Line], at: int) -> Header:
        end, headings = at + 1, lines[at][1]
        if end < len(lines) and (tiers := self._in_two_tiers(headings, lines[end][1])):
            end, headings = end + 1, tiers
        if end < len(lines) and _is_row_of_units(units := lines[end][1]):
            pairs = zip_longest(headings, units, fillvalue="")
            end, headings = (
                end + 1,
                [f"{name} [{unit.strip('[]')}]" if unit_key(unit) else name for name, unit in pairs],
            )
        # Empty headings at the end are columns with no name. A single one may be just a closing separator.
        unnamed = self._widths[lines[at][0]] - len(headings)
        if unnamed > 1 and any(len(cells) > len(headings) for _number, cells in lines[end:]):
            headings = [*headings, *[""] * unnamed]
        return self._read(Header(sheet, lines[:at], lines[at:end], lines[end : end + EXAMPLES], _distinct(headings)))

    def _in_two_tiers(self, upper: list[str], lower: list[str]) -> list[str] | None:
        """Headings such as "Saldo" over "Wn" and "Ma", if the two rows are that."""
        if any(cell[:1].isdigit() for cell in lower):
            return None
        headings, group, is_tiered = [], "", False
        for top, bottom in zip_longest(upper, lower, fillvalue=""):
            group = top or group if bottom else ""
            both = (f"{group} {bottom}", f"{bottom} {group}") if group and not unit_key(bottom) else ()
            joined = next((each for each in both if key(bottom) and self._is_known(each)), "")
            if not joined and group and self._is_known(group) and not self._is_known(bottom):
                joined = f"{group} ({bottom})"
            else:
                is_tiered = is_tiered or bool(joined)
            headings.append(joined or bottom or top)
        return headings if is_tiered else None

    def _is_known(self, heading: str) -> bool:
        match = self.vocabulary.match(heading)
        return bool(match and not match.doubt)

    def _read(self, header: Header) -> Header:
        chosen, found = {}, {}
        for position, heading in enumerate(header.headings):
            name = self.chosen.get(key(heading))
            if name:
                chosen[position] = in_units([self.vocabulary.by_name[name]], split_units(heading)[1])
            elif name is None and header.lines and (match := self.vocabulary.match(heading.split(" #")[0])):
                found[position] = match
        taken = {match.column.name for match in chosen.values()}
        found = {position: match for position, match in found.items() if match.column.name not in taken} | chosen
        header.matches = {position: match for position, match in sorted(found.items()) if not match.doubt}
        self._find_across(header, found)
        self._ask(header, found)
        given = {match.column.name for match in found.values()} | set(self.layout.constants)
        given |= {name for values, match in header.across.values() for name in (*values, match.column.name)}
        header.missing = [column for column in self.columns if column.required and not _is_given(column, given)]
        return header

    def _find_across(self, header: Header, found: dict[int, Match]) -> None:
        names = {match.column.name for match in found.values()}
        column = next((each for each in self.columns if each.across and not names & {each.name, each.across}), None)
        if column is None or not header.lines:
            return
        title_units = [unit for _number, cells in header.above for cell in cells for unit in split_units(cell)[1]]
        for position, heading in enumerate(header.headings):
            name, units = split_units(heading.split(" #")[0])
            try:
                value = None if position in found or key(heading) in self.chosen else column.parse(name)
            except Refusal:
                continue
            # A lone letter is an unnamed column's, not a Roman month.
            if value and any(position < len(cells) and cells[position] for _number, cells in header.lines):
                match = in_units(self.vocabulary.siblings(self.vocabulary.by_name[column.across]), units or title_units)
                header.across[position] = ({column.name: value}, match)

    def _ask(self, header: Header, found: dict[int, Match]) -> None:
        sure: dict[str, int] = {}
        for position, match in header.matches.items():
            if (first := sure.setdefault(match.column.name, position)) != position:
                header.undecided |= {first, position}
                question = Message(
                    N_(
                        "Row %(row)s has the column %(column)s twice: “%(first)s” and “%(second)s”. Which is meant? Leave the other out."
                    ),
                    row=header.last_row,
                    column=match.column.title,
                    first=header.headings[first],
                    second=header.headings[position],
                )
                header.questions.append(question)
        for position, match in (found | {position: match for position, (_v, match) in header.across.items()}).items():
            if match.doubt and match.column.name not in sure and not match.column.only_checks:
                header.undecided.add(position)
                header.questions.append(_doubt(header.headings[position], match))


def _doubt(heading: str, match: Match) -> Message:
    if unit_key(match.doubt.split(", ")[0]):
        template = N_("The column “%(heading)s” is in %(doubt)s, which cannot be converted for %(column)s.")
    else:
        template = N_(
            "The column “%(heading)s” may not be %(column)s, because it says “%(doubt)s”. Point it at a field or leave it out."
        )
    return Message(template, heading=heading, doubt=match.doubt, column=match.column.title)


def _is_given(column: Column, given: set[str]) -> bool:
    parts = [part for part in column.parts if part.name in given and not part.only_checks]
    return column.name in given or (bool(parts) and all(part.name in given for part in column.parts if part.required))


def _is_row_of_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if key(cell)]
    return bool(filled) and all(unit_key(cell) or is_hint(cell) or key(cell) in ("jednostka", "jm") for cell in filled)


def _distinct(headings: list[str]) -> list[str]:
    seen: Counter[str] = Counter()
    distinct = []
    for position, heading in enumerate(headings, 1):
        name = heading if key(heading) else f"{heading} {column_letter(position)}".strip()
        seen[key(name)] += 1
        distinct.append(name if seen[key(name)] == 1 else f"{name} #{seen[key(name)]}")
    return distinct
