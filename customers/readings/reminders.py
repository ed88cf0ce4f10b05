from collections.abc import Iterator
from datetime import date

from customers.dossier import load_dossiers
from customers.models import Contract, Reading, ReadingReminder
from customers.readings.offers import offers
from customers.rounds import Step, round_of
from tariffs.queries import price_book
from tariffs.rules.periods import month_of

DAYS_BEFORE_MONTH_END = 5


def contracts_to_remind(today: date) -> Iterator[Contract]:
    """Those whose monthly reading is still due in the month's last days, and who have not been reminded of it."""
    month = month_of(today)
    reminded = ReadingReminder.objects.filter(month=month.start).values("contract")
    contracts = Contract.objects.in_force(today).exclude(customer__email="").exclude(pk__in=reminded)
    ids = list(contracts.values_list("pk", flat=True)) if (month.end - today).days <= DAYS_BEFORE_MONTH_END else []
    book = price_book()

    def still_due(batch: list[int]) -> Iterator[Contract]:
        for dossier in load_dossiers(batch, book):
            if any(offer.kind == Reading.Kind.SELF and offer.deadline for offer in offers(dossier, today)):
                yield dossier.contract

    with round_of(Step.READING_REMINDERS, Contract) as each:
        due = each.look(ids, still_due)
    yield from due
