"""Which interest rates a debt bears: the statutory ones, or those for commercial transactions."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from billing.ledger.debts import Debt
from billing.ledger.interest import Rate
from billing.models import BusinessMark, InterestRate
from billing.models.base import ZERO
from config.common import clock
from customers.models import Customer
from tariffs.rules.periods import add_months

HEALTHCARE_POINTS_LESS = 2


def rate_table(*, for_business: bool, is_public_healthcare: bool = False) -> list[Rate]:
    """The commercial rate is set for each half-year, so the newest one does not run on past its own."""
    rows = InterestRate.objects.filter(for_business=for_business).order_by("valid_from")
    less = HEALTHCARE_POINTS_LESS if for_business and is_public_healthcare else 0
    rates = [Rate(row.valid_from, max(row.percent - less, ZERO), row.confirmed) for row in rows]
    if for_business and rates:
        day = rates[-1].valid_from
        rates[-1] = replace(rates[-1], valid_until=add_months(date(day.year, 1 if day.month < 7 else 7, 1), 6))
    return rates


def is_commercial(debt: Debt, customer: Customer, marks: Sequence[BusinessMark]) -> bool:
    """Whether the customer owed as a business when the debt arose. A replacement counts from what it replaces."""
    arose_on = min(each.date for each in (debt.entry, *debt.stands_for))
    return next((mark.was_business for mark in marks if arose_on < mark.changed_on), customer.is_business)


def date_business_mark(*, instance: Customer, raw: bool = False, **signal: Any) -> None:
    """Before a customer with an account is saved, notes the day on which their mark changes."""
    was_business = not instance.is_business
    stored = Customer.objects.filter(pk=instance.pk, is_business=was_business, entries__isnull=False)
    if instance.pk and not raw and stored.exists():
        BusinessMark.objects.create(customer=instance, changed_on=clock.today(), was_business=was_business)
