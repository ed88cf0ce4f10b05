"""Searches free text alike on both databases, where SQLite's `icontains` tells "ż" from "Ż", and within bounds."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from django.db import connection
from django.db.models import Q, QuerySet
from django.http import HttpRequest

from config.common.text import fold

MOST_WORDS = 8
MOST_FOUND = 250
MOST_READ = 1000
# In a page's address, it lifts those two limits.
WHOLE = "whole"
Keys = Iterable[int]
_POLISH_LETTERS = "ąćęłńóśźż"


def containing(text: str, *fields: str) -> Q:
    """Each word is in one of the fields, in any case, and with or without the Polish marks that banks often drop."""
    patterns = ["".join(map(_any_spelling, word)) for word in text.split()[:MOST_WORDS]]
    return Q(*(Q(*((f"{field}__regex", pattern) for field in fields), _connector=Q.OR) for pattern in patterns))


def _any_spelling(character: str) -> str:
    if not character.isalpha():
        return re.escape(character)
    plain = fold(character)
    letters = character.lower() + plain + "".join(each for each in _POLISH_LETTERS if fold(each) == plain)
    return f"[{re.escape(letters + letters.upper())}]"


def begins_with(field: str, text: str) -> Q:
    # SQLite's LIKE cannot use the index, and PostgreSQL's ranges follow the database's language.
    if connection.vendor == "sqlite":
        return Q((f"{field}__gte", text), (f"{field}__lt", f"{text}\U0010ffff"))
    return Q((f"{field}__startswith", text))


@dataclass
class Reach:
    """How far a search or a sort may go. A page stops where it would begin to slow down, and then says so."""

    is_whole: bool = True
    is_cut: bool = False

    @classmethod
    def of(cls, request: HttpRequest) -> "Reach":
        return cls(is_whole=WHOLE in request.GET)

    @property
    def most(self) -> int | None:
        """How many rows `some` needs to see."""
        return None if self.is_whole else MOST_FOUND + 1

    def some(self, rows: QuerySet, field: str = "pk") -> Keys:
        """For rows that an index finds, but that may be many."""
        keys = rows.order_by().values_list(field, flat=True)
        if self.is_whole:
            return keys
        found = list(keys[: self.most])
        self.is_cut |= len(found) > MOST_FOUND
        return found[:MOST_FOUND]

    def scan(self, rows: QuerySet, condition: Q, field: str = "pk") -> Keys:
        """For a condition that no index serves. It is tried on the newest rows."""
        if not self.is_whole:
            unread = rows.order_by("-pk").values_list("pk", flat=True)[MOST_READ:].first()
            if unread is not None:
                rows, self.is_cut = rows.filter(pk__gt=unread), True
        keys = rows.filter(condition).order_by().values_list(field, flat=True)
        return keys if self.is_whole else list(keys)


def any_of(field: str, *keys: Keys) -> Q:
    return Q(*((f"{field}__in", each) for each in keys), _connector=Q.OR)
