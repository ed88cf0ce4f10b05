"""The admin panel's pages for tariffs and reference data."""

from tariffs.admin import reference, tariff

__all__ = ["reference", "tariff"]
