"""How a reading compares with the use that was expected."""

from dataclasses import dataclass

from customers.dossier import Dossier
from customers.metering import Dial
from customers.models import Reading
from tariffs.rules.periods import DAY, Span
from tariffs.rules.readings import is_surprising
from tariffs.rules.rounding import to_whole

# Contracted capacity can be overrun, at a price; a reading is doubted only well beyond it.
_OVERRUN_ALLOWANCE = 2
_NEVER_DOUBTED = (Reading.Kind.ESTIMATE, Reading.Kind.RECORDER)


@dataclass(frozen=True)
class Evidence:
    """What a reading says was used, beside what was to be expected and what was possible."""

    dossier: Dossier
    reading: Reading
    previous: Reading

    @property
    def span(self) -> Span:
        return Span(self.previous.date, self.reading.date)

    @property
    def used(self) -> int:
        return self.reading.total - self.previous.total

    @property
    def expected(self) -> int:
        return self.dossier.expected_m3(self.span) // max(1, len(self.dossier.site.dials_during(self.span)))

    @property
    def declared(self) -> int:
        return to_whole(self.dossier.declared_m3(self.span.start) * self.dossier.season.share(self.span))

    @property
    def drawable(self) -> int:
        # The meter may have been read at any hour of its day.
        return self.dossier.drawable_m3(Span(self.span.start, self.span.end + DAY))

    @property
    def is_impossible(self) -> bool:
        return self.used > _OVERRUN_ALLOWANCE * self.drawable

    @property
    def is_doubtful(self) -> bool:
        by_customer = self.reading.is_by_customer and self.reading.source != Reading.Source.IMPORT
        if self.is_impossible:
            return True
        # Most use would not surprise even where none was expected.
        if not by_customer and not is_surprising(used=self.used, expected=0, by_customer=False):
            return False
        # The operator's reading passes if it fits the declared use, as after a year with the house empty.
        if not by_customer and not is_surprising(used=self.used, expected=self.declared, by_customer=False):
            return False
        return is_surprising(used=self.used, expected=self.expected, by_customer=by_customer)


def evidence_for(dossier: Dossier, dial: Dial, reading: Reading) -> Evidence | None:
    """Holds a reading against the expected use and what the capacity could draw."""
    previous = dial.actual_before(reading.date)
    return Evidence(dossier, reading, previous) if previous and reading.kind not in _NEVER_DOUBTED else None
