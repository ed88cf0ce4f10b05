"""The tariff desk: where staff prepare, check and watch tariffs."""
