"""Whether a tariff's criteria put every customer in exactly one band."""

from collections.abc import Iterable, Iterator
from itertools import combinations, pairwise

from config.common.refusal import N_, Message
from tariffs.rules.ranges import Range
from tariffs.rules.tariff import Group, Tariff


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
    """Groups may share a band only if it is the very same band and they are settled differently."""
    for one, other in combinations(_qualifying(tariff), 2):
        same_customers = (one.gas, one.prepaid) == (other.gas, other.prepaid)
        if same_customers and _meet(one.capacity, other.capacity) and _meet(one.annual_m3, other.annual_m3):
            same_band = (one.capacity, one.annual_m3) == (other.capacity, other.annual_m3)
            if not same_band or one.way_of_settling == other.way_of_settling:
                yield Message(
                    N_("The criteria of groups %(one)s and %(other)s overlap."),
                    one=one.code,
                    other=other.code,
                )


def gaps(tariff: Tariff) -> Iterator[Message]:
    metered = [group for group in _qualifying(tariff) if not group.prepaid]
    for gas in dict.fromkeys(group.gas for group in metered):
        groups = [group for group in metered if group.gas == gas]
        for capacity in _cells(group.capacity for group in groups):
            fitting = [group for group in groups if _sample(capacity) in group.capacity]
            for annual in _cells(group.annual_m3 for group in fitting):
                if not any(_sample(annual) in group.annual_m3 for group in fitting):
                    yield Message(
                        N_("No group takes gas %(gas)s where %(criteria)s."),
                        gas=gas,
                        criteria=", ".join(filter(None, [capacity.written("kWh/h"), annual.written("m³")])),
                    )
