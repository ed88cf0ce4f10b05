"""The one way in for readings, whether from a file, the portal, staff or an estimate."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime
from itertools import takewhile

from django.contrib.auth.models import User

from config.common import bulk
from config.common.batches import batches
from config.common.refusal import N_, Refusal
from customers.dossier import Dossier
from customers.metering import Dial, Site
from customers.models import Contract, Reading
from customers.readings.evidence import evidence_for
from tariffs.queries import PriceBook
from tariffs.rules.periods import DAY, Span
from tariffs.rules.readings import dial_size_if_rolled_over, interpolate, settle_check_reading

Kind, Status, Source = Reading.Kind, Reading.Status, Reading.Source
_CHECKING = (Kind.OPERATOR, Kind.CHECK, Kind.FINAL, Kind.EXCHANGE)
_CLOSING_NOTHING = (Kind.CHECK, Kind.RECORDER, Kind.EXCHANGE)
_MEASURED = ("peak_m3h", "kwh_per_m3", "annual_m3")


@dataclass
class Intake:
    """Checks readings against sites held in memory, and stores them all at once with `save`."""

    book: PriceBook
    source: str
    now: datetime
    by: User | None = None
    new: list[Reading] = field(default_factory=list)
    _superseded: list[Reading] = field(default_factory=list)
    _rechecks: set[int] = field(default_factory=set)

    def draft(self, dial: Dial, *, day: date, value: int, kind: str, **details: object) -> Reading:
        """Makes an unsaved reading, marked with its source and who entered it."""
        return bulk.new(
            Reading,
            meter=dial.meter,
            date=day,
            value=value,
            kind=kind,
            source=self.source,
            entered_by=self.by,
            entered_at=self.now,
            **details,
        )

    def take(self, site: Site, dial: Dial, reading: Reading, *, trusted: bool = False) -> bool:
        """Checks a reading and adds it to its dial.

        False if the reading is on file already. A doubtful one is set waiting unless it is `trusted`, and so is a
        file's correction.
        """
        self.check_day(site, reading.date)
        if self._is_known(dial, reading):
            return False
        if wrong := corrected_by(dial, reading):
            self._take_correction(site, dial, reading, wrong, trusted=trusted)
            return True
        rival = _rival(dial, reading)
        if rival and rival.is_verified:
            _merge(reading, rival)
            trusted = True
        dossier = Dossier(site.contracts_read_on(reading.date)[0], site, self.book)
        _place(dial, reading, dossier)
        if not trusted and (evidence := evidence_for(dossier, dial, reading)) and evidence.is_doubtful:
            reading.status = Status.WAITING
        self.enter(dossier, dial, reading, rival)
        return True

    def open(self, site: Site, dial: Dial, reading: Reading) -> None:
        """Takes the first reading of a contract or a meter, which may be agreed ahead of its day."""
        known = dial.on(reading.date)
        if known and known.value == reading.value and known.is_verified:
            return
        rival = _rival(dial, reading)
        _place(dial, reading, None)
        if rival:
            self._retire(dial, rival, reading)
        dial.add(reading)
        self.new.append(reading)
        self._flag(site, reading.date)
        self._make_estimates_good(site, dial, reading)

    def check_day(self, site: Site, day: date) -> None:
        """Refuses a day in the future, or one on which the point has no contract."""
        if day > self.now.date():
            raise Refusal(N_("%(day)s is in the future."), day=day)
        if not site.contracts_read_on(day):
            raise Refusal(N_("The point has no contract on %(day)s."), day=day)

    def correct(self, site: Site, dial: Dial, wrong: Reading, *, value: int, note: str) -> Reading:
        """Supersedes an accepted reading with the right value."""
        reading = self.draft(dial, day=wrong.date, value=value, kind=wrong.kind, note=note, **_carried_over(wrong))
        dossier = Dossier((site.contracts_read_on(wrong.date) or site.contracts)[0], site, self.book)
        _place(dial, reading, dossier)
        self.enter(dossier, dial, reading, wrong)
        return reading

    def move_estimates(self, site: Site, old: Dial, new: Dial, day: date) -> None:
        """Moves the estimates made before an exchange was reported onto the new meter."""
        last, first = old.on(day), new.on(day)
        assert last is not None
        assert first is not None
        for estimate in list(old.after(day)):
            moved = self.estimate(new, day=estimate.date, total=first.total + estimate.total - last.total, after=first)
            self._retire(old, estimate, moved)
            new.add(moved)
            self.new.append(moved)
            self._flag(site, estimate.date)

    def drop_unbilled_estimates(self, site: Site, *, after: date) -> None:
        """Drops the estimates after a move-out: they went by the use of somebody who had left."""
        since = max(after, *(min(each.billed_until, each.span.end) for each in site.contracts))
        for dial in site.dials:
            for estimate in [each for each in dial.after(since) if each.is_estimate and each.source == Source.RULE]:
                if not any(estimate.date in each.turning_days for each in site.contracts):
                    self._retire(dial, estimate, None)

    def estimate(self, dial: Dial, *, day: date, total: int, after: Reading, **details: object) -> Reading:
        """Drafts an estimate that shows a running total as the dial would."""
        value = (total - after.rolled_over) % 10 ** (dial.meter.digits or 9)
        draft = self.draft(dial, day=day, value=value, kind=Kind.ESTIMATE, rolled_over=total - value, **details)
        draft.source = Source.RULE
        return draft

    def save(self) -> None:
        """Stores what was taken, and marks the contracts whose invoices it may have overtaken."""
        for batch in batches(reading.pk for reading in self._superseded):
            Reading.objects.filter(pk__in=batch).update(
                status=Status.SUPERSEDED, decided_by=self.by, decided_at=self.now
            )
        bulk.create([reading for reading in self.new if reading.pk is None])
        for batch in batches(self._rechecks):
            Contract.objects.filter(pk__in=batch).update(needs_recheck=True)

    def _take_correction(self, site: Site, dial: Dial, reading: Reading, wrong: Reading, *, trusted: bool) -> None:
        if not trusted:
            reading.status = Status.WAITING
        elif wrong.is_verified:
            _merge(reading, wrong)
        dossier = Dossier(site.contracts_read_on(reading.date)[0], site, self.book)
        reading.rolled_over = wrong.rolled_over
        _place(dial, reading, dossier)
        self.enter(dossier, dial, reading, wrong)

    def _is_known(self, dial: Dial, reading: Reading) -> bool:
        accepted = dial.on(reading.date)
        if accepted and accepted.value == reading.value and not _outranks(reading, accepted):
            return True
        # A file imported again must not bring back what staff have since rejected or corrected.
        return self.source == Source.IMPORT and any(
            (each.date, each.value) == (reading.date, reading.value)
            and (each.kind == reading.kind or (each.is_verified and corrected_by(dial, reading) is not None))
            for each in dial.aside
        )

    def enter(self, dossier: Dossier, dial: Dial, reading: Reading, rival: Reading | None = None) -> None:
        """Adds a reading that has been checked, and draws its consequences for the readings around it."""
        is_accepted = reading.status == Status.ACCEPTED
        if is_accepted and rival:
            self._retire(dial, rival, reading)
        dial.add(reading)
        self.new.append(reading)
        if not is_accepted:
            return
        self._flag(dossier.site, reading.date)
        self._draw_consequences(dossier, dial, reading)

    def refit(self, dossier: Dossier, dial: Dial, *, since: date) -> None:
        """Draws the consequences of a dial's actual readings again, for readings that have come back among them."""
        for actual in [each for each in dial.readings if each.date >= since and not each.is_estimate]:
            if actual.status == Status.ACCEPTED:
                self._draw_consequences(dossier, dial, actual)

    def _draw_consequences(self, dossier: Dossier, dial: Dial, reading: Reading) -> None:
        # Most readings come last, right after a verified one, and so leave nothing to put right.
        previous = next(dial.before(reading.date), None)
        if (previous is None or previous.is_verified) and next(dial.after(reading.date), None) is None:
            return
        settled = self._settle_self_readings(dossier, dial, reading) if reading.kind in _CHECKING else []
        for each in (reading, *settled):
            self._make_estimates_good(dossier.site, dial, each)

    def _settle_self_readings(self, dossier: Dossier, dial: Dial, checked: Reading) -> list[Reading]:
        """Gives the customer's readings that it had to change (PGNiG pt 4.18-4.19)."""
        changed = []
        unverified = takewhile(lambda each: not each.is_verified, dial.before(checked.date))
        for index, declared in enumerate([each for each in unverified if each.is_by_customer]):
            drawable = dossier.drawable_m3(Span(declared.date, checked.date + DAY))
            settled = settle_check_reading(declared=declared.total, checked=checked.total, drawable_since=drawable)
            # The check is of the latest self-reading; earlier ones only must not stand above it.
            if settled < declared.total or (settled > declared.total and index == 0):
                changed.append(self._recompute(dossier.site, dial, declared, total=settled, beside=checked))
        # An operator's reading may arrive after the customer has declared less for a later day.
        for declared in list(takewhile(lambda each: each.total < checked.total, dial.after(checked.date))):
            if declared.is_by_customer:
                changed.append(self._recompute(dossier.site, dial, declared, total=checked.total, beside=checked))
        return changed

    def _make_estimates_good(self, site: Site, dial: Dial, actual: Reading) -> None:
        """Estimates that an actual reading contradicts give way to values on the line between actual readings."""
        earlier, later = (
            list(takewhile(lambda each: each.is_estimate, side))
            for side in (dial.before(actual.date), dial.after(actual.date))
        )
        previous = dial.actual_before(actual.date)
        if previous and any(not previous.total <= estimate.total <= actual.total for estimate in earlier):
            for estimate in earlier:
                total = interpolate(
                    estimate.date, before=(previous.date, previous.total), after=(actual.date, actual.total)
                )
                self._recompute(site, dial, estimate, total=total, beside=actual)
        for estimate in later:
            if estimate.total < actual.total:
                self._recompute(site, dial, estimate, total=actual.total, beside=actual)

    def _recompute(self, site: Site, dial: Dial, old: Reading, *, total: int, beside: Reading) -> Reading:
        neighbours: Iterable[Reading] = (beside, *dial.before(old.date))
        rolled_over = next((each.rolled_over for each in neighbours if each.rolled_over <= total), 0)
        new = self.draft(dial, day=old.date, value=total - rolled_over, kind=old.kind, **_carried_over(old))
        new.rolled_over, new.source, new.estimated_by = rolled_over, Source.RULE, ""
        self._retire(dial, old, new)
        dial.add(new)
        self.new.append(new)
        self._flag(site, old.date)
        return new

    def _retire(self, dial: Dial, old: Reading, new: Reading | None) -> None:
        dial.remove(old)
        old.status = Status.SUPERSEDED
        dial.add(old)
        if old.pk:
            self._superseded.append(old)
            if new:
                new.replaces = old

    def _flag(self, site: Site, day: date) -> None:
        for each in site.contracts:
            is_billed = each.opened_on <= day <= each.billed_until > each.opened_on
            # The readings that enclose a prepaid spell tell how much of its gas was left unused.
            if is_billed or (each.pk and each.was_ever_prepaid and day in each.turning_days):
                self._rechecks.add(each.pk)


def corrected_by(dial: Dial, reading: Reading) -> Reading | None:
    """The earlier reading of the same day that an operator's file gives anew, with another value."""
    old = dial.on(reading.date)
    if not (old and old.pk and old.value != reading.value and reading.source == Source.IMPORT):
        return None
    is_of_its_rank = reading.is_verified or (reading.is_estimate and old.is_estimate)
    is_later = reading.pk is None or reading.pk > old.pk
    return old if is_of_its_rank and is_later and not _outranks(reading, old) else None


def _rival(dial: Dial, reading: Reading) -> Reading | None:
    """The same day's reading that this one would displace."""
    rival = dial.on(reading.date)
    if rival and not _outranks(reading, rival):
        raise Refusal(
            N_("The meter already has a reading for %(day)s: %(value)s m³."),
            day=rival.date,
            value=rival.value,
        )
    return rival


def _place(dial: Dial, reading: Reading, dossier: Dossier | None) -> None:
    """Fits the reading between its actual neighbours, or refuses it. Estimates are no obstacle."""
    if reading.value >= 10 ** (dial.meter.digits or 9):
        raise Refusal(N_("The meter's dial has only %(digits)s black digits."), digits=dial.meter.digits)
    previous, following = dial.actual_before(reading.date), dial.actual_after(reading.date)
    if previous:
        reading.rolled_over = previous.rolled_over
        size = dial_size_if_rolled_over(before=previous.value, after=reading.value, digits=dial.meter.digits)
        since = Span(previous.date, reading.date + DAY)
        if size and (dossier is None or size + reading.value - previous.value <= dossier.drawable_m3(since)):
            reading.rolled_over += size
        floor = previous
        # Whoever checks a customer's reading may find it too high (PGNiG pt 4.18-4.19).
        if reading.kind in _CHECKING and previous.is_by_customer:
            floor = next((each for each in dial.before(reading.date) if each.is_verified), previous)
            if floor.rolled_over < previous.rolled_over and reading.value >= floor.value:
                reading.rolled_over = floor.rolled_over
        if reading.total < floor.total:
            raise Refusal(
                N_(
                    "%(value)s m³ is below the last actual reading, %(last)s m³ on %(day)s. A meter does not run backwards."
                ),
                value=reading.value,
                last=floor.value,
                day=floor.date,
            )
    if following and following.is_by_customer and reading.kind in _CHECKING:
        following = next((each for each in dial.after(reading.date) if each.is_verified), None)
    if following and reading.total > following.total:
        raise Refusal(
            N_("%(value)s m³ is above the later reading of %(later)s m³ on %(day)s."),
            value=reading.value,
            later=following.value,
            day=following.date,
        )


def _outranks(new: Reading, old: Reading) -> bool:
    """On one day, any actual reading displaces an estimate, and a verified one displaces a customer's."""
    if old.is_estimate:
        return not new.is_estimate or (old.source == Source.RULE and new.value != old.value)
    if old.is_by_customer or not new.is_verified:
        return new.is_verified
    # The same value again is news if it now closes a period, or brings measurements with it.
    closes = new.kind == Kind.OPERATOR and old.kind in _CLOSING_NOTHING
    tells_more = any(getattr(old, name) is None and getattr(new, name) is not None for name in _MEASURED)
    # The first file may have held only a part of the gas day.
    peaks_higher = (new.peak_m3h or 0) > (old.peak_m3h or 0)
    return new.value == old.value and (closes or tells_more or peaks_higher)


def _merge(new: Reading, old: Reading) -> None:
    """Of two verified readings that agree, the one that stays knows what both did."""
    if old.kind not in _CLOSING_NOTHING or new.kind != Kind.OPERATOR:
        new.kind = old.kind
    for name in _MEASURED:
        if getattr(new, name) is None:
            setattr(new, name, getattr(old, name))


def _carried_over(old: Reading) -> dict[str, object]:
    return {name: getattr(old, name) for name in ("rolled_over", "photo", *_MEASURED)}
