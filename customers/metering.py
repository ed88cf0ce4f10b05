"""A point with all that is known of it: its meters with their readings, and its contracts."""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import filterfalse, pairwise
from operator import attrgetter

from config.common.refusal import N_, Refusal
from customers.models import Contract, Meter, MeterDefect, Point, Reading
from tariffs.rules.conversion import TYPICAL_KWH_PER_M3
from tariffs.rules.facts import Measurement, MeterState
from tariffs.rules.periods import Span
from tariffs.rules.rounding import divided

_day, _is_estimate = attrgetter("date"), attrgetter("is_estimate")


@dataclass
class Dial:
    """A meter with its accepted readings in order of day, and those set aside."""

    meter: Meter
    readings: list[Reading] = field(default_factory=list)
    aside: list[Reading] = field(default_factory=list)

    def on(self, day: date) -> Reading | None:
        index = bisect_left(self.readings, day, key=_day)
        return self.readings[index] if index < len(self.readings) and self.readings[index].date == day else None

    def before(self, day: date) -> Iterator[Reading]:
        """Yields the readings before a day, newest first."""
        readings = self.readings
        return map(readings.__getitem__, reversed(range(bisect_left(readings, day, key=_day))))

    def after(self, day: date) -> Iterator[Reading]:
        readings = self.readings
        return map(readings.__getitem__, range(bisect_right(readings, day, key=_day), len(readings)))

    def actual_before(self, day: date) -> Reading | None:
        return next(filterfalse(_is_estimate, self.before(day)), None)

    def actual_after(self, day: date) -> Reading | None:
        return next(filterfalse(_is_estimate, self.after(day)), None)

    def add(self, reading: Reading) -> None:
        if reading.status == Reading.Status.ACCEPTED:
            insort(self.readings, reading, key=_day)
        else:
            self.aside.append(reading)

    def remove(self, reading: Reading) -> None:
        del self.readings[bisect_left(self.readings, reading.date, key=_day)]

    def ends(self, span: Span) -> tuple[Reading | None, Reading | None]:
        """The readings that enclose the meter's part of a span."""
        meter = self.meter
        return self.on(max(span.start, meter.installed_on)), self.on(min(span.end, meter.removed_on or date.max))


@dataclass
class Site:
    """A point with its dials and its contracts."""

    point: Point
    dials: list[Dial] = field(default_factory=list)
    contracts: list[Contract] = field(default_factory=list)
    # Withdrawn ones too.
    defects: list[MeterDefect] = field(default_factory=list)

    @property
    def typical_kwh_per_m3(self) -> Decimal:
        return TYPICAL_KWH_PER_M3[self.point.gas]

    def contract(self, contract_id: int) -> Contract:
        return next(contract for contract in self.contracts if contract.pk == contract_id)

    def contracts_read_on(self, day: date) -> list[Contract]:
        """The contracts to which a reading of that day matters, one that ends with it included."""
        return [contract for contract in self.contracts if contract.start <= day <= (contract.end or day)]

    def dials_during(self, span: Span) -> list[Dial]:
        return [
            dial
            for dial in self.dials
            if span.overlap(Span(dial.meter.installed_on, dial.meter.removed_on or date.max))
        ]

    def dials_after(self, day: date) -> list[Dial]:
        """The meters that measure from that day on."""
        return [dial for dial in self.dials if dial.meter.installed_on <= day < (dial.meter.removed_on or date.max)]

    def dial(self, day: date, serial: str = "") -> Dial:
        """Finds the meter that a reading of that day is of, by its serial if there are several."""
        dials = [dial for dial in self.dials if dial.meter.can_be_read_on(day)]
        if serial:
            dials = [dial for dial in dials if dial.meter.serial.casefold() == serial.casefold()][-1:]
        if len(dials) == 1:
            return dials[0]
        if dials:
            serials = ", ".join(dial.meter.serial for dial in dials)
            raise Refusal(N_("The point has several meters on that day. Name one: %(serials)s."), serials=serials)
        if serial:
            raise Refusal(N_("Meter %(serial)s is not on this point on %(day)s."), serial=serial, day=day)
        raise Refusal(N_("The point has no meter on file for %(day)s."), day=day)

    def readings_on(self, day: date) -> list[Reading]:
        return [reading for dial in self.dials if (reading := dial.on(day))]

    def days_read(self, span: Span) -> list[date]:
        """The days, both ends included, on which every meter of the point was read."""
        days = {
            reading.date for dial in self.dials for reading in dial.readings if span.start <= reading.date <= span.end
        }
        if len(self.dials) == 1:
            return sorted(days)
        return [
            day for day in sorted(days) if all(dial.on(day) for dial in self.dials if dial.meter.can_be_read_on(day))
        ]

    def running_total(self, day: date) -> int:
        """The cubic metres through all the point's meters, parallel or successive, up to one of `days_read`."""
        pairs = (dial.ends(Span(date.min, day)) for dial in self.dials if dial.meter.installed_on <= day)
        return sum(last.total - first.total for first, last in pairs if first and last)

    def defects_during(self, span: Span) -> list[MeterDefect]:
        return [each for each in self.defects if each.withdrawn_at is None and each.span.overlap(span)]

    def counted(self, span: Span) -> list[MeterState]:
        """Gives the meters' running total on each day of the span on which they were read."""
        return [
            MeterState(
                day,
                self.running_total(day),
                recorded=all(each.kind == Reading.Kind.RECORDER for each in self.readings_on(day)),
            )
            for day in self.days_read(span)
        ]

    def states(self, span: Span) -> list[MeterState]:
        """Gives the point's running total of gas: what was counted, but on a faulty meter's days what was worked out."""
        counted, defects = self.counted(span), self.defects_during(span)
        if not defects:
            return counted
        states = counted[:1]
        for earlier, later in pairwise(counted):
            between, m3 = Span(earlier.day, later.day), later.m3 - earlier.m3
            wrong_days = sum(
                days.days for each in defects if not each.has_stopped and (days := each.span.overlap(between))
            )
            m3 += sum(each.m3_on(between) for each in defects) - divided(m3 * wrong_days, between.days)
            states.append(MeterState(later.day, states[-1].m3 + m3, later.recorded))
        return states

    def calorimeter(self, span: Span) -> list[Measurement]:
        """Gives the calorimeter's values, or none unless it measured all of the span's gas."""
        found = []
        for dial in self.dials_during(span):
            inside = [reading for reading in dial.readings if span.start <= reading.date <= span.end]
            for earlier, later in pairwise(inside):
                if later.kwh_per_m3:
                    found.append(Measurement(Decimal(later.total - earlier.total), later.kwh_per_m3))
                elif later.total > earlier.total:
                    return []
        return found
