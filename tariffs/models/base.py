from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from django.core.validators import MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from tariffs.rules.tariff import Gas

NOT_NEGATIVE = [MinValueValidator(Decimal(0))]
POSITIVE = [MinValueValidator(Decimal("0.0001"))]

GAS_CHOICES = [
    (Gas.E.value, _("E, high-methane")),
    (Gas.LW.value, _("Lw, nitrogen-rich")),
    (Gas.LS.value, _("Ls, nitrogen-rich")),
]


def choices(labels: Mapping[Any, Any]) -> list[tuple[str, Any]]:
    """A model field's choices from the labels of one of the rules' enumerations."""
    return [(member.value, label) for member, label in labels.items()]


class TariffPart(models.Model):
    """A row of a tariff. Once an invoice has used it, it is superseded with its tariff, never changed in place."""

    history = HistoricalRecords(inherit=True)

    class Meta:
        abstract = True

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.check_open()
        super().save(*args, **kwargs)

    def delete(self, *args: Any, **kwargs: Any) -> tuple[int, dict[str, int]]:
        self.check_open()
        return super().delete(*args, **kwargs)

    def check_open(self) -> None:
        self.tariff.check_open()  # type: ignore[attr-defined]
