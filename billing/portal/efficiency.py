"""The page that invoices name for analyses of average use and for efficiency measures (PGE pt 4.19.9)."""

from collections import defaultdict
from datetime import date

from django.core.cache import cache
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from billing.models import Invoice
from config.common import clock
from tariffs.rules.periods import add_months

# With fewer, an average would tell too much about one household.
FEWEST_POINTS = 5


def average_use(today: date) -> list[tuple[str, str, int, int]]:
    """Issuer, group, number of contracts, and kWh a year at the daily mean of the last twelve months' settlements."""
    recent = Invoice.objects.standing().filter(kind=Invoice.Kind.SETTLEMENT, period_end__gt=add_months(today, -12))
    contracts: dict[tuple[str, str], set[int | None]] = defaultdict(set)
    kwh: dict[tuple[str, str], int] = defaultdict(int)
    days: dict[tuple[str, str], int] = defaultdict(int)
    rows = recent.values_list("issuer__company__name", "group", "contract", "energy_kwh", "period_start", "period_end")
    for issuer, group, contract, energy, start, end in rows.iterator():
        contracts[issuer, group].add(contract)
        kwh[issuer, group] += energy
        days[issuer, group] += (end - start).days
    return [
        (*key, len(ids), kwh[key] * 365 // days[key])
        for key, ids in sorted(contracts.items())
        if len(ids) >= FEWEST_POINTS
    ]


def page(request: HttpRequest) -> HttpResponse:
    today = clock.today()
    rows = cache.get_or_set(f"average-use-{today}", lambda: average_use(today), timeout=3600)
    return render(request, "public/efficiency.html", {"rows": rows, "fewest": FEWEST_POINTS})
