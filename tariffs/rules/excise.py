"""Excise on gas for heating (Excise Act, art. 88 and 89)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from config.common.refusal import N_
from tariffs.rules.errors import NoTariff
from tariffs.rules.periods import in_force
from tariffs.rules.rounding import rounded
from tariffs.rules.tariff import MJ_PER_KWH, Gas

CN_CODE = "2711 21 00"


@dataclass(frozen=True, slots=True)
class ExciseRate:
    valid_from: date
    gas: Gas
    zl_per_gj: Decimal
    # The act's fixed heating value, on which the tax is due whatever the gas really held.
    gj_per_1000_m3: Decimal
    # The nominal calorific value by which sellers turn the tax on a cubic metre into a price per kWh.
    nominal_mj_per_m3: Decimal

    def gj_in(self, m3: Decimal | int) -> Decimal:
        return m3 * self.gj_per_1000_m3 / 1000

    @property
    def gr_per_kwh(self) -> Decimal:
        """The gap between a price with excise and one without."""
        return rounded(self.gj_in(1) * self.zl_per_gj * 100 * MJ_PER_KWH / self.nominal_mj_per_m3, 3)


def find_excise_rate(rates: Sequence[ExciseRate], gas: Gas, day: date) -> ExciseRate | None:
    return in_force([rate for rate in rates if rate.gas == gas], day)


def excise_rate(rates: Sequence[ExciseRate], gas: Gas, day: date) -> ExciseRate:
    """Gives the rate in force on a day, or refuses."""
    if rate := find_excise_rate(rates, gas, day):
        return rate
    raise no_excise_rate(gas, day)


def no_excise_rate(gas: Gas, day: date) -> NoTariff:
    return NoTariff(N_("No excise rate for gas %(gas)s covers %(day)s."), gas=gas, day=day)
