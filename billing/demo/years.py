"""Two years of readings, billing runs, forecasts and payments."""

import random
from dataclasses import dataclass
from datetime import date, datetime, time
from fractions import Fraction

from billing.invoices.forecasts import issue_forecasts
from billing.ledger.payments import enter_payment
from billing.models import Invoice
from billing.runs.engine import run_billing
from customers.loading import load_sites
from customers.models import Contract, Reading
from customers.readings.intake import Intake
from tariffs.queries import price_book
from tariffs.rules.periods import DAY, WARSAW, Span, add_months, gas_day, month_of
from tariffs.rules.seasons import Profile

AREA = "DEMO-1"
_MONTHS_BETWEEN_READINGS = {"W-1.1": 12, "W-2.1": 12, "W-2.2": 6, "W-3.6": 2}


def at_noon(day: date) -> datetime:
    return datetime.combine(day, time(12), WARSAW)


def pay(invoice: Invoice, *, day: date) -> None:
    if invoice.payable > 0:
        enter_payment(
            invoice.issuer,
            invoice.customer,
            amount=invoice.payable,
            day=day,
            title=invoice.number,
            key=f"demo-{invoice.pk}",
            by=None,
        )


@dataclass
class Home:
    contract: Contract
    group: str
    m3: int
    read_on: date
    stops_paying_on: date = date.max


class Years:
    def __init__(self, now: datetime) -> None:
        self.now, self.today = now, gas_day(now)
        self.this_month = self.today.replace(day=1)
        self.start = add_months(self.this_month, -25)
        self._chance = random.Random(13)
        self._seasons = price_book().seasons
        self._seen: set[int] = set()

    def live(self, homes: list[Home]) -> None:
        """Stops short of this month, so that the monthly readings are due now."""
        homes[7].stops_paying_on = add_months(self.this_month, -4)
        homes[6].stops_paying_on = add_months(self.this_month, -4)
        for number, month in enumerate(Span(add_months(self.start, 1), self.this_month).months(), 1):
            issue_forecasts(now=at_noon(month.start + 2 * DAY))
            self._read(homes, month, number)
            run_billing(until=month.last_day, now=at_noon(month.last_day))
            self._pay(homes, until=month.last_day)
        issue_forecasts(now=self.now)
        self._pay(homes, until=self.today)

    def use(self, home: Home, day: date) -> int:
        season = self._seasons[Profile(home.contract.profile)]
        weather = Fraction(self._chance.randint(85, 115), 100)
        return int(home.contract.annual_m3 * season.share(Span(home.read_on, day)) * weather)

    def _read(self, homes: list[Home], month: Span, number: int) -> None:
        book = price_book()
        sites = load_sites([home.contract.point_id for home in homes])
        for index, home in enumerate(homes):
            if number % _MONTHS_BETWEEN_READINGS.get(home.group, 1):
                continue
            day = month.start if home.group == "W-5" else month.start + (20 + index % 7) * DAY
            # In the 12T groups the operator comes once a year.
            by_customer = home.group.endswith("12T") and number % 12 != 0
            home.m3, home.read_on = home.m3 + self.use(home, day), day
            site = sites[home.contract.point_id]
            intake = Intake(book, Reading.Source.PORTAL if by_customer else Reading.Source.IMPORT, at_noon(day))
            kind = Reading.Kind.SELF if by_customer else Reading.Kind.OPERATOR
            intake.take(
                site,
                site.dials[0],
                intake.draft(site.dials[0], day=day, value=home.m3, kind=kind),
                trusted=True,
            )
            intake.save()

    def _pay(self, homes: list[Home], *, until: date) -> None:
        """Most pay ten days after the invoice, and an instalment of a schedule ten days before it is due."""
        stops = {home.contract.pk: home.stops_paying_on for home in homes}
        unpaid = Invoice.objects.filter(
            contract__in=stops,
            issued_on__lte=until - 10 * DAY,
            due_on__range=(month_of(until - 45 * DAY).start, until + 10 * DAY),
        )
        for invoice in unpaid.select_related("issuer__company", "customer").defer("frozen").order_by("pk"):
            if invoice.pk not in self._seen and invoice.issued_on < stops[invoice.billed_contract_id]:
                self._seen.add(invoice.pk)
                pay(invoice, day=max(invoice.issued_on + 10 * DAY, invoice.due_on - 10 * DAY))
