"""Numbers as a transfer's title spells them. Banks and people drop slashes, add spaces, and cut titles short."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

_SHORTEST, _LONGEST = 6, 9
_GAP = r"[\W_]*"
_THOUSANDS = re.compile(r"[0-9]{1,3}(?: [0-9]{3})+")
# Digits that go on as an amount or a date may have followed a number that was cut.
_AS_AMOUNT = re.compile(r",[0-9]{2}(?![0-9,.]| ?[0-9]{3})| ?(?:Z[LŁ]|PLN)\b")
_AS_AMOUNT_OR_DATE = re.compile(r" ?(?:[,.:/-] ?[0-9]|Z ?[LŁ]|PLN)")
_KSEF_NUMBER = re.compile(r"(?=([0-9]{10})(20[0-9]{6})([0-9A-F]{6})([0-9A-F]{6})([0-9A-F]{2}))")
_COLLECTIVE_IDENTIFIER = re.compile(r"([0-9]{10})(IZ[0-9]{6})([0-9A-F]{12})([0-9A-F]{2})")


@dataclass(frozen=True)
class Mention:
    """A series' head and a year, and what the digits after them may mean."""

    year: int
    # Every sequence that they could begin with.
    readings: frozenset[int]
    # The one that they spell out whole, with a clear end, if they do.
    plain: int | None
    ends_title: bool
    letters_before: str

    def is_other_reading_of(self, other: "Mention") -> bool:
        return self.year == other.year and self.plain != other.plain and self.plain in other.readings

    def continuations(self) -> list[range]:
        """The longer numbers that the title may have been cut from. One with a leading zero has none."""
        if not (self.ends_title and self.plain and self.plain >= 10 ** (_SHORTEST - 1)):
            return []
        factors = (10**more for more in range(1, _LONGEST - len(str(self.plain)) + 1))
        return [range(self.plain * factor, (self.plain + 1) * factor) for factor in factors]


def mentions(title: str, head: str) -> Iterator[Mention]:
    """Of the numbers HEAD/year/sequence, where `head` is in capitals and digits alone."""
    text = title.upper()
    start = _GAP.join([*head, "(2 ?0 ?[0-9] ?[0-9])"])
    for found in re.finditer(rf"{start}({_GAP})(?=([0-9]+(?: [0-9]+)*))", text):
        year, gap, spaced = found.groups()
        digits = spaced.replace(" ", "")
        readings = (_sequence(digits[:length]) for length in range(_SHORTEST, _LONGEST + 1))
        written = _written_whole(text[found.end() :], spaced, has_slash="/" in gap)
        yield Mention(
            year=int(year.replace(" ", "")),
            readings=frozenset(filter(None, readings)),
            plain=_sequence(written.replace(" ", "")),
            ends_title=text[found.end() :].strip() == written,
            letters_before=re.split("[^A-Z]", text[: found.start()])[-1],
        )


def _written_whole(rest: str, spaced: str, *, has_slash: bool) -> str:
    """The first run of digits, or a number typed as 2026 000 042. Any other space may be where it was cut."""
    groups = spaced.split()
    if len(groups[0]) >= _SHORTEST or has_slash:
        return "" if _AS_AMOUNT.match(rest, len(groups[0])) else groups[0]
    is_whole = _THOUSANDS.fullmatch(spaced) and not _AS_AMOUNT_OR_DATE.match(rest, len(spaced))
    return spaced if is_whole else ""


def _sequence(digits: str) -> int | None:
    """Only as a document prints it: padded with zeros to six digits, and no further."""
    is_printed = _SHORTEST <= len(digits) <= _LONGEST and digits == f"{int(digits):0{_SHORTEST}}"
    return int(digits) if is_printed else None


def ksef_numbers(title: str) -> list[str]:
    """What may be KSeF numbers, in both spellings that KSeF has used. Their fixed length leaves no room for a guess."""
    found = _KSEF_NUMBER.findall(_compact(title))
    return [f"{nip}-{day}-{left}{dash}{right}-{check}" for nip, day, left, right, check in found for dash in ("", "-")]


def collective_identifiers(title: str) -> list[str]:
    """As KSeF writes them."""
    return list(dict.fromkeys("-".join(parts) for parts in _COLLECTIVE_IDENTIFIER.findall(_compact(title))))


def _compact(title: str) -> str:
    return re.sub(r"[^A-Z0-9]", "", title.upper())
