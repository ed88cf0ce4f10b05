"""A table of criteria pasted from a tariff: on each row a group, its bands and how it is settled."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from config.common.numbers import parse_whole
from config.common.refusal import N_, Message, Refusal
from config.common.sheets.table import Column, Problems, one_of, text, yes_or_no
from tariffs.desk import lines
from tariffs.desk.bounds import (
    KWH,
    KWH_PER_HOUR,
    M3,
    Bounds,
    find_bounds,
    parse_capacity,
    parse_yearly_use,
    plain_signs,
)
from tariffs.desk.criteria import Criteria, Family
from tariffs.rules.tariff import Gas

LONGEST_LINE = 500
_other_criteria = text(100)
_gas = one_of({gas.value: gas.value for gas in Gas})

_YEARLY_HEADINGS = ["roczna ilość", "yearly use", "roczna ilość umowna", "roczna ilość umowna a", "zużycie roczne"]
_UNIT_HEADINGS = {M3: ["m3", "m3/rok"], KWH: ["kWh", "kWh/rok"]}
_GAS_NAMED = re.compile(r"(?:\bga[sz] |(?<=\| )(?=\w+ \|))(E|Lw|Ls)\b")
# Settlements a year and then the customer's own readings, with which PGNiG's rows end.
_COUNTS = re.compile(r"(?<![<≤>≥=])(?: (?:\d{1,2}|[-–—−|]))+$")
_PREPAID = re.compile(r"przedp[łl]at|prepaid", re.IGNORECASE)
_NO_CRITERION = re.compile(r"bez względu[^|]*|nie dotyczy|(?<!\S)[-–—−](?!\S)", re.IGNORECASE)


def criteria_columns() -> list[Column]:
    """The columns in which a sheet of prices may carry its groups' criteria too."""
    return [
        Column("kind_of_gas", _gas, ["rodzaj gazu"]),
        Column(
            "capacity_band", parse_capacity, ["moc umowna", "moc umowna b", "contracted capacity"], units={"kwh/h": 1}
        ),
        Column("yearly_band", parse_yearly_use, _YEARLY_HEADINGS),
        *(
            Column(
                f"yearly_band {unit}",
                partial(parse_yearly_use, unit=unit),
                [f"{heading} {spelling}" for heading in _YEARLY_HEADINGS for spelling in spellings],
            )
            for unit, spellings in _UNIT_HEADINGS.items()
        ),
        Column("other_criteria", _unless_dash(_other_criteria, ""), ["inne kryteria"]),
        Column("periods_per_year", _unless_dash(_settlements, None), ["rozliczenia w roku", "settlements a year"]),
        Column("monthly_self_readings", _unless_dash(yes_or_no, False), ["odczyty odbiorcy"]),
    ]


def criteria_in(values: Mapping[str, Any]) -> Criteria:
    """Picks them out of a row that was read with `criteria_columns`."""
    names = {column.name: column.name.split()[0] for column in criteria_columns()} | {"kind_of_gas": "gas"}
    return {names[name]: value for name, value in values.items() if name in names}


def _unless_dash(parse: Callable[[str], Any], empty: object) -> Callable[[str], Any]:
    return lambda cell: empty if cell in lines.DASHES else parse(cell)


def _settlements(cell: str) -> int:
    if not 1 <= (count := parse_whole(cell)) <= 366:
        raise Refusal(N_("“%(text)s” is not a number of settlements a year."), text=cell)
    return count


@dataclass
class PastedCriteria:
    # By the code of each family's first group.
    criteria: dict[str, Criteria] = field(default_factory=dict)
    notes: list[Message] = field(default_factory=list)


def read_criteria(families: Sequence[Family], data: bytes, *, yearly_unit: str = "") -> PastedCriteria:
    """Reads a row for each group. Headings may give the unit of yearly use, and a capacity for the rows below."""
    by_code = defaultdict(list)
    for family in families:
        for code in {family.code, *(group.code for group in family.groups)}:
            by_code[lines.bare(code)].append(family)

    def named(cells: list[str]) -> list[Family]:
        return by_code.get(lines.bare(lines.without_footnote(_code_and_rest(cells)[0])), [])

    pasted, problems, skipped, context = PastedCriteria(), Problems(), [], _Context(yearly_unit)
    for number, cells in lines.best_lines(data, delimiters="\t;|,", fit=lambda cells: bool(named(cells))):
        with problems.at(number):
            if not (found := named(cells)):
                context.read_heading(" ".join(cells)[:LONGEST_LINE])
                skipped.append((number, cells))
                continue
            code, rest = _code_and_rest(cells)
            criteria, unread = context.read_row(text(LONGEST_LINE)(rest))
            # Being prepaid is a criterion that we do know, and no reason to leave the group to staff.
            if found[0].first.prepaid and _PREPAID.search(criteria["other_criteria"]):
                criteria["other_criteria"] = ""
            if code != lines.without_footnote(code):
                pasted.notes.append(lines.footnote_note(number, code))
            if unread:
                pasted.notes.append(Message(N_("Row %(row)s: not read: “%(text)s”."), row=number, text=unread))
            for family in found:
                if pasted.criteria.setdefault(family.first.code, criteria) != criteria:
                    raise Refusal(N_("Group %(group)s is given twice, with different criteria."), group=family.code)
    problems.refuse_if_any()
    if not pasted.criteria:
        raise Refusal(N_("No row begins with one of this tariff's groups."))
    pasted.notes += lines.skipped_notes(skipped)
    return pasted


def _code_and_rest(cells: list[str]) -> tuple[str, str]:
    code, _space, rest = lines.with_plain_code(cells[0]).partition(" ")
    return code, " | ".join([rest, *cells[1:]]) + (" |" if cells[1:] else "")


@dataclass
class _Context:
    """What the lines above say about a row."""

    chosen_unit: str
    heading_unit: str = ""
    heading_capacity: Bounds | None = None
    capacity_above: Bounds | None = None

    def read_heading(self, line: str) -> None:
        bounds, rest = find_bounds(line)
        # A mistyped group's row has bounds too, but begins with a code.
        if not re.match(r"[A-Za-z]{1,3}-?\d", line):
            self.heading_capacity = next((each for each in bounds if each.unit == KWH_PER_HOUR), self.heading_capacity)
        if unit := re.search(r"(m³|kWh)(?! ?/ ?h)", plain_signs(rest), re.IGNORECASE):
            self.heading_unit = M3 if unit[1].casefold() == M3 else KWH

    def read_row(self, line: str) -> tuple[Criteria, str]:
        """Gives the row's criteria, and the prose that was left unread."""
        bounds, rest = find_bounds(line)
        capacities = [each for each in bounds if each.unit == KWH_PER_HOUR]
        uses = [each.in_yearly_unit(self.chosen_unit or self.heading_unit) for each in bounds if each not in capacities]
        if len(capacities) > 1 or len(uses) > 1:
            raise Refusal(N_("The row has two bands of one kind. Write a band like “110 < b ≤ 710”."))
        # A capacity in a merged cell is printed once, for all the bands of yearly use beside it.
        capacity = capacities[0] if capacities else self.heading_capacity or (self.capacity_above if uses else None)
        self.capacity_above = capacity
        criteria: Criteria = {"capacity_band": capacity, "yearly_band": uses[0] if uses else None}
        if gas := _GAS_NAMED.search(rest):
            criteria["gas"], rest = gas[1], _GAS_NAMED.sub("", rest)
        if ending := _COUNTS.search(f" {rest}"):
            rest = f" {rest}"[: ending.start()]
            if counts := re.findall(r"\d+", ending[0]):
                criteria |= {"periods_per_year": _settlements(counts[0]), "monthly_self_readings": counts[1:] == ["12"]}
        rest = ", ".join(filter(None, (cell.strip(" ,;") for cell in _NO_CRITERION.sub("", rest).split("|"))))
        if rest and not any(map(str.isalpha, rest)):
            raise Refusal(N_("“%(text)s” belongs to no band. Write a band like “110 < b ≤ 710”."), text=rest[:40])
        # A sentence around a band only describes it, as in Hadex's table.
        is_prose = bool(bounds) and len(rest.split()) > 5 and not any(map(str.isdigit, rest))
        return criteria | {"other_criteria": "" if is_prose else _other_criteria(rest)}, rest if is_prose else ""
