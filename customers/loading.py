"""Loads the sites of a batch of points in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import date
from weakref import WeakValueDictionary

from django.db.models import Exists, F, OuterRef, Q

from config.common import bulk
from config.common.prepared import KEYS, Prepared, link
from customers.locks import has_row_locks, locking
from customers.metering import Dial, Site
from customers.models import Contract, Meter, MeterDefect, Point, Qualification, Reading, Suspension, Terms
from tariffs.models import CalorificArea, Company, PriceIndex

MOST_ASKING_ALONE = 20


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
