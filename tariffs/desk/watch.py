"""What tariff staff should attend to."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from tariffs.models import CalorificArea, CalorificValue, Tariff
from tariffs.rules.periods import DAY, Span, add_months

EXPIRY_NOTICE = 60 * DAY
# Operators publish a month's value within the first days of the next.
PUBLICATION_DAYS = 10 * DAY


def expiring(today: date) -> list[Tariff]:
    """Those that end within 60 days, or ended within the last 60, with nothing approved to follow."""
    approved = list(Tariff.objects.approved().select_related("company"))
    starts = {(tariff.company_id, tariff.kind, tariff.price_list, tariff.valid_from) for tariff in approved}
    return [
        tariff
        for tariff in approved
        if abs(tariff.valid_to - today) <= EXPIRY_NOTICE
        and (tariff.company_id, tariff.kind, tariff.price_list, tariff.valid_to) not in starts
    ]


def missing_calorific(today: date) -> Iterator[tuple[CalorificArea, list[date]]]:
    """For each area, the months of the past year, from its first value on, that should be on file and are not."""
    end = (today - PUBLICATION_DAYS).replace(day=1)
    known = defaultdict(set)
    for area_id, month in CalorificValue.objects.values_list("area", "month"):
        known[area_id].add(month)
    for area in CalorificArea.objects.all():
        start = max(add_months(end, -12), min(known[area.pk], default=add_months(end, -1)))
        if missing := [each.start for each in Span(start, end).months() if each.start not in known[area.pk]]:
            yield area, missing


@dataclass(frozen=True)
class Timeline:
    """Positions along it are in per cent, as SVG takes them."""

    today: str
    years: list[tuple[int, str]]
    lanes: list[tuple[str, list[tuple[Tariff, str, str]]]]


def timeline(today: date) -> Timeline:
    tariffs = list(Tariff.objects.exclude(status=Tariff.Status.SUPERSEDED).select_related("company"))
    first = max(today.year - 4, min([today.year, *(tariff.valid_from.year for tariff in tariffs)]))
    last = min(today.year + 2, max([today.year, *(tariff.span.last_day.year for tariff in tariffs)]))
    span = Span(date(first, 1, 1), date(last + 1, 1, 1))

    def length(start: date, end: date) -> str:
        return f"{100 * (end - start).days / span.days:.2f}%"

    lanes = defaultdict(list)
    for tariff in tariffs:
        if days := tariff.span.overlap(span):
            kind = tariff.price_list or tariff.get_kind_display()
            lane = f"{tariff.company} · {tariff.get_status_display() if tariff.is_draft else kind}"
            lanes[lane].append((tariff, length(span.start, days.start), length(days.start, days.end)))
    years = [(year, length(span.start, date(year, 1, 1))) for year in range(first, last + 1)]
    return Timeline(length(span.start, today), years, list(lanes.items()))
