"""Another tariff's criteria as a start. Sellers mostly follow their operator's groups, under like codes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from string import ascii_lowercase

from tariffs import yaml_files
from tariffs.desk.criteria import Criteria, Family, code_without_area, criteria_of
from tariffs.desk.lines import bare
from tariffs.models import Group, Tariff

# The parameters without which bands of yearly use move nobody.
QUALIFYING_FIELDS = ["qualifying_gap_days", "extrapolate_from_days"]


@dataclass(frozen=True)
class UsualBands:
    key: str
    source: Tariff
    # By the code of each family's first group.
    criteria: dict[str, Criteria]

    @property
    def parameters(self) -> dict[str, int | None]:
        return {name: getattr(self.source, name) for name in QUALIFYING_FIELDS}


def usual_bands(tariff: Tariff, families: Sequence[Family]) -> list[UsualBands]:
    """Gives what each tariff on file, or shipped, has for these groups. Those that know the most come first."""
    on_file = Tariff.objects.exclude(pk=tariff.pk).order_by("-valid_from").prefetch_related("groups")
    sources = {str(each.pk): (each, list(each.groups.all())) for each in on_file}
    names = {each.name for each in on_file}
    sources |= {each.name: (each, groups) for each, groups in yaml_files.shipped_groups() if each.name not in names}
    offered = []
    for key, (source, groups) in sources.items():
        known = [(bare(code_without_area(group)), group) for group in groups if group.has_criteria]
        found = {family.first.code: criteria for family in families if (criteria := _criteria_like(family, known))}
        if found:
            offered.append(UsualBands(key, source, found))
    return sorted(offered, key=lambda each: (-len(each.criteria), each.source.company_id != tariff.company_id))


def _criteria_like(family: Family, known: list[tuple[str, Group]]) -> Criteria | None:
    code = bare(family.code)
    alike = [(its, group) for its, group in known if group.prepaid == family.first.prepaid]
    for its, group in alike:
        if its == code:
            return criteria_of(group)
    for its, group in alike:
        if _is_renamed(code, its, group):
            return criteria_of(group)
    # W-1 has the band of W-1.1 and W-1.2, but nothing says how it is settled.
    for its, group in alike:
        if _is_renamed(code, its.partition(".")[0], group):
            return criteria_of(group) | {"periods_per_year": None, "monthly_self_readings": False}
    return None


def _is_renamed(code: str, its: str, group: Group) -> bool:
    """Whether a code is the group's with letters before it, as in `BW-3.6`, or named by its gas, as in `Lw-3.6`."""
    by_gas = group.gas.lower() + its.lstrip(ascii_lowercase)
    if code.startswith(("lw", "ls")):
        return code == by_gas
    return bool(re.fullmatch(rf"[a-z]?{re.escape(its)}", code))
