from django.core.validators import MaxValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from config.common import fields
from config.common.words import show
from tariffs.models.base import NOT_NEGATIVE


class VatRate(models.Model):
    """Each rate holds until the next begins, so the table can have neither a gap nor an overlap."""

    valid_from = fields.DateField(_("first day"), unique=True, help_text=_("It holds until the next rate begins."))
    percent = fields.DecimalField(
        _("rate, per cent"), max_digits=4, decimal_places=2, validators=[*NOT_NEGATIVE, MaxValueValidator(50)]
    )
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("VAT rate")
        verbose_name_plural = _("VAT rates")
        ordering = ["-valid_from"]

    def __str__(self) -> str:
        return f"{show(self.percent)}% ({show(self.valid_from)})"
