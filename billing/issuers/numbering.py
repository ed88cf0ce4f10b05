"""Numbers of invoices and letters. Each issuer has a series of each, with no gap but those that staff record."""

from datetime import date

from billing.locks import lock_books
from billing.models import Counter, Issuer
from config.common.numbering import check_may_issue, past_gaps

INVOICES = "invoice"
_MARKS = {INVOICES: "", "interest": "NO/", "reminder": "WZ/", "notice": "PW/", "agreement": "HS/"}


def series_key(issuer: Issuer, series: str) -> str:
    """Names an issuer's series among all that may have a `Gap`."""
    return f"{issuer.pk}/{series}"


def lock_series(issuer: Issuer, series: str) -> Counter:
    """Locks a series' counter until the transaction ends, so that a number is either stored or never taken.

    The next number is `last + 1`, past any gap. After a restore it refuses, until staff confirm the series.
    """
    lock_books()
    check_may_issue()
    counter = Counter.objects.select_for_update().get_or_create(issuer=issuer, series=series)[0]
    counter.last = past_gaps(series_key(issuer, series), counter.last)
    return counter


def document_number(issuer: Issuer, series: str, sequence: int, issued_on: date) -> str:
    """Spells a number. The sequence runs on across years; the year only tells when the document was issued."""
    return f"{issuer.company.code.upper()}/{_MARKS[series]}{issued_on.year}/{sequence:06}"
