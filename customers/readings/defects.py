"""Staff name the days on which a meter was faulty, and the tariff says what use counts for them."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from django.contrib.auth.models import User
from django.db import transaction

from config.common.refusal import N_, Message, Refusal
from config.common.words import in_both_languages
from customers.dossier import Dossier, load_dossier
from customers.loading import load_site
from customers.models import MeterDefect
from customers.models.contract import WHOLE
from tariffs.rules.facts import MeterState
from tariffs.rules.faulty_meter import Evidence, missed_use
from tariffs.rules.periods import Span
from tariffs.rules.rounding import to_whole
from tariffs.rules.seasons import History


@dataclass(frozen=True, kw_only=True)
class Finding:
    """What the check of a meter found."""

    span: Span
    has_stopped: bool
    reason: str
    # The true use, where a test of the meter gives it. The tariff's ladder is only for when nothing does.
    known_m3: int | None = None
    # Documented circumstances, and by how many per cent they raised the use or, below zero, lowered it.
    circumstances: str = ""
    percent: Decimal = Decimal()


@transaction.atomic
def record_defect(contract_id: int, finding: Finding, *, by: User | None, now: datetime) -> MeterDefect:
    """Works out the use of a faulty meter's days, and marks the point's contracts for a recheck."""
    dossier = load_dossier(contract_id, lock=True)
    _check(dossier, finding)
    m3, steps = _worked_out(dossier, finding)
    span = finding.span
    # Shared by season, so that each billing period gets its own part.
    weights = [(days, _supplied_share(dossier, days)) for days in span.cut_at(each.start for each in span.months())]
    whole, so_far = sum(weight for _days, weight in weights), Fraction()
    totals = {span.start.isoformat(): 0}
    for days, weight in weights:
        so_far += weight / whole if whole else Fraction(days.days, span.days)
        totals[days.end.isoformat()] = to_whole(m3 * so_far)
    dossier.site.point.contracts.update(needs_recheck=True)
    return MeterDefect.objects.create(
        point=dossier.site.point,
        start=span.start,
        end=span.end,
        has_stopped=finding.has_stopped,
        totals=totals,
        working=[(words.pl, words.en) for words in map(in_both_languages, steps)],
        reason=finding.reason,
        entered_at=now,
        entered_by=by,
    )


@transaction.atomic
def withdraw_defect(defect: MeterDefect, *, now: datetime) -> None:
    """What the meter counted stands again."""
    site = load_site(defect.point_id, lock=True)
    MeterDefect.objects.filter(pk=defect.pk, withdrawn_at=None).update(withdrawn_at=now)
    site.point.contracts.update(needs_recheck=True)


def _check(dossier: Dossier, finding: Finding) -> None:
    span, site = finding.span, dossier.site
    if span.days < 1:
        raise Refusal(N_("The last day cannot be before the first."))
    if span.overlap(dossier.metered) != span:
        raise Refusal(N_("The days must lie within the contract. Enter the rest on the other tenant's contract."))
    if other := next(iter(site.defects_during(span)), None):
        raise Refusal(
            N_("The meter is on record as faulty from %(first)s to %(last)s. Take that back first."),
            first=other.start,
            last=other.span.last_day,
        )
    if bool(finding.percent) != bool(finding.circumstances.strip()):
        raise Refusal(N_("Circumstances need both their description and their effect in per cent."))
    actual = _actual(dossier)
    if not actual or actual[-1].day < span.end:
        raise Refusal(N_("Enter the meter's exchange, or a reading of %(day)s or later, first."), day=span.end)
    for earlier, later in pairwise(actual) if finding.has_stopped else ():
        if span.start <= earlier.day and later.day <= span.end and later.m3 > earlier.m3:
            raise Refusal(
                N_("The meter counted %(m3)s m³ between %(first)s and %(last)s, so it had not stopped."),
                m3=later.m3 - earlier.m3,
                first=earlier.day,
                last=later.day,
            )


def _actual(dossier: Dossier) -> list[MeterState]:
    days = {state.day for state in dossier.history().states}
    return [state for state in dossier.site.counted(dossier.metered) if state.day in days]


def _worked_out(dossier: Dossier, finding: Finding) -> tuple[int, list[Message]]:
    span = finding.span
    if finding.known_m3 is not None:
        return finding.known_m3, [Message(N_("The check of the meter gave %(m3)s m³."), m3=finding.known_m3)]
    terms = dossier.terms_on(span.start)
    published = dossier.site.point.area.values.filter(month__lte=span.last_day).order_by("month").last()
    evidence = Evidence(
        sound=list(_sound_runs(dossier, span)),
        season=dossier.season,
        declared_m3=dossier.declared_m3(span.start),
        capacity=to_whole(terms.capacity * WHOLE / terms.share),
        kwh_per_m3=published.kwh_per_m3 if published else dossier.site.typical_kwh_per_m3,
    )
    m3, how = missed_use(span, dossier.parameters_on(span.start).estimate_ladder, evidence)
    steps = [how]
    if (supplied := _supplied_share(dossier, span) / dossier.season.share(span)) < 1:
        m3 = to_whole(m3 * supplied)
        steps.append(Message(N_("Without the days on which supply was suspended: %(m3)s m³."), m3=m3))
    if finding.percent:
        m3 = to_whole(m3 * (100 + finding.percent) / 100)
        allowed = N_("Allowing %(percent)s per cent for documented circumstances (%(which)s): %(m3)s m³.")
        steps.append(Message(allowed, percent=finding.percent, which=finding.circumstances, m3=m3))
    return m3, steps


def _sound_runs(dossier: Dossier, faulty: Span) -> Iterator[History]:
    unsound = [faulty, *(each.span for each in dossier.site.defects_during(dossier.metered))]
    run: list[MeterState] = []
    for state in _actual(dossier):
        if run and any(each.overlap(Span(run[-1].day, state.day)) for each in unsound):
            yield History(run, dossier.season)
            run = []
        run.append(state)
    yield History(run, dossier.season)


def _supplied_share(dossier: Dossier, span: Span) -> Fraction:
    """The part of a year's use that falls on these days, less those on which supply was suspended."""
    idle = (each.span.overlap(span) for each in dossier.contract.all_suspensions)
    return dossier.season.share(span) - sum(dossier.season.share(days) for days in idle if days)
