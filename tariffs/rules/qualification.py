"""Which group a point belongs in."""

from functools import partial

from config.common.refusal import N_
from tariffs.rules.conversion import TYPICAL_KWH_PER_M3
from tariffs.rules.errors import BadTerms, NoTariff
from tariffs.rules.rounding import to_whole
from tariffs.rules.tariff import Gas, Group, Tariff, code_in_area


def fitting_groups(
    tariff: Tariff,
    *,
    gas: Gas,
    capacity: int,
    annual_m3: int,
    prepaid: bool = False,
    annual_kwh: int | None = None,
    tariff_area: str = "",
    chosen_by_staff: bool = False,
) -> list[Group]:
    """Finds the groups of one band, which differ only in how often they are settled.

    With no `annual_kwh`, the gas has a typical calorific value. `chosen_by_staff` asks instead for the groups
    that fit as far as can be measured, but have other criteria too.
    """
    # A tariff with no prepaid group serves prepaid points in its ordinary ones (GLOSBE pt 4.2.3 c).
    prepaid = prepaid and tariff.has_prepaid_groups
    kwh = to_whole(annual_m3 * TYPICAL_KWH_PER_M3[gas]) if annual_kwh is None else annual_kwh
    return [
        group
        for group in tariff.groups.values()
        if group.has_criteria
        and (group.gas, group.prepaid, bool(group.other_criteria)) == (gas, prepaid, chosen_by_staff)
        and group.serves(tariff_area)
        and capacity in group.capacity
        and annual_m3 in group.annual_m3
        and kwh in group.annual_kwh
    ]


def qualify(
    tariff: Tariff,
    *,
    gas: Gas,
    capacity: int,
    annual_m3: int,
    prepaid: bool = False,
    current: str = "",
    annual_kwh: int | None = None,
    tariff_area: str = "",
) -> Group:
    """Gives a point's group. A customer keeps the way of settling where the new band offers it, and otherwise
    takes the band's least frequent one (PGNiG pt 3.3.8). A group that staff chose stays for as long as it fits."""
    if current and current not in tariff.groups:
        raise NoTariff(N_("%(tariff)s has no group %(group)s."), tariff=tariff.name, group=current)
    present = tariff.groups.get(current)
    tariff_area = tariff_area or (present.tariff_area if present else "")
    fitting = partial(
        fitting_groups,
        tariff,
        gas=gas,
        capacity=capacity,
        annual_m3=annual_m3,
        prepaid=prepaid,
        annual_kwh=annual_kwh,
        tariff_area=tariff_area,
    )
    if present and present in fitting(chosen_by_staff=True):
        return present
    if band := fitting():
        way = present.way_of_settling if present else None
        return min(band, key=lambda group: (group.way_of_settling != way, group.way_of_settling))
    if tariff.areas and tariff_area not in tariff.areas:
        raise needs_area(tariff)
    if for_staff := fitting(chosen_by_staff=True):
        raise NoTariff(
            N_("In %(tariff)s staff choose among these groups: %(groups)s."),
            tariff=tariff.name,
            groups="; ".join(f"{group.code} ({group.other_criteria})" for group in for_staff),
        )
    raise NoTariff(
        N_("%(tariff)s has no group for gas %(gas)s at %(capacity)s kWh/h and %(annual)s m³ a year."),
        tariff=tariff.name,
        gas=gas,
        capacity=capacity,
        annual=annual_m3,
    )


def counterpart(tariff: Tariff, *, current: Group, was_beside: str, now_beside: str) -> Group | None:
    """Follows the seller's group by name, where an operator's groups are named alike: beside `W-2.1` stands
    `W-2.1_PO`. For a group whose criteria are not on file, and for a choice of settlement."""
    if current.code != code_in_area(was_beside, current.tariff_area):
        return None
    return tariff.groups.get(code_in_area(now_beside, current.tariff_area))


def needs_area(tariff: Tariff) -> NoTariff:
    words = N_("%(tariff)s goes by tariff area. Give one of: %(areas)s.")
    return NoTariff(words, tariff=tariff.name, areas=", ".join(tariff.areas))


def check_fit(group: Group, *, gas: Gas, capacity: int, tariff_area: str = "") -> None:
    """Refuses a group that is not for the point. Yearly use moves a customer only at the next qualification."""
    if tariff_area and not group.serves(tariff_area):
        raise BadTerms(
            N_("Group %(group)s is for tariff area %(its)s, not %(area)s."),
            group=group.code,
            its=group.tariff_area,
            area=tariff_area,
        )
    if group.gas not in (None, gas):
        raise BadTerms(N_("Group %(group)s is for gas %(its)s, not %(gas)s."), group=group.code, its=group.gas, gas=gas)
    if capacity not in group.capacity:
        raise BadTerms(
            N_("Group %(group)s is not for a capacity of %(capacity)s kWh/h."),
            group=group.code,
            capacity=capacity,
        )
