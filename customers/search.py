"""Finding customers by what staff type. Names and whole numbers go through an index, so they are as quick in a large base."""

import re

from django.db import connection
from django.db.models import Exists, OuterRef, Q, QuerySet

from config.common.text import words_of
from customers.models import Contract, Customer, Meter, SearchWord

MOST_WORDS = 8
# Words are told apart by how often they occur, up to this count.
COMMON = 2000
SHORTEST_PART = 4


def matching_customers(customers: QuerySet[Customer], text: str, *, most: int | None = None) -> QuerySet[Customer]:
    """By number, point or meter, or else by how the words of a name, address, NIP, e-mail or telephone begin."""
    # Point numbers and NIPs are printed in groups of digits.
    if re.fullmatch(r"8018[\d ]{18,}|\d{3}(-\d{2,3}){3}", text):
        text = re.sub(r"[ -]", "", text)
    spellings, contracts = [text, text.upper()], Contract.objects.order_by().values_list("customer", flat=True)
    exact = [*contracts.filter(point__number__in=spellings), *contracts.filter(point__meters__serial__in=spellings)]
    if text.isdecimal() and len(text) < 10:
        exact += Customer.objects.filter(number=int(text)).values_list("pk", flat=True)
    return customers.filter(pk__in=exact) if exact else with_words(customers, words_of(text), most=most)


def contracts_with_part(text: str) -> QuerySet[Contract]:
    """Finds contracts by a part of a meter's number, or the end of a point's. It reads every meter, so few texts are tried."""
    if not (len(text) >= SHORTEST_PART and " " not in text and any(map(str.isdigit, text))):
        return Contract.objects.none()
    meters = Meter.objects.filter(Q(serial__icontains=text) | Q(point__number__iendswith=text))
    return Contract.objects.filter(point__in=meters.values("point"))


def with_words(customers: QuerySet[Customer], words: list[str], *, most: int | None = None) -> QuerySet[Customer]:
    """With `most`, the search stops at that many of all customers, whichever it meets first."""
    if not words:
        return customers.none()
    # Only the rarest word is looked up: every address has "ul".
    rarest, *others = sorted(words[:MOST_WORDS], key=_commonness) if len(words) > 1 else words
    found = SearchWord.objects.filter(_begins_with(rarest))
    for word in others:
        found = found.filter(Exists(SearchWord.objects.filter(_begins_with(word), customer=OuterRef("customer"))))
    return customers.filter(pk__in=found.values("customer").distinct()[:most])


def _commonness(word: str) -> tuple[int, int]:
    return SearchWord.objects.filter(_begins_with(word))[:COMMON].count(), -len(word)


def _begins_with(word: str) -> Q:
    # SQLite's LIKE cannot use the index, and PostgreSQL's ranges follow the database's language.
    if connection.vendor == "sqlite":
        return Q(word__gte=word, word__lt=f"{word}\U0010ffff")
    return Q(word__startswith=word)
