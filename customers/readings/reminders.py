from collections.abc import Iterator
from datetime import date

from django.db.models import Exists, OuterRef

from customers import sifting
from customers.dossier import load_dossiers
from customers.models import Contract, Reading, ReadingReminder
from customers.readings.offers import offers
from customers.rounds import Among, Step, round_of
from tariffs.queries import PriceBook, price_book
from tariffs.rules.parameters import SelfReadings
from tariffs.rules.periods import month_of
from tariffs.rules.tariff import Provider

DAYS_BEFORE_MONTH_END = 5


def maybe_to_remind(today: date, book: PriceBook) -> list[int]:
    """Finds, in one query, those that may owe this month's reading and have not been reminded of it."""
    month = month_of(today)
    if (month.end - today).days > DAYS_BEFORE_MONTH_END:
        return []

    def is_never_asked(provider: Provider, code: str) -> bool:
        tariff = provider.find(today)
        if not (tariff and code in tariff.groups):
            return False
        is_last_resort = tariff.parameters.self_readings == SelfReadings.LAST_RESORT
        return not (is_last_resort or tariff.groups[code].monthly_self_readings)

    reminded = ReadingReminder.objects.filter(contract=OuterRef("contract"), month=month.start)
    sent = sifting.readings_at_the_point().filter(
        kind=Reading.Kind.SELF,
        status=Reading.Status.ACCEPTED,
        date__range=(month.start, month.last_day),
        date__gt=OuterRef("contract__opened_on"),
    )
    terms = sifting.terms_on(today, Contract.objects.in_force(today).exclude(customer__email=""))
    is_asked = ~sifting.by_leading_group(book, is_never_asked)[True]
    return sifting.contracts_of(terms.filter(is_asked, ~Exists(reminded), ~Exists(sent), prepaid=False))


def contracts_to_remind(today: date, among: Among = None) -> Iterator[Contract]:
    """Those whose monthly reading is still due in the month's last days, and who have not been reminded of it."""
    book = price_book()

    def still_due(batch: list[int]) -> Iterator[Contract]:
        for dossier in load_dossiers(batch, book):
            if any(offer.kind == Reading.Kind.SELF and offer.deadline for offer in offers(dossier, today)):
                yield dossier.contract

    with round_of(Step.READING_REMINDERS, Contract, among) as each:
        due = each.look(maybe_to_remind(today, book) if among is None else among, still_due)
    yield from due
