"""VAT by its dated rates."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from config.common.refusal import N_
from tariffs.rules.errors import NoTariff
from tariffs.rules.facts import VatRate, VatRounding
from tariffs.rules.periods import in_force
from tariffs.rules.rounding import rounded, to_grosz


def vat_percent(rates: Sequence[VatRate], day: date) -> Decimal:
    """Gives the rate in force on a day."""
    if rate := in_force(rates, day):
        return rate.percent
    raise NoTariff(N_("No VAT rate covers %(day)s."), day=day)


def vat_on(nets: Sequence[Decimal], *, percent: Decimal, rounding: VatRounding) -> Decimal:
    """Works out the VAT, on the sum of the nets or on each."""
    bases = nets if rounding == VatRounding.LINE else [sum(nets, Decimal())]
    return sum((to_grosz(base * percent / 100) for base in bases), Decimal("0.00"))


def gross_price(net: Decimal, *, percent: Decimal) -> Decimal:
    """A price with VAT, to as many decimals as the net price has."""
    return rounded(net * (100 + percent) / 100, -int(net.as_tuple().exponent))
