from collections.abc import Iterable

from customers.models import Reading
from tariffs.rules.conversion import TYPICAL_KWH_PER_M3
from tariffs.rules.facts import Calorific
from tariffs.rules.periods import DAY, month_of
from tariffs.rules.rounding import to_whole
from tariffs.rules.tariff import Gas


def peak_kwh(reading: Reading, *, gas: Gas, published: Iterable[Calorific]) -> int:
    """The highest hour of the gas day that the reading ends, in kWh/h: by the point's calorimeter,
    or else the month's calorific value, or until that is published a typical one."""
    month = month_of(reading.date - DAY).start
    of_month = next((each.kwh_per_m3 for each in published if each.month == month), TYPICAL_KWH_PER_M3[gas])
    return to_whole((reading.peak_m3h or 0) * (reading.kwh_per_m3 or of_month))
