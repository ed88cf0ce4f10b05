"""Numbers of invoices and letters. Each issuer has a series of each, with no gap."""

from datetime import date

from billing.locks import lock_books
from billing.models import Counter, Issuer

INVOICES = "invoice"
_MARKS = {INVOICES: "", "interest": "NO/", "reminder": "WZ/", "notice": "PW/"}


def lock_series(issuer: Issuer, series: str) -> Counter:
    """Locks a series' counter until the transaction ends, so that a number is either stored or never taken."""
    lock_books()
    return Counter.objects.select_for_update().get_or_create(issuer=issuer, series=series)[0]


def document_number(issuer: Issuer, series: str, sequence: int, issued_on: date) -> str:
    """Spells a number. The sequence runs on across years; the year only tells when the document was issued."""
    return f"{issuer.company.code.upper()}/{_MARKS[series]}{issued_on.year}/{sequence:06}"
