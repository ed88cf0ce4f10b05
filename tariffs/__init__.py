"""What things cost: tariffs, their prices and rules, and calorific values."""

import config  # noqa: F401  It leads this package's old names to their new places.
