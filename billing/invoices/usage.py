"""What an invoice copies of the meters and of the gas used."""

from collections.abc import Iterator, Sequence
from datetime import date

from billing.invoices import past_use
from billing.models import frozen_invoice as frozen
from billing.models.frozen_invoice import Nature
from config.common.refusal import N_, Message
from config.common.words import in_both_languages
from customers.dossier import Dossier
from customers.models import Reading
from tariffs.rules.bill import Bill
from tariffs.rules.periods import Span


def metered_usage(dossier: Dossier, bill: Bill, billed: Sequence[past_use.Billed]) -> frozen.Usage:
    """Copies the readings, the use and the comparison with last year."""
    meters = meter_uses(dossier, bill.period, splits={line.span.start for line in bill.lines if line.working.energy})
    is_estimated = any(meter.closing.kind == Reading.Kind.ESTIMATE for meter in meters)
    worked_out = tuple(map(in_both_languages, _defects_in_words(dossier, bill.period)))
    earlier, months = past_use.comparison(billed, bill.period)
    return frozen.Usage(
        nature=Nature.ESTIMATED if is_estimated or worked_out else Nature.ACTUAL,
        m3=bill.volume_m3,
        kwh=bill.energy_kwh,
        conversion=bill.conversion,
        meters=meters,
        a_year_earlier=earlier,
        months=months,
        reasoning=worked_out,
    )


def _defects_in_words(dossier: Dossier, period: Span) -> Iterator[Message]:
    for defect in dossier.site.defects_during(period):
        days = {"first": defect.start, "last": defect.span.last_day, "reason": defect.reason}
        if defect.has_stopped:
            yield Message(N_("From %(first)s to %(last)s the meter stood still (%(reason)s)."), **days)
            effect = N_("This period's part, %(m3)s m³, is added to what the meter shows.")
        else:
            yield Message(N_("From %(first)s to %(last)s the meter counted wrongly (%(reason)s)."), **days)
            effect = N_("This period's part, %(m3)s m³, takes the place of what the meter counted on those days.")
        yield from (Message("%(step)s", step=step) for step in defect.steps)
        yield Message(effect, m3=defect.m3_on(period))


def meter_uses(dossier: Dossier, period: Span, *, splits: set[date]) -> tuple[frozen.MeterUse, ...]:
    """Copies each meter's readings at the period's ends, and on the days that split it."""
    uses = []
    for dial in dossier.site.dials_during(period):
        first, last = dial.ends(period)
        if first and last:
            between = [each for day in sorted(splits) if first.date < day < last.date and (each := dial.on(day))]
            opening, closing, *others = (
                frozen.Shown(each.date, each.value, each.kind) for each in (first, last, *between)
            )
            meter = dial.meter
            uses.append(
                frozen.MeterUse(
                    meter.serial,
                    meter.is_converter,
                    opening,
                    closing,
                    last.total - first.total,
                    tuple(others),
                )
            )
    return tuple(uses)
