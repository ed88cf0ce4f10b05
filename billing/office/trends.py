"""Revenue, volume and debt by month, for the staff home page."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import accumulate
from typing import Any

from django.core.cache import cache
from django.db.models import F, Sum
from django.db.models.functions import Coalesce
from django.utils import formats
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from billing.models import Entry, Invoice
from config.common import keeping
from config.common.charts import bar_chart
from customers.figures import is_large_base
from tariffs.rules.periods import add_months
from tariffs.rules.rounding import to_whole

# Summing two years of documents is too slow to do for every visit.
FRESH_SECONDS = 600


@dataclass(frozen=True)
class Trend:
    title: str
    # Each month of the last twelve, its figure, and the figure a year earlier.
    rows: list[tuple[date, int, int]]

    @property
    def chart(self) -> SafeString:
        labels = [formats.date_format(month, "b") for month, _now, _before in self.rows]
        now = [max(0, figure) for _month, figure, _before in self.rows]
        before = [max(0, figure) for _month, _now, figure in self.rows]
        return bar_chart(title=self.title, labels=labels, series=[now, before])


def trends(today: date) -> list[Trend]:
    found = keeping.kept("trends").value if is_large_base() else _cached(today)
    if not found:
        return []
    months, by_month = found
    titles = [_("Invoiced, zł gross"), _("Settled use, kWh"), _("Owed at the month's end, less overpayments, zł")]
    return [
        Trend(title, list(zip(months[12:], values[12:], values[:12], strict=True)))
        for title, values in zip(titles, by_month, strict=True)
    ]


def _cached(today: date) -> Any:
    return cache.get_or_set(f"series-{today}", lambda: series(today), FRESH_SECONDS)


def series(today: date) -> tuple[list[date], list[list[int]]]:
    months = [add_months(today.replace(day=1), offset) for offset in range(-23, 1)]
    invoices = Invoice.objects.filter(issued_on__gte=months[0]).values_list("issued_on").order_by()
    # A forecast's energy comes again on its settlement, as its amount does not.
    settled = invoices.alias(first=Coalesce("corrects__kind", "kind")).exclude(first=Invoice.Kind.FORECAST)
    daily = [
        invoices.annotate(total=Sum(F("gross") - F("deducted"))),
        settled.annotate(total=Sum("energy_kwh")),
        Entry.objects.values_list("date").order_by().annotate(total=Sum("amount")),
    ]
    monthly = []
    for rows in daily:
        totals = dict.fromkeys(months, 0)
        for day, total in rows:
            totals[min(max(day.replace(day=1), months[0]), months[-1])] += total
        monthly.append(list(totals.values()))
    revenue, volume, changes = monthly
    return months, [[to_whole(Decimal(value)) for value in values] for values in (revenue, volume, accumulate(changes))]
