"""A point with all that is known of it, loaded for a batch of points in a fixed number of queries."""

from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import filterfalse, pairwise
from operator import attrgetter
from weakref import WeakValueDictionary

from django.db.models import Exists, F, OuterRef, Q

from config.common import bulk
from config.common.prepared import KEYS, Prepared, link
from config.common.refusal import N_, Refusal
from customers.locks import has_row_locks, locking
from customers.models import Contract, Meter, MeterDefect, Point, Qualification, Reading, Suspension, Terms
from tariffs.models import CalorificArea, Company, PriceIndex
from tariffs.rules.conversion import TYPICAL_KWH_PER_M3
from tariffs.rules.facts import Measurement, MeterState
from tariffs.rules.periods import Span
from tariffs.rules.rounding import divided

MOST_ASKING_ALONE = 20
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


class _RecentDial(Dial):
    """Starts with a dial's latest readings. Whatever reaches behind them brings in the rest, so it answers as any dial."""

    def __init__(self, recent: Dial, past: "_Past") -> None:
        self.meter, self.aside = recent.meter, recent.aside
        # `_loaded` has every accepted reading from `since` on.
        self._loaded, self.since, self._past = recent, recent.readings[0].date, past

    @property
    def readings(self) -> list[Reading]:  # type: ignore[override]
        return self._reaching(date.min).readings

    def on(self, day: date) -> Reading | None:
        return self._reaching(day).on(day)

    def before(self, day: date) -> Iterator[Reading]:
        since = self.since
        yield from self._loaded.before(day)
        yield from self._reaching(date.min).before(min(day, since))

    def after(self, day: date) -> Iterator[Reading]:
        return self._reaching(day).after(day)

    def add(self, reading: Reading) -> None:
        self._reaching(reading.date).add(reading)

    def remove(self, reading: Reading) -> None:
        self._reaching(reading.date).remove(reading)

    def complete(self, stored: Iterable[Reading]) -> None:
        earlier = [each for each in stored if each.date < self.since]
        # A new list, as somebody may be going through the old one.
        self._loaded, self.since = Dial(self.meter, earlier + self._loaded.readings, self.aside), date.min

    def _reaching(self, day: date) -> Dial:
        if day < self.since:
            self._past.bring(self)
        return self._loaded


class _Past:
    """Loads the earlier readings of a batch's dials: one dial's at a time while few ask, and then everybody's."""

    def __init__(self) -> None:
        self.dials: WeakValueDictionary[int, _RecentDial] = WeakValueDictionary()
        self._asked = 0

    def bring(self, asking: _RecentDial) -> None:
        self._asked += 1
        dials = {asking.meter.pk: asking} if self._asked <= MOST_ASKING_ALONE else dict(self.dials)
        rows = Reading.objects.filter(meter__in=bulk.among(dials), status=Reading.Status.ACCEPTED).order_by("date")
        stored = defaultdict(list)
        for reading in bulk.load(rows, meter={pk: dial.meter for pk, dial in dials.items()}):
            stored[reading.meter_id].append(reading)
        for pk, dial in dials.items():
            dial.complete(stored[pk])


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


def _bears_on_billing() -> Q:
    """A running total also needs each meter's first and last reading."""
    billed = Contract.objects.unfinished().filter(point=OuterRef("meter__point"), billed_until__lte=OuterRef("date"))
    return Q(date=F("meter__installed_on")) | Q(date=F("meter__removed_on")) | Q(Exists(billed))


def _is_recent() -> Q:
    accepted = Q(status=Reading.Status.ACCEPTED)
    later = Reading.objects.filter(accepted, meter=OuterRef("meter"), date__gt=OuterRef("date"))
    return ~accepted | ~Q(Exists(later.exclude(kind__in=(Reading.Kind.ESTIMATE, *Reading.BY_CUSTOMER))))


_READINGS, _UNBILLED_READINGS, _RECENT_READINGS = (
    Prepared(Reading.objects.filter(wanted, meter__in=KEYS).order_by("date", "pk"))
    for wanted in (Q(), _bears_on_billing(), _is_recent())
)
_POINTS = Prepared(Point.objects.filter(pk__in=KEYS).order_by("pk"))
_AREAS = Prepared(CalorificArea.objects.filter(pk__in=KEYS))
_METERS = Prepared(Meter.objects.filter(point__in=KEYS))
_DEFECTS = Prepared(MeterDefect.objects.filter(point__in=KEYS))
_COMPANIES = Prepared(Company.objects.all())
_CONTRACTS = Prepared(Contract.objects.filter(point__in=KEYS))
_WITH_CUSTOMERS = Prepared(Contract.objects.filter(point__in=KEYS), along="customer")
_TERMS = Prepared(Terms.objects.filter(contract__in=KEYS))
_INDEXES = Prepared(PriceIndex.objects.filter(pk__in=KEYS))
_SUSPENSIONS = Prepared(Suspension.objects.filter(contract__in=KEYS))
_QUALIFICATIONS = Prepared(Qualification.objects.filter(contract__in=KEYS))


def load_sites(point_ids: Collection[int], *, lock: bool = False, unbilled_only: bool = False) -> dict[int, Site]:
    """Loads each point with its meters, readings and contracts.

    With `lock`, whoever else writes to these points waits for this transaction.

    With `unbilled_only`, readings behind what is billed are left out. Such a site serves for billing alone.
    """
    return _load_sites(point_ids, _UNBILLED_READINGS if unbilled_only else _READINGS, _WITH_CUSTOMERS, lock=lock)


def load_recent_sites(point_ids: Collection[int]) -> dict[int, Site]:
    """Locks and loads sites for new readings, most of which need nothing from before the meter's last verified one.

    Earlier readings, and the contracts' customers, are loaded if anything asks for them.
    """
    sites, past = _load_sites(point_ids, _RECENT_READINGS, _CONTRACTS, lock=True), _Past()
    for site in sites.values():
        for at, dial in enumerate(site.dials):
            if dial.readings:
                site.dials[at] = past.dials[dial.meter.pk] = _RecentDial(dial, past)
    return sites


def _load_sites(
    point_ids: Collection[int], readings: Prepared[Reading], contracts: Prepared[Contract], *, lock: bool
) -> dict[int, Site]:
    points = _lock_points(point_ids) if lock and has_row_locks() else _POINTS.in_bulk(point_ids)
    link(points.values(), area=_AREAS.in_bulk({point.area_id for point in points.values()}))
    sites, meters = {pk: Site(point) for pk, point in points.items()}, _METERS.in_bulk(points, point=points)
    dials = {pk: Dial(meter) for pk, meter in meters.items()}
    for dial in dials.values():
        sites[dial.meter.point_id].dials.append(dial)
    accepted = Reading.Status.ACCEPTED
    for reading in readings.load(meters, meter=meters):
        dial = dials[reading.meter_id]
        # They come in order of day.
        (dial.readings if reading.status == accepted else dial.aside).append(reading)
    for contract in _load_contracts(contracts, points):
        sites[contract.point_id].contracts.append(contract)
    for defect in _DEFECTS.load(points):
        sites[defect.point_id].defects.append(defect)
    return sites


def _lock_points(point_ids: Collection[int]) -> dict[int, Point]:
    return {each.pk: each for each in bulk.load(locking(Point.objects.filter(pk__in=bulk.among(point_ids))))}


def _load_contracts(rows: Prepared[Contract], points: Mapping[int, Point]) -> Iterable[Contract]:
    companies = _COMPANIES.in_bulk()
    contracts = rows.in_bulk(points, point=points, seller=companies, operator=companies)
    for contract in contracts.values():
        contract.all_terms, contract.all_suspensions, contract.all_qualifications = [], [], []
    all_terms = _TERMS.load(contracts, contract=contracts)
    link(all_terms, index=_INDEXES.in_bulk({each.index_id for each in all_terms if each.index_id}))
    for terms in all_terms:
        contracts[terms.contract_id].all_terms.append(terms)
    for suspension in _SUSPENSIONS.load(contracts):
        contracts[suspension.contract_id].all_suspensions.append(suspension)
    for qualification in _QUALIFICATIONS.load(contracts):
        contracts[qualification.contract_id].all_qualifications.append(qualification)
    return contracts.values()


def load_site(point_id: int, *, lock: bool = False) -> Site:
    """Loads a batch of one."""
    return load_sites([point_id], lock=lock)[point_id]
