"""Searches free text alike on both databases. SQLite's `icontains` tells "ż" from "Ż"."""

import re

from django.db.models import Q

from config.common.text import fold

MOST_WORDS = 8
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
