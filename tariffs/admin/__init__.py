from tariffs.admin import reference, tariff

__all__ = ["reference", "tariff"]
