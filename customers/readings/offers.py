"""Which readings a customer may send today, by the tariff's own rule."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from config.common.refusal import N_, Message, Refusal
from customers.dossier import Dossier
from customers.models import Reading, Terms
from tariffs.rules.errors import NoTariff
from tariffs.rules.estimation import can_estimate
from tariffs.rules.parameters import SelfReadings
from tariffs.rules.periods import DAY, Span, month_of, single_day
from tariffs.rules.schedule import build_schedule

Kind = Reading.Kind


@dataclass(frozen=True)
class Offer:
    kind: str
    # The days that the reading may be dated.
    days: Span
    # The last day to send it, where it is expected.
    deadline: date | None = None
    needs_photo: bool = False


def offers(dossier: Dossier, today: date) -> list[Offer]:
    found = []
    for kind in (Kind.GROUP_CHANGE, Kind.CHANGE_DAY, Kind.SELF):
        try:
            found.append(offer(dossier, kind, today))
        except Refusal:
            continue
    return found


def offer(dossier: Dossier, kind: str, today: date) -> Offer:
    """`today` is the gas day. Refuses with the reason why there is no such offer."""
    if today not in dossier.metered:
        raise Refusal(N_("The contract is not in force today."))
    stretch = dossier.stretch_on(today)
    if stretch is None:
        raise NoTariff(N_("The prices for today are not on file yet. Please try again later."))
    if stretch.prepaid:
        raise Refusal(N_("A prepaid meter needs no readings from you."))
    if kind == Kind.SELF:
        return _own_reading(dossier, today)
    parameters = dossier.parameters_on(today)
    allowed = (
        dossier.contract.change_day_deadline
        if parameters.change_day_deadline is None
        else parameters.change_day_deadline
    )
    window = Span(max(dossier.contract.opened_on, today - (allowed + 1) * DAY), today + DAY)
    for day in _change_days(dossier, kind, window):
        if day > window.start and not any(not each.is_estimate for each in _sent(dossier, single_day(day))):
            return Offer(kind, single_day(day), deadline=day + allowed * DAY)
    raise Refusal(N_("There is no recent change for which a reading can still be sent."))


def _change_days(dossier: Dossier, kind: str, window: Span) -> list[date]:
    if kind == Kind.GROUP_CHANGE:
        # PGNiG pt 3.3.5, its last sentence.
        chosen = (terms.valid_from for terms in dossier.contract.all_terms if terms.reason == Terms.Reason.CHOICE)
        return [day for day in chosen if day in window]
    try:
        return build_schedule(dossier.supply, window).change_days()
    except NoTariff:
        return []


def _own_reading(dossier: Dossier, today: date) -> Offer:
    parameters = dossier.parameters_on(today)
    if any(_sent(dossier, single_day(today))) and parameters.self_readings != SelfReadings.ANY_TIME:
        check_first_this_month(dossier, today)
        raise Refusal(N_("The meter has already been read today. You can send your reading from tomorrow."))
    if dossier.reads_monthly_on(today):
        check_first_this_month(dossier, today)
        return Offer(Kind.SELF, single_day(today), deadline=month_of(today).last_day)
    if parameters.self_readings == SelfReadings.ANY_TIME:
        earliest = max(today - parameters.self_reading_days * DAY, dossier.last_closing_day() + DAY)
        if earliest > today or any(each.status == Reading.Status.WAITING for each in _sent(dossier, dossier.metered)):
            raise Refusal(N_("The meter has already been read today, or a reading is waiting for review."))
        return Offer(Kind.SELF, Span(earliest, today + DAY))
    if _operators_reading_is_missing(dossier, today):
        # PGNiG pt 4.5.
        if parameters.self_readings == SelfReadings.MONTHLY_GROUPS:
            check_first_this_month(dossier, today)
            return Offer(Kind.SELF, single_day(today), needs_photo=True)
        # Hadex pt 4.13 and 4.16.
        if parameters.self_readings == SelfReadings.LAST_RESORT and not can_estimate(dossier.history(verified=True)):
            check_first_this_month(dossier, today)
            return Offer(Kind.SELF, single_day(today), deadline=month_of(today).last_day)
    raise Refusal(N_("In your tariff group the operator reads the meter, so you need not send readings."))


def _operators_reading_is_missing(dossier: Dossier, today: date) -> bool:
    last = max(state.day for state in dossier.history(verified=True).states)
    return today > dossier.next_scheduled_reading(last)


def check_first_this_month(dossier: Dossier, today: date) -> None:
    """One reading in each gas month (PGNiG pt 3.3.5)."""
    month = month_of(today)
    for reading in _sent(dossier, month):
        if reading.kind == Kind.SELF and reading.date > dossier.contract.opened_on:
            raise Refusal(
                N_(
                    "You sent this month's reading on %(day)s: %(value)s m³. The next one can be sent from %(next)s at 06:00."
                ),
                day=reading.date,
                value=reading.value,
                next=month.end,
            )


def _sent(dossier: Dossier, span: Span) -> Iterator[Reading]:
    for dial in dossier.site.dials:
        waiting = (reading for reading in dial.aside if reading.status == Reading.Status.WAITING)
        yield from (reading for reading in (*dial.readings, *waiting) if reading.date in span)


def why_none(dossier: Dossier, today: date) -> Message | None:
    try:
        offer(dossier, Kind.SELF, today)
    except Refusal as cause:
        return cause
    return None
