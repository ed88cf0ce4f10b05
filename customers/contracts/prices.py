"""What the prices in a contract's terms must satisfy: a price list, an own price, and the shares of its gas."""

from decimal import Decimal

from config.common.refusal import N_
from config.common.sheets.table import CellRefusal
from customers.models import Contract, Terms
from customers.models.prices import PRICE_FIELDS
from tariffs.queries import PriceBook
from tariffs.rules.offers import WHOLE, check_decimals, check_fixed_price
from tariffs.rules.tariff import Excise

# The lowest and the highest of each. A margin below zero is a discount on the index.
_BOUNDS = {
    "margin": (Decimal(-25), Decimal(1000)),
    "trade_fee": (Decimal(0), Decimal(99999)),
    "protected_share": (Decimal(0), WHOLE),
    "excise_share": (Decimal(0), WHOLE),
}


def settle_prices(contract: Contract, terms: Terms, book: PriceBook) -> None:
    """Refuses prices that contradict each other, and spells the rest as they are stored."""
    if contract.seller is None:
        if any(getattr(terms, name) not in (None, "") for name in (*PRICE_FIELDS, "excise_share")):
            raise CellRefusal("seller", N_("Prices of gas are given, but no seller."))
        return
    for name, (low, high) in _BOUNDS.items():
        if (value := getattr(terms, name)) is not None:
            if not low <= value <= high:
                label = Terms._meta.get_field(name).verbose_name  # type: ignore[union-attr]
                raise CellRefusal(
                    name, N_("%(name)s must lie between %(low)s and %(high)s."), name=label, low=low, high=high
                )
            with CellRefusal.about(name):
                check_decimals(value, 2)
    if terms.price_list:
        with CellRefusal.about("price_list"):
            terms.price_list = book.price_list_name(contract.seller.code, terms.price_list)
    _check_own_price(terms)
    _settle_protected_share(terms)
    settle_excise_share(terms)


def _check_own_price(terms: Terms) -> None:
    if terms.fixed_price is not None:
        if terms.index_id:
            raise CellRefusal("fixed_price", N_("An own price is either fixed or on an index."))
        with CellRefusal.about("fixed_price"):
            check_fixed_price(terms.fixed_price)
    if bool(terms.index_id) != (terms.margin is not None):
        raise CellRefusal("margin", N_("An index and a margin go together. The margin may be 0."))
    for name, value in (("trade_fee", terms.trade_fee), ("price_last_day", terms.price_until)):
        if value is not None and not terms.has_own_price:
            raise CellRefusal(
                name, N_("A trade fee and a last day belong to an own price. Give a fixed price or an index.")
            )


def _settle_protected_share(terms: Terms) -> None:
    """PGNiG pt 1.11; Energy Law, art. 62ba-62bb."""
    terms.protected_share = terms.protected_share or None
    if terms.protected_share:
        if not terms.declared_on:
            raise CellRefusal("declared_on", N_("A protected share needs the day of the customer's declaration."))
        if terms.protected_share < WHOLE and not terms.is_outside_tariff:
            raise CellRefusal(
                "price_list", N_("The gas outside the protected share needs a price list or an own price.")
            )
        if terms.trade_fee is not None:
            raise CellRefusal(
                "trade_fee", N_("Beside a protected share the monthly fee is the tariff's. Leave the trade fee empty.")
            )
    if terms.list_group and not (terms.protected_share and terms.price_list):
        raise CellRefusal("list_group", N_("A second group is only for a price list beside a protected share."))


def settle_excise_share(terms: Terms) -> None:
    """Beside a share with excise, `excise` is that of the other gas (Excise Act, art. 31b(5a))."""
    if terms.excise_share:
        terms.excise = Excise.HEATING if terms.excise_share == WHOLE else Excise.EXEMPT
    if terms.excise_share in (0, WHOLE):
        terms.excise_share = None


def check_price_lasts(terms: Terms) -> None:
    """For a price that is being agreed. Later terms may still carry one that has run out."""
    if terms.price_until and terms.price_until <= terms.valid_from:
        raise CellRefusal("price_last_day", N_("The own price cannot end before it begins."))
