"""Who owes what: invoices, the ledger, and all that is done with them."""

import config  # noqa: F401  It leads this package's old names to their new places.
