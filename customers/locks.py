"""The lock on points, which guards their meters, readings, contracts and waiting fees."""

from collections.abc import Iterable
from itertools import chain

from django.db import connection
from django.db.models import QuerySet

from config.common.batches import batches
from customers.models import Point
from tariffs.queries import share_prices


def locking(points: QuerySet[Point]) -> QuerySet[Point]:
    """Gives these points as a query that locks them. A transaction locks all that it needs at once."""
    share_prices()
    # Without `no_key` it would also stop, at their commit, those who only refer to a point.
    return points.order_by("pk").select_for_update(of=["self"], no_key=True)


def lock_contracts(contract_ids: Iterable[int | None]) -> None:
    """Locks the points of these contracts. None stands for a fee or an invoice that has no contract."""
    if has_row_locks():
        list(locking(Point.objects.filter(contracts__in=[pk for pk in contract_ids if pk])).values("pk"))


def lock_points(numbers: Iterable[str]) -> None:
    """Locks all of a file's points before its first batch, since the file names them in an order of its own."""
    if has_row_locks():
        share_prices()
        found = (Point.objects.filter(number__in=batch).values_list("pk", flat=True) for batch in batches(numbers))
        for batch in batches(sorted(chain.from_iterable(found))):
            list(locking(Point.objects.filter(pk__in=batch)).values("pk"))


def has_row_locks() -> bool:
    return connection.features.has_select_for_update and connection.in_atomic_block
