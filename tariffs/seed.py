"""Tables that no tariff holds but every installation needs. Each is filled only while it is empty."""

import math
from calendar import monthrange
from datetime import date
from decimal import Decimal
from typing import Any

from config.common.seeding import seed

# 23% since 2011, lowered for gas in 2022.
STATUTORY_VAT = {date(2011, 1, 1): 23, date(2022, 1, 1): 8, date(2022, 2, 1): 0, date(2023, 1, 1): 23}


def modelled_shares() -> list[dict[str, Any]]:
    """Modelled, not measured. A quarter of a heated home's gas is spread evenly. The rest follows
    degree-days below 15 °C in a year that swings like a cosine from -1.5 °C in January to 18.5 °C in July."""
    days = [monthrange(2025, month)[1] for month in range(1, 13)]
    cold = [count * max(0, 15 - 8.5 + 10 * math.cos(math.tau * index / 12)) for index, count in enumerate(days)]
    return [
        {
            "month": index + 1,
            "heating": Decimal(f"{25 * count / 365 + 75 * cold[index] / sum(cold):.1f}"),
            "even": Decimal(f"{100 * count / 365:.1f}"),
        }
        for index, count in enumerate(days)
    ]


def fill_empty_tables(**migrated: Any) -> None:
    seed(
        "tariffs.VatRate",
        [{"valid_from": day, "percent": rate} for day, rate in STATUTORY_VAT.items()],
        **migrated,
    )
    seed("tariffs.SeasonalShare", modelled_shares(), **migrated)
