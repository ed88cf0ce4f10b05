from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from config.common import fields
from config.common.words import show
from tariffs.models.base import GAS_CHOICES, NOT_NEGATIVE
from tariffs.rules import excise
from tariffs.rules.tariff import Gas

# Wide enough for any natural gas, narrow enough to catch kWh/m³.
_MJ_PER_M3 = [MinValueValidator(15), MaxValueValidator(50)]


class ExciseRate(models.Model):
    """Excise on one kind of gas burnt for heating. Each rate holds until the gas's next one begins."""

    gas = models.CharField(_("kind of gas"), max_length=2, choices=GAS_CHOICES, default=Gas.E.value)
    valid_from = fields.DateField(_("first day"), help_text=_("It holds until the next rate begins."))
    zl_per_gj = fields.DecimalField(_("rate, zł/GJ"), max_digits=4, decimal_places=2, validators=NOT_NEGATIVE)
    gj_per_1000_m3 = fields.DecimalField(
        _("statutory heating value, GJ per 1000 m³"), max_digits=4, decimal_places=2, validators=_MJ_PER_M3
    )
    nominal_mj_per_m3 = fields.DecimalField(
        _("nominal calorific value, MJ/m³"),
        max_digits=4,
        decimal_places=2,
        validators=_MJ_PER_M3,
        help_text=_("It turns the excise on a cubic metre into a price per kWh."),
    )
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("excise rate")
        verbose_name_plural = _("excise rates")
        ordering = ["-valid_from", "gas"]
        constraints = [models.UniqueConstraint(fields=["gas", "valid_from"], name="one_excise_rate_a_day")]

    def __str__(self) -> str:
        return f"{self.gas} ({show(self.valid_from)})"

    def as_rule(self) -> excise.ExciseRate:
        return excise.ExciseRate(
            self.valid_from, Gas(self.gas), self.zl_per_gj, self.gj_per_1000_m3, self.nominal_mj_per_m3
        )
