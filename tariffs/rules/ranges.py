from dataclasses import dataclass
from decimal import Decimal

from config.common.numbers import format_number


@dataclass(frozen=True, slots=True)
class Range:
    """`above < x ≤ up_to`, as the tariffs' tables write it; open where a bound is missing."""

    above: int | Decimal | None = None
    up_to: int | Decimal | None = None

    def __contains__(self, value: int | Decimal) -> bool:
        return (self.above is None or value > self.above) and (self.up_to is None or value <= self.up_to)

    def written(self, unit: str) -> str:
        """Like `300 < m³ ≤ 1 200`. Empty where there is no bound."""
        above = "" if self.above is None else f"{format_number(self.above)} < "
        up_to = "" if self.up_to is None else f" ≤ {format_number(self.up_to)}"
        return f"{above}{unit}{up_to}" if above or up_to else ""
