"""Tables that no tariff holds but every installation needs. Each is filled only while it is empty."""

import math
from calendar import monthrange
from datetime import date
from decimal import Decimal
from typing import Any

from config.common.seeding import seed

# 23% since 2011, lowered for gas in 2022.
STATUTORY_VAT = {date(2011, 1, 1): 23, date(2022, 1, 1): 8, date(2022, 2, 1): 0, date(2023, 1, 1): 23}
# Excise Act, art. 88 and 89. 2022 is as far back as sellers' price tables were seen to bear the rate out.
EXCISE_FROM, EXCISE_ZL_PER_GJ = date(2022, 1, 1), Decimal("1.38")
# The act's heating value, and the nominal calorific value that gives the gap between the tariffs' two prices of gas.
EXCISE_VALUES = {"E": ("31", "39.5"), "Lw": ("27", "32.8"), "Ls": ("24", "28.8")}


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
    excise = [
        {
            "gas": gas,
            "valid_from": EXCISE_FROM,
            "zl_per_gj": EXCISE_ZL_PER_GJ,
            "gj_per_1000_m3": Decimal(heating),
            "nominal_mj_per_m3": Decimal(nominal),
        }
        for gas, (heating, nominal) in EXCISE_VALUES.items()
    ]
    seed("tariffs.ExciseRate", excise, **migrated)
    seed("tariffs.SeasonalShare", modelled_shares(), **migrated)
