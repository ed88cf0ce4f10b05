"""Names and addresses, whole in one column or spread over several."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from config.common.refusal import N_, Refusal
from config.common.sheets.columns import Column, text
from config.common.text import words_of

LONGEST_NAME, LONGEST_ADDRESS = 200, 250
_ADDRESS_PARTS = {
    "street": ["ulica", "ul.", "ulica i numer", "ulica i nr domu", "nazwa ulicy", "street"],
    "house": ["nr domu", "nr budynku", "dom", "budynek", "nr posesji", "house number"],
    "flat": ["nr lokalu", "nr mieszkania", "lokal", "mieszkanie", "flat", "apartment"],
    "postcode": ["kod pocztowy", "kod", "PNA", "postcode", "postal code", "zip", "zip code"],
    "town": ["miejscowość", "miasto", "kod i miejscowość", "kod pocztowy i miejscowość", "town", "city"],
    "post": ["poczta", "post office"],
}


def name_column(aliases: Sequence[str]) -> Column:
    part = text(LONGEST_NAME)
    parts = [
        Column("first_name", part, ["imię", "imiona", "given name"], only_checks=True),
        Column("last_name", part, ["nazwisko", "surname", "family name"], verbatim=True),
        Column("company", part, ["firma", "nazwa firmy", "company name"]),
    ]
    return Column("name", part, aliases, required=True, parts=parts, join=_name)


def _name(values: Mapping[str, Any]) -> str | None:
    """A sole trader has both a firm's name and their own, unless the one already holds the other."""
    person = " ".join(filter(None, (values.get("first_name"), values.get("last_name"))))
    name = ""
    for piece in (values.get("name"), values.get("company"), person):
        if piece and (not name or not set(words_of(piece)) <= set(words_of(name))):
            name = f"{name} {piece}".strip()
    return text(LONGEST_NAME)(name) or None


def address_column(
    name: str, aliases: Sequence[str], *, whose: Sequence[str], is_main: bool = False, required: bool = False
) -> Column:
    """`whose` are the words that tell its parts from another address's, as "PPG" does in "Ulica PPG".

    The main address's parts also go by their bare names.
    """
    prefix = name.removesuffix("address")
    part_names = {prefix + part for part in _ADDRESS_PARTS}

    def headings(names: Sequence[str]) -> list[str]:
        told = [each for word in whose for part in names for each in (f"{part} {word}", f"{word} {part}")]
        return [*names, *told] if is_main else told

    def join(values: Mapping[str, Any]) -> str | None:
        if values.keys().isdisjoint(part_names):
            return values.get(name) or None
        pieces = {part: values.get(prefix + part) or "" for part in _ADDRESS_PARTS}
        return text(LONGEST_ADDRESS)(_address(values.get(name) or "", **pieces)) or None

    parts = [
        Column(
            prefix + part,
            _postcode if part == "postcode" else text(LONGEST_ADDRESS),
            headings(names),
            required=part == "town",
        )
        for part, names in _ADDRESS_PARTS.items()
    ]
    return Column(name, text(LONGEST_ADDRESS), aliases, required=required, parts=parts, join=join)


def _postcode(cell: str) -> str:
    """A spreadsheet takes 00950 for a number, and leaves 950."""
    if re.fullmatch(r"[0-9]{3,5}", digits := re.sub(r"(?<=^\d\d)[ –]", "", cell)):
        return f"{digits.zfill(5)[:2]}-{digits.zfill(5)[2:]}"
    if re.match(r"\d{4}-\d\d-\d\d", cell):
        raise Refusal(N_("“%(text)s” is not a postcode."), text=cell[:40])
    return text(20)(cell)


def _address(whole: str, *, street: str, house: str, flat: str, postcode: str, town: str, post: str) -> str:
    """As the post wants it: `Polna 1/2, 60-451 Poznań`, or `Wólka 7, 62-000 Gmina` in a village with no streets."""
    pieces = f"{street} {house} {flat} {postcode} {town} {post}".strip()
    if not pieces or (whole and set(words_of(pieces)) <= set(words_of(whole))):
        return whole
    number = f"{house}/{flat}" if house and flat else house or (flat and f"m. {flat}")
    if whole and street and set(words_of(f"{street} {number}")) <= set(words_of(whole)):
        street, number = "", ""
    line = " ".join(filter(None, (whole, street)))
    village = town if post and post.casefold() != town.casefold() else ""
    if not line and number:
        line, village = town, ""
    lines = (f"{line} {number}", village, f"{postcode} {post or town}")
    return ", ".join(filter(None, map(str.strip, lines)))
