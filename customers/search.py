"""Finding customers by what staff type. Names and whole numbers go through an index, so they are as quick in a large base."""

import re

from django.db.models import Exists, OuterRef, Q, QuerySet, Value
from django.db.models.functions import Upper
from django.db.models.lookups import Exact

from config.common.indexes import ENDING_LENGTH, ending
from config.common.searching import Keys, Reach, any_of, begins_with
from config.common.text import words_of
from customers.models import Contract, Customer, Meter, Point, SearchWord

MOST_WORDS = 8
# Words are told apart by how often they occur, up to this count.
COMMON = 2000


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


def customers_found(text: str, reach: Reach) -> Keys:
    return reach.some(matching_customers(Customer.objects.all(), text, most=reach.most))


def contracts_with_part(text: str, reach: Reach) -> QuerySet[Contract]:
    """Finds contracts by a part of a meter's number, or the end of a point's."""
    if not (len(text) >= ENDING_LENGTH and " " not in text and any(map(str.isdigit, text))):
        return Contract.objects.none()
    points = reach.some(_ending_with(Point.objects.all(), "number", text))
    return Contract.objects.filter(any_of("point", points, *_numbered(Meter, "serial", text, reach, give="point")))


def points_numbered(text: str, reach: Reach) -> list[Keys]:
    return _numbered(Point, "number", text, reach)


def meters_numbered(text: str, reach: Reach) -> list[Keys]:
    """By a part of their own number, or of their point's."""
    on_points = Meter._base_manager.filter(any_of("point", *points_numbered(text, reach)))
    return [reach.some(on_points), *_numbered(Meter, "serial", text, reach)]


def _numbered(model: type[Point] | type[Meter], field: str, text: str, reach: Reach, *, give: str = "pk") -> list[Keys]:
    """Indexes find how a number begins and ends. For its middle, rows must be read."""
    rows = model._base_manager.all()
    anywhere = reach.scan(rows, Q((f"{field}__icontains", text)), give)
    if reach.is_whole:
        return [anywhere]
    indexed = [rows.filter(begins_with(field, each)) for each in {text, text.upper()}]
    return [anywhere, *(reach.some(each, give) for each in (*indexed, _ending_with(rows, field, text)))]


def _ending_with(rows: QuerySet, field: str, text: str) -> QuerySet:
    last = Exact(ending(field), Upper(Value(text[-ENDING_LENGTH:])))
    return rows.filter(last, Q((f"{field}__iendswith", text)))


def with_words(customers: QuerySet[Customer], words: list[str], *, most: int | None = None) -> QuerySet[Customer]:
    """With `most`, the search stops at that many of all customers, whichever it meets first."""
    if not words:
        return customers.none()
    # Only the rarest word is looked up: every address has "ul".
    rarest, *others = sorted(words[:MOST_WORDS], key=_commonness) if len(words) > 1 else words
    found = SearchWord.objects.filter(begins_with("word", rarest))
    for word in others:
        found = found.filter(
            Exists(SearchWord.objects.filter(begins_with("word", word), customer=OuterRef("customer")))
        )
    return customers.filter(pk__in=found.values("customer").distinct()[:most])


def _commonness(word: str) -> tuple[int, int]:
    return SearchWord.objects.filter(begins_with("word", word))[:COMMON].count(), -len(word)
