"""Finds, in one query, the contracts whose reading may be overdue. It mirrors `estimates._missing_days`."""

from datetime import date

from django.db.models import Case, DateField, Exists, F, OuterRef, Q, Value, When

from customers import sifting
from customers.dossier import ALWAYS_CLOSING, GRACE_DAYS
from customers.models import Contract, Meter, Reading
from tariffs.queries import PriceBook
from tariffs.rules.periods import DAY, add_months, month_of
from tariffs.rules.tariff import SMALL_CAPACITY, Group, Provider


def maybe_overdue(today: date, book: PriceBook) -> list[int]:
    """Goes by the most frequent readings that any terms of the unbilled days call for, in any edition of a tariff."""
    month = month_of(today).start
    unbilled = OuterRef("contract__billed_until")
    # No estimate is made for a meter that is prepaid for good.
    metered = sifting.terms_from(OuterRef(unbilled)).filter(contract=OuterRef("contract"), prepaid=False)
    is_large = Q(capacity__gt=SMALL_CAPACITY)
    terms = sifting.terms_from(unbilled).filter(contract__in=Contract.objects.unfinished())
    return sifting.contracts_of(
        terms.alias(recent_from=_recent_from(today, book)).filter(
            Q(contract__end__lte=today)
            | is_large & (Q(contract__billed_until__lt=month) | Q(contract__billed_until__lt=F("valid_from")))
            | Q(contract__billed_until__lt=F("recent_from")) & ~_was_closed_recently(today),
            Exists(metered),
        )
    )


def _recent_from(today: date, book: PriceBook) -> Case:
    """The first day of terms on which a closing reading leaves nothing overdue today."""
    month = month_of(today).start
    last_month = add_months(month, -1)

    def scheduled(per_year: int) -> date:
        return sifting.last_day_followed_by(today - GRACE_DAYS * DAY, per_year=per_year) + DAY

    def most_a_year(provider: Provider, code: str) -> int | None:
        return max(each.periods_per_year or 0 for each in _editions(provider, code)) or None

    def always_says(provider: Provider, code: str) -> bool:
        return all(each.periods_per_year for each in _editions(provider, code))

    def is_ever_monthly(provider: Provider, code: str) -> bool:
        return any(each.monthly_self_readings for each in _editions(provider, code))

    # The reading with which monthly readings begin is not its month's own. New terms or a new tariff may begin them.
    lists = (editions for own in book.price_lists.values() for editions in own.values())
    starts = (each.span.start for editions in (*book.tariffs.values(), *lists) for each in editions)
    is_monthly = sifting.by_leading_group(book, is_ever_monthly)[True]
    is_new = Q(valid_from__gte=last_month) | Q(contract__start__gte=last_month) | Q(price_until__gte=last_month)
    # The operator's group counts where the seller's is silent, as it may be beside an own price.
    seller_says = sifting.by_leading_group(book, always_says)[True] & Q(fixed_price=None, index=None)
    operators = sifting.by_operators_group(book, most_a_year)
    rules = [
        (month, is_monthly & is_new),
        (max([last_month, *(day + DAY for day in starts if day < month)]), is_monthly),
        *((scheduled(per_year), whose) for per_year, whose in sifting.by_leading_group(book, most_a_year).items()),
        *((scheduled(per_year), whose & ~seller_says) for per_year, whose in operators.items()),
    ]
    latest_first = sorted(rules, key=lambda rule: rule[0], reverse=True)
    whens = (When(whose, then=Value(day)) for day, whose in latest_first)
    return Case(*whens, default=Value(scheduled(1)), output_field=DateField())


def _editions(provider: Provider, code: str) -> list[Group]:
    return [tariff.groups[code] for tariff in provider.tariffs if code in tariff.groups]


def _was_closed_recently(today: date) -> Exists:
    """By a reading that is not billed yet. Of several meters, each would have to be read."""
    others = Meter.objects.filter(point=OuterRef("meter__point")).exclude(pk=OuterRef("meter"))
    return Exists(
        sifting.readings_at_the_point().filter(
            ~Exists(others.filter(Q(removed_on=None) | Q(removed_on__gte=OuterRef("date")))),
            status=Reading.Status.ACCEPTED,
            kind__in=ALWAYS_CLOSING,
            date__gte=OuterRef("recent_from"),
            date__lte=today,
        )
    )
