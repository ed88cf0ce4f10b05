"""Notices changes to prices and calorific values behind issued invoices, and marks their contracts for a recheck."""

from collections.abc import Collection
from datetime import date
from typing import Any

from django.db.models import F, Q, QuerySet
from django.db.models.signals import post_save

from customers.models import Contract
from tariffs.models import CalorificValue, Tariff, VatRate
from tariffs.signals import calorific_imported


def connect() -> None:
    post_save.connect(_tariff_saved, sender=Tariff)
    post_save.connect(_vat_saved, sender=VatRate)
    post_save.connect(_calorific_saved, sender=CalorificValue)
    calorific_imported.connect(_calorific_imported)


def _billed_past(day: date) -> QuerySet[Contract]:
    # A month is charged in advance, so a bill that reaches into it covers all of it.
    return Contract.objects.filter(billed_until__gt=day.replace(day=1)).filter(billed_until__gt=F("opened_on"))


def _tariff_saved(*, instance: Tariff, **signal: Any) -> None:
    if instance.status == Tariff.Status.APPROVED and instance.billed_until is None:
        company = Q(seller=instance.company_id) | Q(operator=instance.company_id)
        _billed_past(instance.valid_from).filter(company).update(needs_recheck=True)


def _vat_saved(*, instance: VatRate, created: bool, **signal: Any) -> None:
    _billed_past(instance.valid_from if created else date.min).update(needs_recheck=True)


def _calorific_saved(*, instance: CalorificValue, created: bool, **signal: Any) -> None:
    if created:
        _calorific_imported(area_ids=[instance.area_id])
    else:
        _billed_past(instance.month).filter(point__area=instance.area_id).update(needs_recheck=True)


def _calorific_imported(*, area_ids: Collection[int], **signal: Any) -> None:
    """A new value changes only bills that had to do without it."""
    Contract.objects.filter(point__area__in=area_ids, invoices__used_fallback=True).update(needs_recheck=True)
