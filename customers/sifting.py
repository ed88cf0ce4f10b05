"""Conditions in SQL on contracts' terms and readings, by which a daily step passes over those with nothing due.

They only spare work. What they let through is still judged by the rules, so where in doubt they let it through.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from datetime import date
from typing import TypeVar

from django.db.models import Exists, OuterRef, Q, QuerySet

from customers.dossier import reading_after
from customers.models import Contract, Reading, Terms
from tariffs.queries import DISTRIBUTION, SALE, PriceBook
from tariffs.rules.periods import DAY
from tariffs.rules.tariff import Provider

K = TypeVar("K", bound=Hashable)
# Sorts a provider's group, by its code. None leaves it out.
Key = Callable[[Provider, str], K | None]
NOTHING = Q(pk__in=[])


def terms_from(day: date | OuterRef) -> QuerySet[Terms]:
    """Those that hold on the day or later."""
    later = Terms.objects.filter(contract=OuterRef("contract"), valid_from__gt=OuterRef("valid_from"))
    return Terms.objects.filter(~Exists(later.filter(valid_from__lte=day))).order_by()


def terms_on(day: date, contracts: QuerySet[Contract]) -> QuerySet[Terms]:
    """These contracts' terms of that day."""
    return terms_from(day).filter(contract__in=contracts, valid_from__lte=day)


def contracts_of(terms: QuerySet[Terms]) -> list[int]:
    return sorted(set(terms.values_list("contract", flat=True)))


def readings_at_the_point() -> QuerySet[Reading]:
    """For a subquery of terms."""
    return Reading.objects.filter(meter__point=OuterRef("contract__point"), meter__is_annulled=False)


def last_day_followed_by(day: date, *, per_year: int) -> date:
    """The latest day of a reading after which the next one is scheduled on this day or before."""
    last = day - (365 // per_year - 4) * DAY
    while reading_after(last, per_year) > day:
        last -= DAY
    return last


def by_leading_group(book: PriceBook, key: Key[K]) -> dict[K, Q]:
    """For each key, the terms whose leading group has it: the seller's or, with no seller, the operator's."""
    operators = ((provider, whose & Q(contract__seller=None), field) for provider, whose, field in _operators(book))
    return _sorted([*_sellers(book), *operators], key)


def by_operators_group(book: PriceBook, key: Key[K]) -> dict[K, Q]:
    return _sorted(list(_operators(book)), key)


# A provider, the terms that go by it, and their field that names the group.
_Side = tuple[Provider, Q, str]


def _sellers(book: PriceBook) -> Iterator[_Side]:
    """As in `parts_of`, a protected share comes first, and so leads."""
    is_protected = Q(protected_share__gt=0)
    for code, company in book.companies.items():
        theirs = Q(contract__seller=company.pk)
        yield book.provider(code, SALE), theirs & (Q(price_list="") | is_protected), "seller_group"
        for name in book.price_lists.get(code, ()):
            yield book.provider(code, SALE, name), theirs & Q(price_list=name) & ~is_protected, "seller_group"


def _operators(book: PriceBook) -> Iterator[_Side]:
    for code, company in book.companies.items():
        yield book.provider(code, DISTRIBUTION), Q(contract__operator=company.pk), "operator_group"


def _sorted(sides: list[_Side], key: Key[K]) -> dict[K, Q]:
    found: dict[K, Q] = defaultdict(lambda: NOTHING)
    for provider, whose, field in sides:
        codes = defaultdict(list)
        for code in sorted({code for tariff in provider.tariffs for code in tariff.groups}):
            codes[key(provider, code)].append(code)
        for each, alike in codes.items():
            if each is not None:
                found[each] |= whose & Q(**{f"{field}__in": alike})
    return found
