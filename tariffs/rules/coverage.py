"""Whether a tariff's criteria put every customer in exactly one band."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, pairwise

from config.common.refusal import N_, Message
from tariffs.rules.ranges import Range
from tariffs.rules.tariff import Group, Tariff

_AXES = (("capacity", "kWh/h"), ("annual_m3", "m³"), ("annual_kwh", "kWh"))


def _cells(ranges: Iterable[Range]) -> list[Range]:
    """An axis cut at every bound, so that each piece lies wholly inside or outside each range."""
    bounds = sorted({bound for each in ranges for bound in (each.above, each.up_to) if bound is not None})
    return [Range(above, up_to) for above, up_to in pairwise([None, *bounds, None])]


def _sample(cell: Range) -> int:
    return int(cell.up_to if cell.up_to is not None else (cell.above or 0) + 1)


def _meet(one: Range, other: Range) -> bool:
    return any(_sample(cell) in one and _sample(cell) in other for cell in _cells([one, other]))


def _qualifying(tariff: Tariff) -> list[Group]:
    return [group for group in tariff.groups.values() if group.has_criteria]


def overlaps(tariff: Tariff) -> Iterator[Message]:
    """Finds groups that claim the same customers. They may share a band only if they are settled differently."""
    by_rule = [group for group in _qualifying(tariff) if not group.other_criteria]
    for one, other in combinations(by_rule, 2):
        if _share_customers(one, other) and (one.band != other.band or one.way_of_settling == other.way_of_settling):
            yield Message(N_("The criteria of groups %(one)s and %(other)s overlap."), one=one.code, other=other.code)


def _share_customers(one: Group, other: Group) -> bool:
    return (
        (one.gas, one.prepaid) == (other.gas, other.prepaid)
        and (one.serves(other.tariff_area) or other.serves(one.tariff_area))
        and _meet(one.capacity, other.capacity)
        and _meet(one.annual_m3, other.annual_m3)
        and _meet(one.annual_kwh, other.annual_kwh)
    )


def gaps(tariff: Tariff) -> Iterator[Message]:
    """Finds the customers whom no group takes, and names the tariff areas in which that is so."""
    areas_by_hole = defaultdict(list)
    for area in tariff.areas or [""]:
        metered = [group for group in _qualifying(tariff) if not group.prepaid and group.serves(area)]
        for gas in dict.fromkeys(group.gas for group in metered):
            for hole in _holes([group for group in metered if group.gas == gas], _AXES):
                areas_by_hole[gas, ", ".join(filter(None, hole))].append(area)
    for (gas, criteria), areas in areas_by_hole.items():
        where = f" ({', '.join(areas)})" if any(areas) else ""
        yield Message(N_("No group takes gas %(gas)s where %(criteria)s."), gas=gas, criteria=criteria + where)


def _holes(groups: Sequence[Group], axes: Sequence[tuple[str, str]]) -> Iterator[list[str]]:
    if not groups:
        yield []
    elif axes:
        name, unit = axes[0]
        for cell in _cells(getattr(group, name) for group in groups):
            fitting = [group for group in groups if _sample(cell) in getattr(group, name)]
            yield from ([cell.written(unit), *rest] for rest in _holes(fitting, axes[1:]))
