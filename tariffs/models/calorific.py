from datetime import date
from decimal import Decimal

from django.db import models
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from config.common import fields
from config.common.forms import as_validation_error
from config.common.refusal import N_, Refusal
from tariffs.models.base import GAS_CHOICES
from tariffs.rules.conversion import check_plausible
from tariffs.rules.periods import month_of
from tariffs.rules.tariff import Gas


class CalorificArea(models.Model):
    """A part of the network for which the operator publishes one calorific value a month."""

    code = models.CharField(_("code"), max_length=40, unique=True)
    gas = models.CharField(_("kind of gas"), max_length=2, choices=GAS_CHOICES, default=Gas.E.value)
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("calorific area")
        verbose_name_plural = _("calorific areas")
        ordering = ["code"]

    def __str__(self) -> str:
        return self.code


class CalorificValue(models.Model):
    area = models.ForeignKey(CalorificArea, models.PROTECT, related_name="values", verbose_name=_("calorific area"))
    month = fields.MonthField(_("month"), help_text=_("Like 2026-01."))
    kwh_per_m3 = fields.DecimalField(_("calorific value, kWh/m³"), max_digits=6, decimal_places=3)
    published = fields.DateField(_("published on"))
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("calorific value")
        verbose_name_plural = _("calorific values")
        ordering = ["-month", "area_id"]
        constraints = [models.UniqueConstraint(fields=["area", "month"], name="one_calorific_value_a_month")]

    def __str__(self) -> str:
        return f"{self.area} {self.month:%Y-%m}"

    def clean(self) -> None:
        if self.area_id and isinstance(self.kwh_per_m3, Decimal):
            with as_validation_error("kwh_per_m3"):
                check_plausible(self.kwh_per_m3, Gas(self.area.gas))
        if isinstance(self.month, date) and isinstance(self.published, date):
            with as_validation_error("published"):
                self.check_published()

    def check_published(self) -> None:
        if self.published < month_of(self.month).last_day:
            raise Refusal(N_("A month's value cannot be published before the month ends."))
