"""Turns the prices in a contract's terms into the parts that the rules price."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from itertools import pairwise

from customers.models import Contract, Terms
from tariffs.queries import DISTRIBUTION, SALE, PriceBook
from tariffs.rules.offers import OWN_GROUP, WHOLE, OwnPrice, Part
from tariffs.rules.rounding import padded
from tariffs.rules.tariff import Excise, Provider


@dataclass(frozen=True)
class Grouping:
    """A tariff or a price list in which a contract has a group, and the field of its terms that names the group."""

    field: str
    provider: Provider


def groupings(contract: Contract, terms: Terms, book: PriceBook) -> Iterator[Grouping]:
    """The seller's come first. Gas with only an own price has none."""
    if contract.seller:
        regulated, listed = book.provider(contract.seller.code, SALE), _price_list(contract, terms, book)
        if terms.protected_share:
            yield Grouping("seller_group", regulated)
            if listed:
                yield Grouping("list_group", listed)
        elif listed or not (terms.has_own_price and terms.seller_group in ("", OWN_GROUP)):
            yield Grouping("seller_group", listed or regulated)
    if contract.operator:
        yield Grouping("operator_group", book.provider(contract.operator.code, DISTRIBUTION))


def parts_of(contract: Contract, terms: Terms, book: PriceBook) -> list[Part]:
    """The protected share comes first, and excise falls on the last of the gas. Empty for the tariff alone."""
    if not (contract.seller and (terms.is_outside_tariff or terms.excise_share)):
        return []
    protected = terms.protected_share or Decimal()
    group = terms.list_group if protected else terms.seller_group
    on_tariff = Part(group=terms.seller_group)
    rest = Part(
        group="" if group == OWN_GROUP and not terms.price_list else group,
        price_list=_price_list(contract, terms, book),
        own_price=_own_price(terms, book),
    )
    exempt = WHOLE - (terms.excise_share or (WHOLE if terms.excise == Excise.HEATING else 0))
    return [
        replace(
            on_tariff if high <= protected else rest,
            share=padded(high - low),
            excise=Excise.EXEMPT if high <= exempt else Excise.HEATING,
        )
        for low, high in pairwise(sorted({Decimal(), protected, exempt, WHOLE}))
    ]


def _price_list(contract: Contract, terms: Terms, book: PriceBook) -> Provider | None:
    """One whose last edition has been withdrawn covers no day, which a bill then reports."""
    if not (contract.seller and terms.price_list):
        return None
    editions = book.price_lists.get(contract.seller.code, {}).get(terms.price_list, [])
    return Provider(f"{contract.seller.name} ({terms.price_list})", editions)


def _own_price(terms: Terms, book: PriceBook) -> OwnPrice | None:
    if not terms.has_own_price:
        return None
    return OwnPrice(
        fixed=terms.fixed_price,
        index=book.indexes[terms.index_id] if terms.index_id else None,
        margin=padded(terms.margin or Decimal(), 2),
        trade_fee=terms.trade_fee,
        until=terms.price_until or date.max,
    )
