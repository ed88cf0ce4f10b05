"""How a draft differs from the tariff that it takes over from."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import models
from django.utils.translation import gettext as _

from config.common.history import FieldChange, differences
from config.common.words import show
from tariffs.models import Group, LimitPrice, Tariff
from tariffs.models.parameters import PARAMETER_FIELDS
from tariffs.models.prices import column_label, is_in_wrong_unit
from tariffs.queries import excise_rates
from tariffs.rules.excise import ExciseRate, find_excise_rate
from tariffs.rules.rounding import rounded
from tariffs.rules.tariff import Gas, Price

LARGE_JUMP_PERCENT = 30
# In gr/kWh, or per kWh/h and hour. Not legal limits: they take in the prices of 2018 and of 2022, but not ten times either.
_PLAUSIBLE = {
    Price.GAS_EXEMPT: (Decimal(5), Decimal(85)),
    Price.GAS_HEATING: (Decimal(5), Decimal(85)),
    Price.VARIABLE: (Decimal("0.15"), Decimal(15)),
    Price.CAPACITY: (Decimal("0.03"), Decimal(3)),
}
# Sellers round the excise on a kWh for themselves.
_EXCISE_ROUNDING = Decimal("0.001")
# For days before the first rate on file, when the tax was a little lower.
_EXCISE_DRIFT = Decimal("0.05")
_IDENTITIES = {
    "groups": ["code"],
    "fees": ["code"],
    "figures": ["key"],
    "bands": ["scale", "above"],
    "limits": ["name"],
}


@dataclass(frozen=True)
class PriceChange:
    group: str
    column: Price
    before: Decimal | None
    after: Decimal | None
    # What is wrong with a price with excise, beside the price without it.
    excise_alarm: str = ""

    @property
    def label(self) -> str:
        return column_label(self.column)

    @property
    def percent(self) -> Decimal | None:
        return rounded((self.after / self.before - 1) * 100, 1) if self.before and self.after is not None else None

    @property
    def alarm(self) -> str:
        if self.after is None:
            return ""
        if self.before and is_in_wrong_unit(self.after, like=self.before):
            return _("Are złoty and grosze mixed up?")
        return _unit_alarm(self.column, self.after) or self.excise_alarm or self._jump_alarm

    @property
    def _jump_alarm(self) -> str:
        if self.before is None or self.before == self.after:
            return ""
        return _("A large jump") if self.percent is None or abs(self.percent) >= LARGE_JUMP_PERCENT else ""


def _unit_alarm(column: Price, price: Decimal) -> str:
    lowest, highest = _PLAUSIBLE.get(column, (price, price))
    if lowest <= price <= highest:
        return ""
    if highest < price <= highest * 10 and column != Price.CAPACITY:
        return _("Is this in zł/MWh? In gr/kWh it would be %(price)s.") % {"price": show(rounded(price / 10, 3))}
    return _("Are złoty and grosze mixed up?")


def _excise_alarm(group: Group, rates: Sequence[ExciseRate], day: date) -> str:
    """The two prices of gas differ by the excise, which the law fixes (Excise Act, art. 89)."""
    exempt, heating = group.gas_exempt, group.gas_heating
    known = [rate for rate in rates if rate.gas == group.gas]
    if exempt is None or heating is None or not known:
        return ""
    in_force = find_excise_rate(known, Gas(group.gas), day)
    excise = (in_force or min(known, key=lambda rate: rate.valid_from)).gr_per_kwh
    gap = heating - exempt
    if abs(gap - excise) <= (_EXCISE_ROUNDING if in_force else _EXCISE_DRIFT):
        return ""
    said = _("It is %(gap)s above the price without excise, but excise on gas %(gas)s is %(excise)s.")
    said %= {"gap": show(gap), "gas": group.gas, "excise": show(excise)}
    if gap in {rate.gr_per_kwh for rate in rates}:
        return said + " " + _("Is the kind of gas right?")
    return said + " " + _("Is it a gross price?") if gap > excise else said


def price_changes(old: Tariff | None, new: Tariff) -> list[PriceChange]:
    """Gives the prices that change or raise an alarm. Those with an alarm come first."""
    before, after = ({group.code: group.prices for group in each.groups.all()} if each else {} for each in (old, new))
    rates = excise_rates()
    alarms = {
        (group.code, Price.GAS_HEATING): _excise_alarm(group, rates, new.valid_from) for group in new.groups.all()
    }
    changes = [
        PriceChange(
            code,
            column,
            before.get(code, {}).get(column),
            after.get(code, {}).get(column),
            alarms.get((code, column), ""),
        )
        for code in after | before
        for column in new.columns
    ]
    return sorted(
        (each for each in changes if each.before != each.after or each.alarm), key=lambda each: not each.alarm
    )


def other_changes(old: Tariff, new: Tariff) -> Iterator[tuple[str, FieldChange]]:
    """Parameters, criteria, fees, figures, scales and caps."""
    parameters = [field for field in Tariff._meta.fields if field.name in PARAMETER_FIELDS]
    yield from ((_("Parameters"), change) for change in differences(old, new, parameters))
    for part, identity in _IDENTITIES.items():
        before, after = (_by_identity(getattr(each, part).all(), identity) for each in (old, new))
        for key, row in (before | after).items():
            if key in before and key in after:
                fields = [f for f in row._meta.fields if not (f.is_relation or f.primary_key or f.name in list(Price))]
                yield from ((str(row), change) for change in differences(before[key], row, fields))
            else:
                was, now = (_("yes"), _("no")) if key in before else (_("no"), _("yes"))
                yield str(row), FieldChange(str(row._meta.verbose_name), was, now)
    yield from _lowered_price_changes(old, new)


def _lowered_price_changes(old: Tariff, new: Tariff) -> Iterator[tuple[str, FieldChange]]:
    before, after = (
        {
            (row.limit.name, row.code): row
            for row in LimitPrice.objects.filter(limit__tariff=each).select_related("limit")
        }
        for each in (old, new)
    )
    columns = [field for field in LimitPrice._meta.fields if field.name in list(Price)]
    # A cap that is dropped whole has been named already.
    kept = {limit.name for limit in new.limits.all()}
    for key in (key for key in before | after if key[0] in kept):
        yield from ((", ".join(key), change) for change in differences(before.get(key), after.get(key), columns))


def _by_identity(rows: models.QuerySet, identity: list[str]) -> dict[tuple[object, ...], models.Model]:
    return {tuple(getattr(row, name) for name in identity): row for row in rows}
