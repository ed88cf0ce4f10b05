"""Reads the issuers."""

from billing.models import Issuer
from config.common.prepared import Prepared

_ISSUERS = Prepared(Issuer.objects.all(), along="company")


def all_issuers() -> dict[int, Issuer]:
    """Gives them by key, each with its company."""
    return _ISSUERS.in_bulk()
