"""Finds, in one query, the contracts that may be due a forecast. It mirrors `forecast_plans`."""

from datetime import date

from django.db.models import Exists, F, OuterRef, Q
from django.db.models.expressions import CombinedExpression
from django.db.models.functions import ExtractDay, ExtractMonth, ExtractYear

from billing.invoices.forecast_plans import WEEK
from billing.models import Invoice
from customers import sifting
from customers.models import Contract, Reading, Suspension
from tariffs.queries import PriceBook
from tariffs.rules.parameters import Forecasts
from tariffs.rules.periods import DAY, month_of
from tariffs.rules.tariff import SMALL_CAPACITY, Group, Provider

_NEVER = "never"


def maybe_due_a_forecast(today: date, book: PriceBook) -> list[int]:
    """Leaves out only those for which it can name a reason."""

    def frequency(provider: Provider, code: str) -> str | None:
        if not (group := _group_on(provider, code, today)):
            return None
        return _NEVER if group.prepaid or group.monthly_self_readings else group.forecasts or _NEVER

    how_often = sifting.by_leading_group(book, frequency)
    suspended = Suspension.objects.filter(Q(end=None) | Q(end__gt=today), start__lte=today)
    terms = sifting.terms_on(today, Contract.objects.in_force(today).filter(pays_forecasts=True)).filter(
        ~how_often[_NEVER], ~Exists(suspended.filter(contract=OuterRef("contract"))), prepaid=False
    )
    is_weekly = how_often[Forecasts.WEEKLY]
    has_schedule = Q(contract__forecast_schedule=True)
    a_month_ago = sifting.last_day_followed_by(today, per_year=12)
    return sifting.contracts_of(
        terms.filter(
            has_schedule & ~_is_scheduled_to_the_years_end(today)
            | is_weekly & ~_has_had_one(today, after=today - WEEK)
            | ~is_weekly & ~_is_settled_this_month(today, book) & ~_has_had_one(today, after=a_month_ago)
        )
    )


def _group_on(provider: Provider, code: str, day: date) -> Group | None:
    tariff = provider.find(day)
    return tariff.groups.get(code) if tariff else None


def _has_had_one(today: date, *, after: date) -> Exists:
    """A standing forecast covers today, or the last of all was issued after that day."""
    forecasts = Invoice.objects.filter(contract=OuterRef("contract"), kind=Invoice.Kind.FORECAST)
    no_earlier = forecasts.filter(period_end__gte=OuterRef("period_end")).exclude(pk=OuterRef("pk"))
    is_recent = Q(issued_on__gt=after) & ~Exists(no_earlier)
    return Exists(forecasts.filter(Q(period_end__gt=today) | is_recent, cancellation=None))


def _is_scheduled_to_the_years_end(today: date) -> Exists:
    """One more instalment would end a year or more after the last settlement, when the next is due at the latest."""

    def month_number(field: str) -> CombinedExpression:
        return ExtractYear(field) * 12 + ExtractMonth(field)

    forecasts = Invoice.objects.filter(contract=OuterRef("contract"), kind=Invoice.Kind.FORECAST, cancellation=None)
    months = month_number("period_end") - month_number("contract__billed_until") + F("contract__forecast_months")
    return Exists(
        forecasts.alias(months=months).filter(
            months__gte=12, period_end__gt=today, period_end__day__gte=ExtractDay("contract__billed_until")
        )
    )


def _is_settled_this_month(today: date, book: PriceBook) -> Q:
    """By the month's end the contract ends, or has a reading scheduled. That is at most a year after the last."""
    day = month_of(today).end

    def steady_since(provider: Provider, code: str) -> date | None:
        """From this day up to today the group has been there, and settled as often."""
        since, group = None, _group_on(provider, code, today)
        tariff = provider.find(today)
        while group and tariff and code in tariff.groups:
            if tariff.groups[code].periods_per_year != group.periods_per_year:
                break
            since = tariff.span.start
            tariff = provider.find(since - DAY) if since > date.min else None
        return since

    def rhythm(provider: Provider, code: str) -> tuple[int, date] | None:
        group, since = _group_on(provider, code, today), steady_since(provider, code)
        per_year = (group and group.periods_per_year) or 1
        return (per_year, since) if since and per_year > 1 else None

    def last_read_early(per_year: int) -> Q:
        last = min(sifting.last_day_followed_by(day, per_year=per_year), today)
        later = sifting.readings_at_the_point().filter(status=Reading.Status.ACCEPTED, date__gt=last)
        return Q(~Exists(later), contract__billed_until__lte=last)

    # On a day that has no rates, the rules would schedule the next reading a year on.
    has_operator, is_oftener = Q(contract__operator=None), sifting.NOTHING
    for since, whose in sifting.by_operators_group(book, steady_since).items():
        has_operator |= whose & Q(contract__billed_until__gte=since)
    for (per_year, since), whose in sifting.by_leading_group(book, rhythm).items():
        is_oftener |= whose & Q(contract__billed_until__gte=since) & last_read_early(per_year)
    is_plain = Q(valid_from__lte=F("contract__billed_until"), contract__short_term=False, protected_share=None)
    is_read_by_then = last_read_early(1) | is_plain & is_oftener & has_operator
    is_read_monthly = Q(capacity__gt=SMALL_CAPACITY, valid_from__lte=month_of(today).start)
    return Q(contract__end__lte=day) | is_read_monthly | Q(capacity__lte=SMALL_CAPACITY) & is_read_by_then
