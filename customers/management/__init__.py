"""Commands that import customers and readings."""
