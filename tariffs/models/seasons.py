from django.db import models
from django.utils.dates import MONTHS
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from config.common import fields
from tariffs.models.base import POSITIVE


class SeasonalShare(models.Model):
    """A month's part of a year's use. The parts are weights: they need not add up to exactly 100."""

    month = models.PositiveSmallIntegerField(_("month"), unique=True, choices=list(MONTHS.items()))
    heating = fields.DecimalField(_("with gas heating, per cent"), max_digits=4, decimal_places=1, validators=POSITIVE)
    even = fields.DecimalField(_("without gas heating, per cent"), max_digits=4, decimal_places=1, validators=POSITIVE)
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("seasonal share")
        verbose_name_plural = _("seasonal shares")
        ordering = ["month"]

    def __str__(self) -> str:
        return str(MONTHS[self.month])
