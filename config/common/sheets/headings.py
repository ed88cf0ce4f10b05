"""Which field a heading names, and in what unit."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from config.common.refusal import Refusal
from config.common.sheets.columns import Column, with_parts
from config.common.sheets.units import unit_key, worth
from config.common.text import fold

_BRACKETS = re.compile(r"\[[^\]]*\]|\((?:[^()]|\([^()]*\))*\)")
# They say how to fill a column in, and nothing of what it means.
_HINT = re.compile(
    r"(format:? )?([dmry]{2,4}[-./ ]?){2,3}( ?[gh]{2}:mm(:ss)?)?|[gh]{2}:mm(:ss)?|(tak|t|yes|y) ?/ ?(nie|n|no)|[-–*]|"
    r"(pole )?(opcjonaln|wymagan|obowiazkow|nieobowiazkow)\w+|optional|required|tekst|liczba|data|kod|nr|numer|np\. .*"
)
_ABBREVIATIONS = {"numer": "nr", "number": "nr", "no": "nr", "tel": "telefon"}
LONGEST_UNIT_WORDS = 4


@dataclass(frozen=True)
class Match:
    column: Column
    # As the heading spells it.
    unit: str = ""
    factor: Fraction | int = 1
    # A unit that the field cannot take, or a qualifier that is not known.
    doubt: str = ""


@lru_cache(maxsize=4096)
def key(heading: str) -> str:
    """What two spellings of one heading have in common."""
    return "".join(_ABBREVIATIONS.get(word, word) for word in re.findall(r"[a-z0-9]+|[%€$£]", fold(heading)))


def is_hint(text: str) -> bool:
    return bool(_HINT.fullmatch(fold(text).strip("[]() ")))


def split_units(heading: str) -> tuple[str, list[str]]:
    """The heading without its units and hints, and the units."""
    units = []

    def taken(brackets: re.Match[str]) -> str:
        if unit_key(inside := brackets[0][1:-1]):
            units.append(inside.strip())
        return "" if unit_key(inside) or is_hint(inside) else brackets[0]

    words = _BRACKETS.sub(taken, heading).split()
    for at in range(max(1, len(words) - LONGEST_UNIT_WORDS), len(words)):
        if unit_key(tail := " ".join(words[at:])):
            return " ".join(words[:at]), [*units, tail]
    return " ".join(words), units


class Vocabulary:
    """All the names that an import's columns go by."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self.by_name = {column.name: column for column in with_parts(columns)}
        self._by_key: dict[str, list[Column]] = defaultdict(list)
        for column in self.by_name.values():
            for name in (column.name, column.label, *column.aliases):
                if key(name):
                    self._by_key[key(name)].append(column)

    def match(self, heading: str) -> Match | None:
        if whole := self._by_key.get(key(heading)):
            return Match(whole[0])
        name, units = split_units(heading)
        if candidates := self._by_key.get(key(name)):
            return in_units(candidates, units)
        if candidates := self._by_key.get(key(_BRACKETS.sub("", name))):
            qualifiers = (each[1:-1] for each in _BRACKETS.findall(name))
            doubt = next((each for each in qualifiers if not self._only_explains(each, candidates[0])), "")
            return Match(candidates[0], doubt=doubt) if doubt else in_units(candidates, units)
        return None

    def siblings(self, column: Column) -> list[Column]:
        """The column, and those that are the same quantity in other units."""
        return [column, *(each for name in column.aliases for each in self._by_key[key(name)])]

    def _only_explains(self, qualifier: str, column: Column) -> bool:
        """It is another name of the column, as in "Punkt poboru (PPG)", or its choices, as in "Gaz (E/Lw/Ls)"."""
        if any(each is column for each in self._by_key.get(key(qualifier), ())):
            return True
        choices = [choice.strip() for choice in re.split("[/,]", qualifier)]
        try:
            return len(choices) > 1 and all(type(column.parse(choice)) is not str for choice in choices)
        except Refusal:
            return False


def in_units(candidates: Sequence[Column], units: Sequence[str]) -> Match:
    """The first of these columns that can take the units."""
    if not units:
        return Match(candidates[0])
    for column in candidates:
        factors = {worth(unit_key(unit), column.units) for unit in units}
        if len(factors) == 1 and (factor := factors.pop()):
            return Match(column, units[0], factor)
    return Match(candidates[0], doubt=", ".join(units))
