"""What stands in the way of approving a draft, and what deserves a second look."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

from config.common.refusal import N_, Message
from tariffs.models import Band, Limit, Tariff
from tariffs.queries import frozen
from tariffs.rules import tariff as rules
from tariffs.rules.coverage import gaps, overlaps
from tariffs.rules.periods import DAY

# Energy Law, art. 47(4).
DAYS_AFTER_PUBLICATION = range(14, 46)


def blockers(draft: Tariff) -> list[Message]:
    tariff = frozen(draft)
    found = [] if tariff.groups else [Message(N_("The tariff has no groups."))]
    found += overlaps(tariff)
    found += _band_faults(list(draft.bands.all()))
    found += [
        Message(
            N_("The window overlaps only the beginning of %(other)s, in force from %(first)s to %(last)s."),
            other=other,
            first=other.valid_from,
            last=other.span.last_day,
        )
        for other in draft.others_in_force().filter(
            valid_from__gte=draft.valid_from, valid_from__lt=draft.valid_to, valid_to__gt=draft.valid_to
        )
    ]
    return found


def warnings(draft: Tariff) -> list[Message]:
    tariff = frozen(draft)
    return [
        *_window_gaps(draft),
        *_publication(draft),
        *_outdated_discounts(draft),
        *gaps(tariff),
        *_unqualified(tariff),
        *(doubt.reason for doubt in tariff.doubts if doubt.since < draft.valid_to),
    ]


def _window_gaps(draft: Tariff) -> Iterator[Message]:
    uncovered = N_("No tariff would cover the days from %(first)s to %(last)s.")
    before = draft.predecessor()
    if before and before.valid_to < draft.valid_from:
        yield Message(uncovered, first=before.valid_to, last=draft.valid_from - DAY)
    after = draft.others_in_force().filter(valid_from__gte=draft.valid_to).order_by("valid_from").first()
    covered_again = after.valid_from if after else max(draft.valid_to, before.valid_to if before else draft.valid_to)
    if covered_again > draft.valid_to:
        yield Message(uncovered, first=draft.valid_to, last=covered_again - DAY)


def _unqualified(tariff: rules.Tariff) -> Iterator[Message]:
    groups = tariff.groups.values()
    if codes := [group.code for group in groups if not group.has_criteria]:
        yield Message(
            N_("These groups have no criteria, so only staff can put a customer in them: %(groups)s."),
            groups=", ".join(codes),
        )
    if tariff.parameters.qualifying_gap_days is None and any(group.goes_by_use for group in groups):
        yield Message(
            N_(
                "Groups go by yearly use, but no gap between qualifying readings is set, "
                "so nobody would ever be moved to another group. Set it with the criteria."
            )
        )


def _publication(draft: Tariff) -> Iterator[Message]:
    # URE approves only the regulated tariff.
    if draft.price_list:
        return
    if not (draft.decision and draft.published_on):
        yield Message(N_("The URE decision or its publication date is not recorded."))
    if draft.published_on and (days := (draft.valid_from - draft.published_on).days) not in DAYS_AFTER_PUBLICATION:
        yield Message(
            N_("Days from publication to the first day: %(days)s. The Energy Law, art. 47(4), asks for 14 to 45."),
            days=days,
        )


def _outdated_discounts(draft: Tariff) -> Iterator[Message]:
    """A discount holds prices, not a percentage, so a copied one does not follow the draft's."""
    before = draft.predecessor()
    if before is None:
        return
    old, new = ({group.code: group.prices for group in each.groups.all()} for each in (before, draft))
    copied = {(limit.name, row.code): row.prices for limit in before.limits.all() for row in limit.rows.all()}
    for limit in draft.limits.filter(kind=Limit.Kind.DISCOUNT):
        groups = [
            row.code
            for row in limit.rows.all()
            if copied.get((limit.name, row.code)) == row.prices
            and any(old.get(row.code, {}).get(column) != new.get(row.code, {}).get(column) for column in row.prices)
        ]
        if groups and limit.span.overlap(draft.span):
            yield Message(
                N_(
                    "The discount “%(name)s” still has the former tariff's prices for %(groups)s, "
                    "and does not follow the new ones. Change its prices, or delete it and set it again."
                ),
                name=limit.name,
                groups=", ".join(groups),
            )


def _band_faults(bands: Sequence[Band]) -> Iterator[Message]:
    for _scale, rows in groupby(bands, key=lambda band: band.scale):
        for lower, upper in pairwise(rows):
            if lower.up_to != upper.above:
                yield Message(N_("The row “%(row)s” does not begin where the one before it ends."), row=upper)
