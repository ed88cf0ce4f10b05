"""Prices outside the tariff: a contract's own price, and gas in parts (PGNiG pt 1.11; Excise Act, art. 31b(5a))."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from config.common.refusal import N_, Refusal
from tariffs.rules.bill import OwnRate
from tariffs.rules.errors import BadTerms, MissingIndex, PriceRanOut
from tariffs.rules.periods import DAY
from tariffs.rules.rounding import rounded
from tariffs.rules.tariff import Excise, Provider

WHOLE = Decimal(100)
# It stands for the seller's group where a contract has only its own price: cena indywidualna.
OWN_GROUP = "IND"
# Not legal limits: wide enough for the dearest months of 2022, narrow enough to catch another unit.
PLAUSIBLE_ZL_PER_MWH = (Decimal(25), Decimal(3000))
PLAUSIBLE_GR_PER_KWH = (Decimal(2), Decimal(120))


@dataclass(frozen=True)
class Index:
    """A market price in zł/MWh without excise, by the first day of its month."""

    name: str
    values: Mapping[date, Decimal]


@dataclass(frozen=True)
class OwnPrice:
    """A price agreed in the contract, without excise: fixed in gr/kWh, or an index plus a margin in zł/MWh."""

    fixed: Decimal | None = None
    index: Index | None = None
    margin: Decimal = Decimal("0.00")
    trade_fee: Decimal | None = None
    until: date = date.max

    def on(self, day: date) -> tuple[OwnRate | None, Refusal | None]:
        """Gives a day's price. Where there is none, gives the last known one, if any, and what is missing."""
        missing: Refusal | None = None
        if day >= self.until:
            missing = PriceRanOut(
                N_("The contract's own price ran out on %(day)s, and no price follows it."), day=self.until - DAY
            )
        if self.index is None:
            return OwnRate(fixed=self.fixed), missing
        wanted = day.replace(day=1)
        month = max((each for each in self.index.values if each <= wanted), default=None)
        if month != wanted:
            missing = missing or MissingIndex(
                N_("“%(index)s” has no value for %(month)s."), index=self.index.name, month=f"{wanted:%Y-%m}"
            )
        if month is None:
            return None, missing
        return OwnRate(index=self.index.name, month=month, value=self.index.values[month], margin=self.margin), missing


@dataclass(frozen=True)
class Part:
    """A share of a contract's gas, in per cent, with its source of prices and its excise use.

    Its own price comes first. The group's prices apply where there is none, or once it has run out.
    """

    share: Decimal = WHOLE
    excise: Excise = Excise.EXEMPT
    group: str = ""
    # None: the seller's regulated tariff.
    price_list: Provider | None = None
    own_price: OwnPrice | None = None

    def own_price_on(self, day: date) -> OwnPrice | None:
        has_given_way = self.own_price and self.group and day >= self.own_price.until
        return None if has_given_way else self.own_price


def check_parts_add_up(shares: Iterable[Decimal]) -> None:
    given = list(shares)
    if any(share <= 0 for share in given):
        raise BadTerms(N_("Each part's share must be above zero."))
    if (total := sum(given, Decimal())) != WHOLE:
        raise BadTerms(N_("The parts' shares add up to %(total)s per cent, not to 100."), total=total)


def check_index_value(zl_per_mwh: Decimal) -> None:
    low, high = PLAUSIBLE_ZL_PER_MWH
    if not low <= zl_per_mwh <= high:
        raise BadTerms(
            N_(
                "An index lies between %(low)s and %(high)s zł/MWh. Is %(value)s in another unit? 1 gr/kWh is 10 zł/MWh."
            ),
            value=zl_per_mwh,
            low=low,
            high=high,
        )
    check_decimals(zl_per_mwh, 2)


def check_fixed_price(gr_per_kwh: Decimal) -> None:
    low, high = PLAUSIBLE_GR_PER_KWH
    if not low <= gr_per_kwh <= high:
        raise BadTerms(
            N_(
                "A price lies between %(low)s and %(high)s gr/kWh. Is %(value)s in another unit? 1 gr/kWh is 10 zł/MWh."
            ),
            value=gr_per_kwh,
            low=low,
            high=high,
        )
    check_decimals(gr_per_kwh, 3)


def check_decimals(value: Decimal, places: int) -> None:
    if rounded(value, places) != value:
        raise BadTerms(N_("%(name)s has over %(limit)s decimals."), name=value, limit=places)
