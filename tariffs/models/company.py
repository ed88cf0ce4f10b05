from django.core.validators import MaxValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from config.common import fields
from tariffs.models.base import POSITIVE
from tariffs.rules.charges.base import HIGHEST_REFERENCE_PRICE


class Company(models.Model):
    """A seller, a network operator, or both: its tariffs say which."""

    code = models.SlugField(_("code"), max_length=20, unique=True, help_text=_("As files and commands name it."))
    name = models.CharField(_("name"), max_length=200)
    dates_readings_by_closing_day = models.BooleanField(
        _("dates a reading by the day that it closes"),
        default=False,
        help_text=_("For operators. Their imported readings are then moved to the start of the next gas day."),
    )
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("company")
        verbose_name_plural = _("companies")
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        self.code = self.code.lower()


class ReferencePrice(models.Model):
    """The operator's monthly reference price of gas, CRG (GLOSBE pt 2.1)."""

    company = models.ForeignKey(Company, models.PROTECT, related_name="reference_prices", verbose_name=_("operator"))
    month = fields.MonthField(_("month"), help_text=_("The month in which the price applies, like 2026-01."))
    price = fields.DecimalField(
        _("price, zł/kWh"),
        max_digits=6,
        decimal_places=4,
        validators=[*POSITIVE, MaxValueValidator(HIGHEST_REFERENCE_PRICE)],
    )
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("reference price of gas")
        verbose_name_plural = _("reference prices of gas")
        ordering = ["-month"]
        constraints = [models.UniqueConstraint(fields=["company", "month"], name="one_reference_price_a_month")]

    def __str__(self) -> str:
        return f"{self.month:%Y-%m}"
