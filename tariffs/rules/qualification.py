"""Which group a point belongs in."""

from config.common.refusal import N_
from tariffs.rules.errors import BadTerms, NoTariff
from tariffs.rules.tariff import Gas, Group, Tariff


def fitting_groups(tariff: Tariff, *, gas: Gas, capacity: int, annual_m3: int, prepaid: bool = False) -> list[Group]:
    """The groups of one band, which differ only in how often they are settled."""
    # A tariff with no prepaid group serves prepaid points in its ordinary ones (GLOSBE pt 4.2.3 c).
    prepaid = prepaid and tariff.has_prepaid_groups
    return [
        group
        for group in tariff.groups.values()
        if group.has_criteria
        and (group.gas, group.prepaid) == (gas, prepaid)
        and capacity in group.capacity
        and annual_m3 in group.annual_m3
    ]


def qualify(
    tariff: Tariff, *, gas: Gas, capacity: int, annual_m3: int, prepaid: bool = False, current: str = ""
) -> Group:
    """A customer keeps the way of settling where the new band offers it,
    and otherwise takes the band's least frequent one (PGNiG pt 3.3.8)."""
    if current and current not in tariff.groups:
        raise NoTariff(N_("%(tariff)s has no group %(group)s."), tariff=tariff.name, group=current)
    band = fitting_groups(tariff, gas=gas, capacity=capacity, annual_m3=annual_m3, prepaid=prepaid)
    if not band:
        raise NoTariff(
            N_("%(tariff)s has no group for gas %(gas)s at %(capacity)s kWh/h and %(annual)s m³ a year."),
            tariff=tariff.name,
            gas=gas,
            capacity=capacity,
            annual=annual_m3,
        )
    way = tariff.groups[current].way_of_settling if current else None
    return min(band, key=lambda group: (group.way_of_settling != way, group.way_of_settling))


def check_fit(group: Group, *, gas: Gas, capacity: int) -> None:
    """Yearly use is not checked: it moves a customer only at the next qualification."""
    if group.gas not in (None, gas):
        raise BadTerms(N_("Group %(group)s is for gas %(its)s, not %(gas)s."), group=group.code, its=group.gas, gas=gas)
    if capacity not in group.capacity:
        raise BadTerms(
            N_("Group %(group)s is not for a capacity of %(capacity)s kWh/h."),
            group=group.code,
            capacity=capacity,
        )
