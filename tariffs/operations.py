"""A tariff's life: copied to a draft, approved, used, superseded."""

from collections.abc import Collection, Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import TypeVar

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import models, transaction
from django.db.models import F, Q, Value
from django.db.models.functions import Least

from config.common import bulk, clock
from config.common.refusal import N_, Refusal, Refusals
from tariffs.desk.checks import blockers
from tariffs.models import Company, Limit, LimitPrice, Tariff, UnconfirmedFact
from tariffs.models.parameters import CLAUSE_FIELDS, PARAMETER_FIELDS
from tariffs.models.prices import PLACES
from tariffs.queries import lock_prices
from tariffs.rules.periods import Span
from tariffs.rules.rounding import rounded
from tariffs.rules.tariff import Price

M = TypeVar("M", bound=models.Model)


def _copy_of(row: M, **changes: object) -> M:
    values = {field.attname: getattr(row, field.attname) for field in row._meta.fields if field.editable}
    del values["id"]
    return type(row)(**{**values, **changes})


def _clone(row: M, **changes: object) -> M:
    copy = _copy_of(row, **changes)
    copy.save()
    return copy


def _check_name_is_free(company: Company, kind: str, name: str) -> None:
    if company.tariffs.filter(kind=kind, name=name).exists():
        raise Refusal(N_("The company already has a tariff named “%(name)s”."), name=name)


@transaction.atomic
def start_draft(
    company: Company,
    *,
    kind: str,
    name: str,
    span: Span,
    price_list: str = "",
    decision: str = "",
    published_on: date | None = None,
) -> Tariff:
    """Stores a draft with no groups. It reads, estimates and qualifies as the company's latest tariff does."""
    _check_name_is_free(company, kind, name)
    latest = company.tariffs.approved().filter(kind=kind).order_by("price_list", "-valid_from").first()
    parameters = {field: getattr(latest, field) for field in PARAMETER_FIELDS if latest and field not in CLAUSE_FIELDS}
    draft = Tariff(
        company=company,
        kind=kind,
        price_list=price_list,
        name=name,
        valid_from=span.start,
        valid_to=span.end,
        decision=decision,
        published_on=published_on,
        **parameters,
    )
    try:
        draft.clean()
    except ValidationError as error:
        raise Refusal("%(text)s", text=" ".join(error.messages)) from error
    draft.save()
    return draft


@transaction.atomic
def copy_to_draft(
    tariff: Tariff, *, name: str, span: Span, decision: str = "", published_on: date | None = None
) -> Tariff:
    """Everything carries over but the decision, caps that miss the new window, and doubts about the old one."""
    _check_name_is_free(tariff.company, tariff.kind, name)
    draft = _clone(
        tariff,
        name=name,
        valid_from=span.start,
        valid_to=span.end,
        decision=decision,
        decided_on=None,
        published_on=published_on,
        note="",
    )
    for parts in (tariff.groups, tariff.fees, tariff.figures, tariff.bands):
        bulk.create_with_history([_copy_of(part, tariff_id=draft.pk) for part in parts.all()], by=None)
    new_limits: dict[int | None, int | None] = {None: None}
    for limit in tariff.limits.all():
        if limit.span.overlap(span):
            new_limits[limit.pk] = _clone(limit, tariff_id=draft.pk).pk
            for row in limit.rows.all():
                _clone(row, limit_id=new_limits[limit.pk])
    # A doubt from a day on stays with a copy that runs across that day. A copy that starts there is the answer to it.
    runs_across = Q(valid_from__gt=span.start, valid_from__lt=span.end)
    for fact in tariff.facts.filter(Q(subject=UnconfirmedFact.Subject.FIGURES) | runs_across, confirmed_at=None):
        if fact.limit_id in new_limits:
            _clone(fact, tariff_id=draft.pk, limit_id=new_limits[fact.limit_id])
    return draft


@transaction.atomic
def approve(draft: Tariff, *, by: User | None) -> None:
    """Puts a draft in force. The tariff that it starts within ends there; any that it covers is superseded."""
    # Approvals also take turns by it, so that two cannot both find a window free.
    lock_prices()
    draft.refresh_from_db()
    if not draft.is_draft:
        raise Refusal(N_("%(tariff)s is not a draft."), tariff=draft)
    if causes := blockers(draft):
        raise Refusals(N_("%(tariff)s cannot be approved:"), causes, tariff=draft)
    for older in draft.others_in_force().overlapping(draft.span):
        if older.valid_from < draft.valid_from:
            older.valid_to = draft.valid_from
            older.billed_until = older.billed_until and min(older.billed_until, older.valid_to)
        else:
            older.status = Tariff.Status.SUPERSEDED
        older.save()
    draft.status, draft.approved_by = Tariff.Status.APPROVED, by
    draft.save()


@transaction.atomic
def confirm(facts: Iterable[UnconfirmedFact], *, by: User | None) -> None:
    for fact in facts:
        if fact.confirmed_at is None:
            fact.confirmed_at, fact.confirmed_by = clock.now(), by
            fact.save()


def mark_billed(ends: Mapping[int, date]) -> None:
    """Freezes these tariffs. Call it in the transaction that stores what used them."""
    for tariff_id, end in sorted(ends.items()):
        is_further = Q(billed_until=None) | Q(billed_until__lt=end)
        Tariff.objects.filter(is_further, pk=tariff_id).update(billed_until=Least(F("valid_to"), Value(end)))


@transaction.atomic
def add_discount(
    tariff: Tariff,
    *,
    name: str,
    span: Span,
    groups: Collection[str],
    columns: Collection[Price],
    percent: Decimal,
) -> Limit:
    lock_prices()
    if not span.overlap(tariff.span):
        raise Refusal(N_("These days lie outside the tariff's window."))
    if tariff.limits.filter(name=name).exists():
        raise Refusal(N_("The tariff already has a cap or discount named “%(name)s”."), name=name)
    limit = Limit.objects.create(
        tariff=tariff, kind=Limit.Kind.DISCOUNT, name=name, valid_from=span.start, valid_to=span.end
    )
    for group in tariff.groups.filter(code__in=groups):
        old = group.prices
        new = {
            column: rounded(old[column] * (100 - percent) / 100, PLACES[column]) for column in columns if column in old
        }
        if Price.GAS_EXEMPT in new:
            # Excise is the state's, so the price with it falls by the same amount.
            new[Price.GAS_HEATING] = old[Price.GAS_HEATING] - old[Price.GAS_EXEMPT] + new[Price.GAS_EXEMPT]
        LimitPrice.objects.create(limit=limit, code=group.code, **{str(column): value for column, value in new.items()})
    tariff.announce_new_prices()
    return limit
