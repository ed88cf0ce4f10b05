"""Who takes gas, and how much: customers, points, contracts and readings."""

import config  # noqa: F401  It leads this package's old names to their new places.
