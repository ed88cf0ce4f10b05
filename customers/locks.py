"""The lock on points, which guards their meters, readings, contracts and waiting fees."""

from collections.abc import Iterable

from django.db import connection
from django.db.models import QuerySet

from customers.models import Point
from tariffs.queries import share_prices


def locking(points: QuerySet[Point]) -> QuerySet[Point]:
    """Gives these points as a query that locks them. A transaction locks all that it needs at once."""
    share_prices()
    # Without `no_key` it would also stop, at their commit, those who only refer to a point.
    return points.order_by("pk").select_for_update(of=["self"], no_key=True)


def lock_contracts(contract_ids: Iterable[int | None]) -> None:
    """Locks the points of these contracts. None stands for a fee or an invoice that has no contract."""
    if connection.features.has_select_for_update and connection.in_atomic_block:
        list(locking(Point.objects.filter(contracts__in=[pk for pk in contract_ids if pk])).values("pk"))
