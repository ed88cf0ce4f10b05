"""Finds invoices by what staff type of their numbers."""

import re

from django.db.models import Q

from billing.issuers.numbering import INVOICES
from billing.models import Counter, Invoice
from config.common.searching import Keys, Reach

MOST_ENDINGS = 100


def invoices_with_part(text: str, reach: Reach) -> Keys:
    """A whole number, and one that lacks only its beginning, go through an index."""
    text, invoices = text.upper(), Invoice.objects.all()
    if not reach.is_whole and (last := re.search(r"/([0-9]{6,9})$", text)):
        alike = invoices.filter(_ending_with(last[1]), number__contains=text)
        if found := list(alike.values_list("pk", flat=True)):
            return found
    return reach.scan(invoices, Q(number__contains=text))


def invoices_like(text: str, reach: Reach) -> Q:
    """Matches a part of a number that has a slash, or else the digits that a number ends with."""
    if "/" in text:
        return Q(pk__in=invoices_with_part(text, reach))
    return _ending_with(text) if re.fullmatch(r"[0-9]{2,9}", text) else Q(pk__in=[])


def _ending_with(digits: str) -> Q:
    """A number ends with its sequence, which has an index. So only the newest sequences that end so are looked up."""
    lasts = Counter.objects.filter(series=INVOICES).values_list("issuer", "last")
    endings = (
        Q(issuer=issuer, sequence__in=range(int(digits), last + 1, 10 ** len(digits))[-MOST_ENDINGS:])
        for issuer, last in lasts
    )
    return Q(Q(pk__in=[]), *endings, _connector=Q.OR) & Q(number__endswith=digits)
