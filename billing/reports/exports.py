"""What the page and the command share."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import IO

from django.utils import translation

from billing.models import Issuer
from billing.reports.balances import balances_on
from billing.reports.excise import excise_register, excise_return
from billing.reports.journal import journal
from billing.reports.sales import sales_by_group
from billing.reports.unbilled import unbilled_on
from billing.reports.vat import vat_register
from config.common import spreadsheets
from config.common.refusal import N_, Refusal
from tariffs.rules.periods import Span, month_of

BY_MONTHS = {
    "vat": ("rejestr-vat", vat_register),
    "sales": ("sprzedaz", sales_by_group),
    "journal": ("dziennik", journal),
    "excise": ("ewidencja-akcyzy", excise_register),
    "excise-return": ("akcyza-do-deklaracji", excise_return),
}


@dataclass(frozen=True)
class Export:
    file_stem: str
    table: Callable[[], spreadsheets.Table]

    def write(self, file: IO[bytes], *, kind: str) -> None:
        with translation.override("pl"):
            spreadsheets.write(self.table(), file, kind=kind)


def months(first: date, last: date | None) -> Span:
    if last and last < first:
        raise Refusal(N_("The last month is before the first."))
    return Span(first, month_of(last or first).end)


def of_months(report: str, issuer: Issuer, span: Span) -> Export:
    name, table = BY_MONTHS[report]
    when = "_".join(dict.fromkeys(f"{day:%Y-%m}" for day in (span.start, span.last_day)))
    return Export(f"{name}-{issuer.company.code}-{when}", partial(table, issuer, span))


def of_balances(issuer: Issuer, day: date) -> Export:
    return Export(f"salda-{issuer.company.code}-{day}", partial(balances_on, issuer, day))


def of_unbilled(issuer: Issuer, span: Span, *, today: date) -> Export:
    """At the end of the span's last month."""
    if span.end > today:
        raise Refusal(N_("The month is not over yet."))
    return Export(
        f"niezafakturowane-{issuer.company.code}-{span.last_day}", partial(unbilled_on, issuer, span.last_day)
    )
