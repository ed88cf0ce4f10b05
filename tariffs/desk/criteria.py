"""A group's criteria as the desk edits them: who belongs in it, and how it is settled."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from django import forms
from django.utils.translation import gettext as _

from config.common import forms as typed
from tariffs.desk.bounds import KWH, KWH_PER_HOUR, M3, Bounds, parse_capacity, parse_yearly_use
from tariffs.models import Group

# By the names in `criteria_fields`. It may hold only some of them.
Criteria = dict[str, Any]

_AS_STORED = ("gas", "periods_per_year", "monthly_self_readings", "forecasts", "other_criteria")
_BOUND_FIELDS = {
    KWH_PER_HOUR: ("capacity_above", "capacity_up_to"),
    M3: ("annual_above", "annual_up_to"),
    KWH: ("annual_kwh_above", "annual_kwh_up_to"),
}


class BoundsField(forms.Field):
    def __init__(self, parse: Callable[[str], Bounds | None], *, label: str) -> None:
        super().__init__(label=label, required=False, widget=forms.TextInput(attrs={"autocomplete": "off"}))
        self.parse = parse

    def to_python(self, value: Any) -> Bounds | None:
        with typed.as_validation_error():
            return self.parse(value or "")


def criteria_fields() -> dict[str, forms.Field]:
    stored: dict[str, Any] = forms.fields_for_model(Group, _AS_STORED)
    stored["gas"].choices = [(gas, gas) for gas, _label in stored["gas"].choices]
    stored["forecasts"].choices = [(value, label if value else "–") for value, label in stored["forecasts"].choices]
    return {
        "gas": stored["gas"],
        "capacity_band": BoundsField(parse_capacity, label=_("Contracted capacity")),
        "yearly_band": BoundsField(parse_yearly_use, label=_("Yearly use")),
        "other_criteria": stored["other_criteria"],
        "periods_per_year": typed.WholeNumberField(
            label=stored["periods_per_year"].label, required=False, min_value=1, max_value=366
        ),
        "monthly_self_readings": stored["monthly_self_readings"],
        "forecasts": stored["forecasts"],
    }


def criteria_of(group: Group) -> Criteria:
    def bounds(unit: str) -> Bounds | None:
        above, up_to = (getattr(group, name) for name in _BOUND_FIELDS[unit])
        return None if above is None and up_to is None else Bounds(above, up_to, unit)

    bands = {"capacity_band": bounds(KWH_PER_HOUR), "yearly_band": bounds(M3) or bounds(KWH)}
    return {name: getattr(group, name) for name in _AS_STORED} | bands


def set_criteria(group: Group, criteria: Criteria) -> None:
    """Changes those that are given, and stores nothing."""
    criteria = criteria_of(group) | criteria
    for name in _AS_STORED:
        setattr(group, name, criteria[name])
    given = {band.unit: band for band in (criteria["capacity_band"], criteria["yearly_band"]) if band}
    for unit, (above, up_to) in _BOUND_FIELDS.items():
        band = given.get(unit)
        setattr(group, above, band and band.above)
        setattr(group, up_to, band and band.up_to)


def code_without_area(group: Group) -> str:
    return group.code.removesuffix(f"_{group.tariff_area}") if group.tariff_area else group.code


@dataclass(frozen=True)
class Family:
    """One group in all the tariff areas where its criteria are the same, so that they are entered once."""

    groups: list[Group]

    @property
    def first(self) -> Group:
        return self.groups[0]

    @property
    def code(self) -> str:
        return code_without_area(self.first)

    @property
    def areas(self) -> list[str]:
        return [group.tariff_area for group in self.groups if group.tariff_area]


def families(groups: Iterable[Group]) -> list[Family]:
    alike = defaultdict(list)
    for group in groups:
        alike[code_without_area(group), group.prepaid, *criteria_of(group).values()].append(group)
    return [Family(each) for each in alike.values()]
