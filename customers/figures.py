"""Decides whether a page may sum up the whole base while its reader waits."""

from config.common import keeping
from customers.models import Contract

MOST_CONTRACTS_AT_ONCE = 2000


def is_large_base() -> bool:
    return Contract.objects.order_by()[MOST_CONTRACTS_AT_ONCE:].exists()


def figures(name: str, *arguments: int | str) -> keeping.Kept:
    return keeping.kept(name, *arguments) if is_large_base() else keeping.work_out(name, *arguments)
