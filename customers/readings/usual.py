"""What a customer is told of a reading before sending it: how it compares with their usual use, and the likely slip."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from customers.dossier import Dossier
from customers.models import Meter, Reading
from customers.readings.evidence import Evidence, evidence_for
from tariffs.rules.readings import is_unusual, likely_slip


@dataclass(frozen=True)
class Comparison:
    """One meter's typed reading beside what was to be expected. Use is in m³, since the last actual reading."""

    meter: Meter
    value: int
    since: date
    used: int
    expected: int
    # The reading that was probably meant.
    likely_value: int | None

    @classmethod
    def of(cls, evidence: Evidence) -> "Comparison":
        reading, previous, expected = evidence.reading, evidence.previous, evidence.expected
        # On a dial that has rolled over, the last reading stands below zero.
        meant = likely_slip(reading.value, previous=previous.total - reading.rolled_over, expected=expected)
        return cls(reading.meter, reading.value, previous.date, evidence.used, expected, meant)

    @property
    def is_unusual(self) -> bool:
        return is_unusual(used=self.used, expected=self.expected)

    @property
    def is_higher(self) -> bool:
        return self.used > self.expected


def slips_in(dossier: Dossier, values: Mapping[int, int], *, day: date) -> list[Comparison]:
    """Finds the likely slips among readings that were refused, such as one below the last. `values` are by meter id."""
    found: list[Evidence] = []
    for dial in dossier.site.dials_after(day):
        if dial.meter.pk in values and (last := dial.actual_before(day)):
            typed = Reading(meter=dial.meter, date=day, value=values[dial.meter.pk], rolled_over=last.rolled_over)
            found += filter(None, [evidence_for(dossier, dial, typed)])
    return [each for each in map(Comparison.of, found) if each.likely_value is not None]
