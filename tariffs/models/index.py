from decimal import Decimal

from django.db import models
from django.db.models.functions import Lower
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from config.common import fields
from config.common.forms import as_validation_error
from tariffs.rules.offers import check_index_value


class PriceIndex(models.Model):
    """A market price, published month by month, to which contracts tie their own."""

    code = models.CharField(_("code"), max_length=40, help_text=_("Invoices print it."))
    description = models.CharField(
        _("description"), max_length=200, blank=True, help_text=_("Who publishes it, and where.")
    )
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("price index")
        verbose_name_plural = _("price indexes")
        ordering = ["code"]
        constraints = [
            models.UniqueConstraint(
                Lower("code"), name="index_code_is_unique", violation_error_message=_("This index is on file already.")
            )
        ]

    def __str__(self) -> str:
        return self.code


class IndexValue(models.Model):
    index = models.ForeignKey(PriceIndex, models.PROTECT, related_name="values", verbose_name=_("price index"))
    month = fields.MonthField(_("month"), help_text=_("The month of supply that it prices, like 2026-01."))
    zl_per_mwh = fields.DecimalField(_("value without excise, zł/MWh"), max_digits=6, decimal_places=2)
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("index value")
        verbose_name_plural = _("index values")
        ordering = ["-month", "index_id"]
        constraints = [models.UniqueConstraint(fields=["index", "month"], name="one_index_value_a_month")]

    def __str__(self) -> str:
        return f"{self.index} {self.month:%Y-%m}"

    def clean(self) -> None:
        if isinstance(self.zl_per_mwh, Decimal):
            with as_validation_error("zl_per_mwh"):
                check_index_value(self.zl_per_mwh)
