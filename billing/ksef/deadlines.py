"""An invoice not sent on its issue day counts as offline, and is due in KSeF by the next working day."""

from datetime import date

from billing.ledger.interest import working_day_from
from tariffs.rules.periods import DAY


def deadline_of(issued_on: date) -> date:
    return working_day_from(issued_on + DAY)


def oldest_in_time(today: date) -> date:
    """The earliest issue day whose deadline has not passed."""
    day = today
    while deadline_of(day - DAY) >= today:
        day -= DAY
    return day
