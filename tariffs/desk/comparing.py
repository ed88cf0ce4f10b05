"""How a draft differs from the tariff that it takes over from."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from django.db import models
from django.utils.translation import gettext as _

from config.common.history import FieldChange, differences
from tariffs.models import LimitPrice, Tariff
from tariffs.models.parameters import PARAMETER_FIELDS
from tariffs.models.prices import column_label, is_in_wrong_unit
from tariffs.rules.rounding import rounded
from tariffs.rules.tariff import Price

LARGE_JUMP_PERCENT = 30
# Orders of magnitude in gr/kWh, for a price that has no predecessor to compare with.
_USUAL = {Price.GAS_EXEMPT: Decimal(25), Price.GAS_HEATING: Decimal(25), Price.VARIABLE: Decimal(3)}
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

    @property
    def label(self) -> str:
        return column_label(self.column)

    @property
    def percent(self) -> Decimal | None:
        return rounded((self.after / self.before - 1) * 100, 1) if self.before and self.after is not None else None

    @property
    def alarm(self) -> str:
        like = self.before or _USUAL.get(self.column)
        if like and self.after is not None and is_in_wrong_unit(self.after, like=like):
            return _("Are złoty and grosze mixed up?")
        if self.before is None or self.after is None:
            return ""
        return _("A large jump") if self.percent is None or abs(self.percent) >= LARGE_JUMP_PERCENT else ""


def price_changes(old: Tariff | None, new: Tariff) -> list[PriceChange]:
    """Those that raise an alarm come first."""
    before, after = ({group.code: group.prices for group in each.groups.all()} if each else {} for each in (old, new))
    changes = [
        PriceChange(code, column, before.get(code, {}).get(column), after.get(code, {}).get(column))
        for code in after | before
        for column in new.columns
    ]
    return sorted((each for each in changes if each.before != each.after), key=lambda each: not each.alarm)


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
