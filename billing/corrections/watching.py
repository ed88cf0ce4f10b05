"""Notices changes to prices, calorific values and settings behind issued invoices, and marks their contracts for a recheck."""

from collections.abc import Collection
from datetime import date
from typing import Any

from django.db.models import F, Q, QuerySet
from django.db.models.signals import post_delete, post_save, pre_delete, pre_save

from billing.locks import lock_contracts
from billing.models import Invoice, UseReport
from customers.models import Contract, Point, Suspension, Terms
from tariffs.models import CalorificValue, ExciseRate, IndexValue, Tariff, VatRate
from tariffs.queries import lock_prices
from tariffs.signals import calorific_imported


def connect() -> None:
    for model in (Tariff, VatRate, CalorificValue, IndexValue, ExciseRate):
        pre_save.connect(lock_prices, sender=model)
        pre_delete.connect(lock_prices, sender=model)
    post_save.connect(_tariff_saved, sender=Tariff)
    pre_save.connect(_point_moves, sender=Point)
    post_save.connect(_vat_changed, sender=VatRate)
    post_delete.connect(_vat_changed, sender=VatRate)
    post_save.connect(_calorific_changed, sender=CalorificValue)
    post_delete.connect(_calorific_changed, sender=CalorificValue)
    post_save.connect(_index_changed, sender=IndexValue)
    post_delete.connect(_index_changed, sender=IndexValue)
    post_save.connect(_excise_changed, sender=ExciseRate)
    post_save.connect(_contract_saved, sender=Contract)
    post_save.connect(_suspension_changed, sender=Suspension)
    post_delete.connect(_suspension_changed, sender=Suspension)
    for news in (Terms, UseReport):
        post_save.connect(_news_for_schedule, sender=news)
    calorific_imported.connect(_calorific_imported)


def _billed_past(day: date) -> QuerySet[Contract]:
    # A month is charged in advance, so a bill that reaches into it covers all of it.
    settled = Q(billed_until__gt=day.replace(day=1)) & Q(billed_until__gt=F("opened_on"))
    top_ups = Invoice.objects.filter(kind=Invoice.Kind.TOP_UP, period_start__gte=day)
    return Contract.objects.filter(settled | Q(pk__in=top_ups.values("contract")))


def _tariff_saved(*, instance: Tariff, **signal: Any) -> None:
    if instance.status != Tariff.Status.APPROVED:
        return
    company = Q(seller=instance.company_id) | Q(operator=instance.company_id)
    # Its window may have moved off the days for which these were drafted.
    Contract.objects.filter(company, invoices__draft__isnull=False).update(needs_recheck=True)
    if instance.billed_until is None:
        _billed_past(instance.valid_from).filter(company).update(needs_recheck=True)
    elif instance.billed_until < instance.valid_to:
        # It has taken back days from a successor.
        taken_back = _billed_past(instance.billed_until).filter(billed_until__gt=instance.billed_until)
        taken_back.filter(company).update(needs_recheck=True)


def _point_moves(*, instance: Point, **signal: Any) -> None:
    """To another calorific area."""
    if instance.pk:
        lock_contracts(instance.contracts.values_list("pk", flat=True))
        _billed_past(date.min).filter(point=instance.pk).exclude(point__area=instance.area_id).update(
            needs_recheck=True
        )


def _contract_saved(*, instance: Contract, **signal: Any) -> None:
    """Its declared use or kind of use may have been mended."""
    _forecasts_may_be_wrong(instance.pk)


def _suspension_changed(*, instance: Suspension, **signal: Any) -> None:
    _forecasts_may_be_wrong(instance.contract_id)


def _news_for_schedule(*, instance: Terms | UseReport, **signal: Any) -> None:
    """Forecasts issued ahead may have to follow it."""
    ahead = Invoice.objects.open_forecasts().filter(contract=instance.contract_id, period_start__gt=F("issued_on"))
    Contract.objects.filter(pk__in=ahead.values("contract")).update(needs_recheck=True)


def _forecasts_may_be_wrong(contract_id: int) -> None:
    forecasts = Invoice.objects.standing().filter(contract=contract_id, kind=Invoice.Kind.FORECAST)
    Contract.objects.filter(pk__in=forecasts.values("contract")).update(needs_recheck=True)


def _vat_changed(*, instance: VatRate, created: bool = False, **signal: Any) -> None:
    _billed_past(instance.valid_from if created else date.min).update(needs_recheck=True)


def _index_changed(*, instance: IndexValue, **signal: Any) -> None:
    _billed_past(instance.month).filter(terms__index=instance.index_id).update(needs_recheck=True)


def _excise_changed(*, instance: ExciseRate, created: bool = False, **signal: Any) -> None:
    """A tariff has it in its prices. Only an own price has it added."""
    own_price = Q(terms__fixed_price__isnull=False) | Q(terms__index__isnull=False)
    _billed_past(instance.valid_from if created else date.min).filter(own_price).update(needs_recheck=True)


def _calorific_changed(*, instance: CalorificValue, created: bool = False, **signal: Any) -> None:
    if created:
        _calorific_imported(area_ids=[instance.area_id])
    else:
        _billed_past(instance.month).filter(point__area=instance.area_id).update(needs_recheck=True)


def _calorific_imported(*, area_ids: Collection[int], **signal: Any) -> None:
    """A new value changes only bills that had to do without it, and drafts made while it was deleted."""
    waiting = Q(invoices__used_fallback=True) | Q(invoices__draft__isnull=False)
    Contract.objects.filter(waiting, point__area__in=area_ids).update(needs_recheck=True)
