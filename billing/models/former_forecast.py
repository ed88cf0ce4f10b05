from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from billing.models.base import money_field
from billing.models.frozen_invoice import Deducted, VatRow
from billing.models.invoice import Invoice
from config.common import fields
from customers.models import Contract
from tariffs.rules.periods import Span
from tariffs.rules.rounding import padded


class FormerForecast(models.Model):
    """A forecast that a former system issued. A settlement deducts it, but it is in neither our ledger nor our VAT."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="former_forecasts")
    number = models.CharField(_("number"), max_length=50)
    period_start = fields.DateField(_("first day"))
    period_end = fields.EndDateField(_("last day"))
    net = money_field(_("net"))
    vat = money_field("VAT")
    vat_percent = models.DecimalField(max_digits=4, decimal_places=2)
    # The standing one that deducts it.
    settlement = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="former_forecasts")
    entered_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    withdrawn_because = models.CharField(_("reason"), max_length=200, blank=True)
    withdrawn_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        verbose_name = _("forecast of a former system")
        verbose_name_plural = _("forecasts of a former system")
        ordering = ["period_start", "pk"]
        constraints = [
            models.UniqueConstraint(
                "contract", "number", condition=Q(withdrawn_because=""), name="former_forecast_counts_once"
            )
        ]

    def __str__(self) -> str:
        return self.number

    @property
    def period(self) -> Span:
        return Span(self.period_start, self.period_end)

    @property
    def as_deducted(self) -> Deducted:
        return Deducted(self.number, (VatRow(padded(self.vat_percent), self.net, self.vat),), is_former=True)
