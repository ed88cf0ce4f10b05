from django.conf import settings
from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from config.common import fields
from config.common.words import in_reader_language
from tariffs.models.prices import Limit, PriceColumns
from tariffs.models.tariff import Tariff


class FactQuerySet(models.QuerySet["UnconfirmedFact"]):
    def open(self) -> "FactQuerySet":
        """Those still to be confirmed. One about days that a successor has taken over no longer is."""
        return self.filter(Q(valid_from=None) | Q(valid_from__lt=F("tariff__valid_to")), confirmed_at=None)


class UnconfirmedFact(models.Model):
    """A figure or date that its source does not print. No invoice is issued on it until staff confirm it."""

    class Subject(models.TextChoices):
        DATES = "dates", _("the window")
        FIGURES = "figures", _("figures")

    tariff = models.ForeignKey(Tariff, models.CASCADE, related_name="facts", verbose_name=_("tariff"))
    subject = models.CharField(_("about"), max_length=20, choices=Subject.choices, default=Subject.FIGURES)
    limit = models.ForeignKey(Limit, models.CASCADE, null=True, blank=True, verbose_name=_("only in this cap"))
    column = models.CharField(
        _("only in this column"),
        max_length=20,
        blank=True,
        choices=[(field.name, field.verbose_name) for field in PriceColumns._meta.fields],
    )
    valid_from = fields.DateField(_("only from this day"), null=True, blank=True)
    reason = models.CharField(_("reason"), max_length=400)
    reason_en = models.CharField(_("reason in English"), max_length=400, blank=True)
    confirmed_at = models.DateTimeField(_("confirmed on"), null=True, editable=False)
    confirmed_by = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        editable=False,
        related_name="+",
        verbose_name=_("confirmed by"),
    )
    history = HistoricalRecords(excluded_fields=["confirmed_by"])
    objects = FactQuerySet.as_manager()

    class Meta:
        verbose_name = _("unconfirmed fact")
        verbose_name_plural = _("unconfirmed facts")
        ordering = ["pk"]

    def __str__(self) -> str:
        return in_reader_language(self.reason, self.reason_en)
