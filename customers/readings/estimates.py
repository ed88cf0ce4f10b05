"""Estimates stand in for readings that are overdue. They are a step of their own, before a billing run."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime
from itertools import takewhile

from django.contrib.auth.models import User

from customers.dossier import Dossier, load_dossier, load_dossiers
from customers.models import Contract, Reading
from customers.readings.intake import Intake
from customers.readings.overdue import maybe_overdue
from customers.rounds import Among, Step, round_of
from tariffs.queries import price_book
from tariffs.rules.estimation import can_estimate, estimate_use
from tariffs.rules.parameters import Estimate, SelfReadings
from tariffs.rules.periods import DAY, Span, gas_day, month_of
from tariffs.rules.rounding import to_whole


def make_estimates(
    *, now: datetime, by: User | None = None, dry_run: bool = False, among: Among = None
) -> list[Reading]:
    book = price_book()

    def estimate(batch: list[int]) -> list[Reading]:
        intake = Intake(book, Reading.Source.RULE, now, by)
        for dossier in load_dossiers(batch, book, lock=not dry_run):
            for day in _missing_days(dossier, gas_day(now)):
                _estimate(dossier, day, intake)
        if not dry_run:
            intake.save()
        return intake.new

    def overdue(batch: list[int]) -> Iterator[int]:
        """Needs no lock and no billed readings, so most contracts cost little and keep nobody waiting."""
        for dossier in load_dossiers(batch, book, unbilled_only=True):
            if any(_missing_days(dossier, gas_day(now), has_history=False)):
                yield dossier.contract.pk

    with round_of(Step.ESTIMATES, Contract, among) as each:
        due = each.look(maybe_overdue(gas_day(now), book) if among is None else among, overdue)
        return each.do(due, estimate, writes=not dry_run)


def estimate_before(contract_id: int, *, day: date, now: datetime) -> None:
    """Makes the estimates that a contract lacks for cutting the days before this one. The caller holds its lock."""
    dossier = load_dossier(contract_id)
    intake = Intake(dossier.book, Reading.Source.RULE, now)
    for missing in takewhile(lambda each: each < day, _missing_days(dossier, gas_day(now))):
        if dossier.closing_days(Span(missing, dossier.metered.end)):
            _estimate(dossier, missing, intake)
    intake.save()


def needless_cuts(dossier: Dossier, periods: Iterable[Span]) -> Iterator[date]:
    """Yields the ends of these billed periods on which today's terms would have ended none."""
    since = reached = date.min
    for period in sorted(periods):
        since, reached = since if period.start == reached else period.start, period.end
        if _is_needless_cut(dossier, period.end, since=since):
            yield period.end
        else:
            since = period.end


def _is_needless_cut(dossier: Dossier, day: date, *, since: date) -> bool:
    site = dossier.site
    if day >= dossier.latest_period_end(since) or len(site.contracts_read_on(day)) > 1 or not site.readings_on(day):
        return False
    if day not in dossier.closing_days(Span(since, day)):
        return True
    # An operator's estimate that was made good counts as the operator's still.
    ever = [each for dial in site.dials for each in (*dial.readings, *dial.aside) if each.date == day]
    is_ours = all(each.source == Reading.Source.RULE for each in ever if each.is_estimate)
    if not (is_ours and all(each.is_estimate for each in site.readings_on(day))):
        return False
    due = _next_due(dossier, since)[0]
    return day not in (due, *dossier.contract.turning_days) and (day < due or not site.readings_on(due))


def withdraw_estimates(dossier: Dossier, days: Iterable[date], *, now: datetime) -> None:
    """Takes away the estimates of days on which no standing invoice begins or ends. The caller holds the lock."""
    estimates = [each.pk for day in days for each in dossier.site.readings_on(day) if each.is_estimate]
    Reading.objects.filter(pk__in=estimates).update(status=Reading.Status.WITHDRAWN, decided_at=now)


def _missing_days(dossier: Dossier, today: date, *, has_history: bool = True) -> Iterator[date]:
    """Each day is estimated before the next is looked for. Without the history, a day may be yielded in vain.

    Whatever makes a day due sooner here must do so in `overdue` too.
    """
    site, last = dossier.site, dossier.contract.billed_until
    if any(each.status == Reading.Status.WAITING and each.date > last for dial in site.dials for each in dial.aside):
        return
    while last < dossier.metered.end and (stretch := dossier.stretch_on(last)):
        if spell := dossier.prepaid_spell(last):
            last = spell.end
            continue
        # A later reading makes an estimate needless, but it cannot stand in for this one.
        needed = dossier.latest_period_end(last)
        closings = dossier.closing_days(Span(last, dossier.metered.end))
        if closings and closings[0] <= needed:
            last = closings[0]
            continue
        due, overdue_from = _next_due(dossier, last)
        if closings or needed < due:
            due, overdue_from = needed, dossier.overdue_from(needed)
        if today < overdue_from and not closings:
            return
        # Hadex pt 4.13: with nothing measured to go by, the customer's own readings count instead.
        is_last_resort = stretch.leading.tariff.parameters.self_readings == SelfReadings.LAST_RESORT
        if is_last_resort and has_history and not can_estimate(dossier.history()):
            return
        if not site.readings_on(due):
            yield due
        last = due


def _next_due(dossier: Dossier, last: date) -> tuple[date, date]:
    """The day of the reading that should follow the last one, and the day from which it is overdue."""
    scheduled = dossier.next_scheduled_reading(last)
    # A contract's opening reading, or that of a group change, is not the month's own.
    is_a_beginning = last == dossier.contract.start or not dossier.reads_monthly_on(last - DAY)
    first = last + DAY if is_a_beginning else month_of(last).end
    for month in Span(first, max(scheduled, first + DAY)).months():
        if dossier.reads_monthly_on(month.last_day):
            # Dated the month's last gas day, once that day is over (PGNiG pt 3.3.5).
            return month.last_day, month.end
    return scheduled, dossier.overdue_from(scheduled)


def _estimate(dossier: Dossier, day: date, intake: Intake) -> None:
    site, history = dossier.site, dossier.history()
    span = Span(site.days_read(Span(dossier.contract.opened_on, day))[-1], day)
    terms = dossier.terms_on(span.start)
    # Readings on both sides leave only the sharing out to do, whatever the ladder says.
    ladder = (Estimate.NEXT_PERIOD, *dossier.parameters_on(span.start).estimate_ladder)
    m3, rung = estimate_use(
        span,
        ladder,
        history=history,
        declared_m3=dossier.declared_m3(span.start),
        capacity=terms.capacity,
        kwh_per_m3=site.typical_kwh_per_m3,
    )
    if rung != Estimate.NEXT_PERIOD:
        idle = (each.span.overlap(span) for each in dossier.contract.all_suspensions)
        m3 = to_whole(m3 * (1 - sum(dossier.season.share(days) for days in idle if days) / dossier.season.share(span)))
    # Some of the span's gas is measured already where one of several meters was read or exchanged within it.
    for dial in site.dials_during(span):
        known = [each.total for each in dial.readings if each.date in span]
        m3 = max(0, m3 - (known[-1] - known[0]))
    dials = [dial for dial in site.dials if dial.meter.can_be_read_on(day)]
    for index, dial in enumerate(dials):
        last, following = next(dial.before(day)), dial.actual_after(day)
        # Parallel meters are billed by their sum, so an even split serves.
        total = last.total + (m3 + index) // len(dials)
        total = min(total, following.total) if following else total
        intake.enter(dossier, dial, intake.estimate(dial, day=day, total=total, after=last, estimated_by=rung))
