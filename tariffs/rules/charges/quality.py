"""Rebates for gas outside its quality limits (GLOSBE pt 6.1)."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from config.common.refusal import N_, Message
from tariffs.rules.charges.base import NOTHING, Amount, Event, Nature, Setting, formula
from tariffs.rules.conversion import PLAUSIBLE_KWH_PER_M3, check_plausible
from tariffs.rules.errors import BadTerms
from tariffs.rules.fee_tables import Figure, Key
from tariffs.rules.rounding import to_grosz

SUMMER_MONTHS = range(4, 10)
# Below this a dew point was surely given in °C.
LOWEST_KELVIN = 150


@dataclass(frozen=True, kw_only=True)
class _Quality(Event):
    measured: Decimal
    energy_kwh: Decimal

    def _rebate(self, name: str, setting: Setting, *, multiplier: Figure, limit: Figure, is_floor: bool) -> Amount:
        """Energy × multiplier × reference price × the miss as a share of the limit."""
        high, low = (limit.value, self.measured) if is_floor else (self.measured, limit.value)
        if high <= low:
            why = Message(
                N_("%(measured)s is within the limit of %(limit)s."),
                measured=self.measured,
                limit=limit.value,
            )
            return Amount(Message(name), Nature.REBATE, multiplier.clause, NOTHING, [why])
        net = to_grosz(self.energy_kwh * multiplier.value * setting.crg * (high - low) / limit.value)
        working = [
            Message(
                N_("Measured %(measured)s against the limit of %(limit)s; reference price of gas %(crg)s zł/kWh."),
                measured=self.measured,
                limit=limit.value,
                crg=setting.crg,
            ),
            formula(
                "%(kwh)s kWh × %(times)s × %(crg)s zł/kWh × (%(high)s − %(low)s) / %(limit)s = %(net)s zł",
                kwh=self.energy_kwh,
                times=multiplier.value,
                crg=setting.crg,
                high=high,
                low=low,
                limit=limit.value,
                net=net,
            ),
        ]
        return Amount(Message(name), Nature.REBATE, multiplier.clause, net, working)


_CONTAMINANT_REBATES = {
    "hydrogen_sulphide": N_("Rebate for hydrogen sulphide in the gas"),
    "mercury": N_("Rebate for mercury vapour in the gas"),
    "total_sulphur": N_("Rebate for total sulphur in the gas"),
    "mercaptan_sulphur": N_("Rebate for mercaptan sulphur in the gas"),
}


@dataclass(frozen=True, kw_only=True)
class Contaminant(_Quality):
    """Pt 6.1.1."""

    substance: Literal["hydrogen_sulphide", "mercury", "total_sulphur", "mercaptan_sulphur"]

    def price(self, setting: Setting) -> Amount:
        return self._rebate(
            _CONTAMINANT_REBATES[self.substance],
            setting,
            multiplier=setting.figure(Key.CONTAMINANT_MULTIPLIER),
            limit=setting.figure(Key(self.substance)),
            is_floor=False,
        )


@dataclass(frozen=True, kw_only=True)
class DewPoint(_Quality):
    """Pt 6.1.2: one limit from April to September, a stricter one from October to March."""

    def price(self, setting: Setting) -> Amount:
        if self.measured < LOWEST_KELVIN:
            raise BadTerms(N_("Give the dew point in kelvins: add 273,15 to degrees Celsius."))
        season = Key.DEW_POINT_SUMMER if setting.on.month in SUMMER_MONTHS else Key.DEW_POINT_WINTER
        return self._rebate(
            N_("Rebate for the water dew point"),
            setting,
            multiplier=setting.figure(Key.DEW_POINT_MULTIPLIER),
            limit=setting.figure(season),
            is_floor=False,
        )


@dataclass(frozen=True, kw_only=True)
class LowCalorific(_Quality):
    """Pt 6.1.3 below the absolute floor; pt 6.1.4 from the floor up to the minimum."""

    consented: bool = False

    def price(self, setting: Setting) -> Amount:
        name = N_("Rebate for a low calorific value")
        # A value in MJ/m³ would pass for good gas.
        if self.measured > PLAUSIBLE_KWH_PER_M3[setting.gas][1]:
            check_plausible(self.measured, setting.gas)
        limit, multiplier = (
            setting.figure(Key.CALORIFIC_FLOOR),
            setting.figure(Key.CALORIFIC_FLOOR_MULTIPLIER),
        )
        if self.measured >= limit.value:
            limit = setting.figure(Key.CALORIFIC_MINIMUM)
            multiplier = setting.figure(Key.CALORIFIC_MINIMUM_MULTIPLIER)
        if self.consented:
            why = Message(N_("The customer agreed beforehand to take this gas."))
            return Amount(Message(name), Nature.REBATE, multiplier.clause, NOTHING, [why])
        return self._rebate(name, setting, multiplier=multiplier, limit=limit, is_floor=True)
