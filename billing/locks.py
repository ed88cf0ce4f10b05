"""The locks of billing. Each lasts until the transaction ends, and may be asked for again.

They are taken in one order: `lock_contracts`, `lock_payments`, `lock_books`, and only then any other row.
An operation may leave any of them out, but never goes back for an earlier one.
"""

from config.common import locks
from customers.locks import lock_contracts
from tariffs.queries import share_prices

__all__ = ["lock_books", "lock_contracts", "lock_payments"]


def lock_payments() -> None:
    """Takes turns with all who decide whose a payment is. A long import holds up no invoice by it."""
    share_prices()
    locks.hold("payments")


def lock_books() -> None:
    """Takes turns with all who number a document, or act on the balance of an account.

    It is one lock for all issuers and customers, as a run meets them in no order that others could follow.
    """
    share_prices()
    locks.hold("books")
