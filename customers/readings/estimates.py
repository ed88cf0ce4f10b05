"""Estimates stand in for readings that are overdue. They are a step of their own, before a billing run."""

from collections.abc import Iterator
from datetime import date, datetime

from django.contrib.auth.models import User
from django.db import transaction

from config.common.batches import batches
from customers.dossier import Dossier, load_dossiers
from customers.models import Contract, Reading
from customers.readings.intake import Intake
from tariffs.queries import price_book
from tariffs.rules.customs import Estimate, SelfReadings
from tariffs.rules.estimation import can_estimate, estimate_use
from tariffs.rules.periods import DAY, Span, gas_day, month_of
from tariffs.rules.rounding import to_whole


def make_estimates(*, now: datetime, by: User | None = None, dry_run: bool = False) -> list[Reading]:
    book, made = price_book(), []
    for batch in batches(list(Contract.objects.unfinished().values_list("pk", flat=True)), 200):
        with transaction.atomic():
            intake = Intake(book, Reading.Source.RULE, now, by)
            for dossier in load_dossiers(batch, book, lock=not dry_run):
                for day in _missing_days(dossier, gas_day(now)):
                    _estimate(dossier, day, intake)
            if not dry_run:
                intake.save()
            made += intake.new
    return made


def _missing_days(dossier: Dossier, today: date) -> Iterator[date]:
    """Each day is estimated before the next is looked for."""
    site, last = dossier.site, dossier.contract.billed_until
    if any(each.status == Reading.Status.WAITING for dial in site.dials for each in dial.aside):
        return
    while (stretch := dossier.stretch_on(last)) and not stretch.prepaid:
        if dossier.reads_monthly_on(last):
            # Dated the month's last gas day, once that day is over (PGNiG pt 3.3.5).
            due = month_of(month_of(last).end).last_day
            overdue_from = due + DAY
        else:
            due = dossier.next_scheduled_reading(last)
            overdue_from = dossier.overdue_from(due)
        closings = dossier.closing_days(Span(last, dossier.metered.end))
        # A later reading makes an estimate needless, except above 110 kWh/h, where each month needs its end.
        if closings and (closings[0] <= due or not stretch.is_large):
            last = closings[0]
            continue
        if due >= dossier.metered.end or (today < overdue_from and not closings) or site.readings_on(due):
            return
        # Hadex pt 4.13: with nothing measured to go by, the customer's own readings count instead.
        if stretch.leading.tariff.customs.self_readings == SelfReadings.LAST_RESORT and not can_estimate(
            dossier.history()
        ):
            return
        yield due
        last = due


def _estimate(dossier: Dossier, day: date, intake: Intake) -> None:
    site, history = dossier.site, dossier.history()
    span = Span(site.days_read(Span(dossier.contract.opened_on, day))[-1], day)
    terms = dossier.terms_on(span.start)
    # Readings on both sides leave only the sharing out to do, whatever the ladder says.
    ladder = (Estimate.NEXT_PERIOD, *dossier.customs_on(span.start).estimate_ladder)
    m3, rung = estimate_use(
        span,
        ladder,
        history=history,
        declared_m3=dossier.declared_m3(span.start),
        capacity=terms.capacity,
        kwh_per_m3=site.typical_kwh_per_m3,
    )
    if rung != Estimate.NEXT_PERIOD:
        idle = (each.span.overlap(span) for each in dossier.contract.suspensions.all())
        m3 = to_whole(m3 * (1 - sum(dossier.season.share(days) for days in idle if days) / dossier.season.share(span)))
    dials = [dial for dial in site.dials if dial.meter.can_be_read_on(day)]
    for index, dial in enumerate(dials):
        last, following = next(dial.before(day)), dial.actual_after(day)
        # Parallel meters are billed by their sum, so an even split serves.
        total = last.total + (m3 + index) // len(dials)
        total = min(total, following.total) if following else total
        size = 10 ** (dial.meter.digits or 9)
        value = (total - last.rolled_over) % size
        reading = intake.draft(
            dial,
            day=day,
            value=value,
            kind=Reading.Kind.ESTIMATE,
            rolled_over=total - value,
            estimated_by=rung,
        )
        intake.enter(dossier, dial, reading)
