from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum

from config.common.refusal import N_, Message
from tariffs.rules.errors import NoTariff
from tariffs.rules.fee_tables import Band, Figure, Key, Scale
from tariffs.rules.periods import Span
from tariffs.rules.tariff import Gas, Provider, Tariff

NOTHING = Decimal("0.00")
# In zł/kWh. Anything higher was surely given in grosze or per MWh.
HIGHEST_REFERENCE_PRICE = 5


class Nature(StrEnum):
    """Decides an amount's sign and its VAT."""

    FEE = "fee"
    REBATE = "rebate"
    ILLEGAL_DRAW = "illegal_draw"


@dataclass(frozen=True)
class Amount:
    """A positive net amount, or zero with a working that says why nothing is due."""

    name: Message
    nature: Nature
    clause: str
    net: Decimal
    working: Sequence[Message]


@dataclass(frozen=True)
class Setting:
    """Whose tariff prices an event, and as of which day."""

    provider: Provider
    on: date
    gas: Gas = Gas.E
    # The operator's reference price of gas (CRG) for the month of `on`, in zł/kWh.
    reference_price: Decimal | None = None
    # The operator behind a seller's contract, and the span of a short-term one.
    operator: Provider | None = None
    short_term: Span | None = None

    @property
    def tariff(self) -> Tariff:
        return self.provider.on(self.on)

    @property
    def crg(self) -> Decimal:
        if self.reference_price is None:
            raise NoTariff(
                N_("%(company)s has no reference price of gas for %(month)s."),
                company=self.provider.name,
                month=f"{self.on:%Y-%m}",
            )
        return self.reference_price

    def figure(self, key: Key) -> Figure:
        if figure := self.tariff.fee_tables.figures.get(key):
            return figure
        raise self.not_in_tariff(key)

    def band(self, scale: Scale, size: Decimal) -> Band:
        for band in self.tariff.fee_tables.bands:
            if band.scale == scale and size in band.range:
                return band
        raise self.not_in_tariff(f"{scale}: {size}")

    def not_in_tariff(self, what: str) -> NoTariff:
        return NoTariff(N_("%(tariff)s sets no such charge (%(what)s)."), tariff=self.tariff.name, what=what)


class Event(ABC):
    @abstractmethod
    def price(self, setting: Setting) -> Amount: ...

    def tariffs(self, setting: Setting) -> list[Tariff]:
        """Those whose figures enter the amount. They must be confirmed, and an invoice freezes them."""
        return [setting.tariff]


def formula(pattern: str, /, **numbers: object) -> Message:
    """A line of working that has no words to translate."""
    return Message(pattern, **numbers)
