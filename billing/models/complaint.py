from datetime import date, timedelta

from django.db import models
from django.db.models import F
from django.db.models.functions import Coalesce
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from billing.models.charge import Charge
from billing.models.invoice import Invoice
from config.common import fields
from config.common.indexes import NEVER
from customers.models import Contract, Customer, Reading

# PGNiG pt 6.2.2 and its like in every tariff.
ANSWER_DAYS = 14
UNANSWERED_FIRST = (Coalesce("answered_on", NEVER).desc(), F("filed_on"), F("id"))


class Complaint(models.Model):
    class Outcome(models.TextChoices):
        ACCEPTED = "accepted", _("upheld")
        REJECTED = "rejected", _("not upheld")

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="complaints", verbose_name=_("customer"))
    contract = models.ForeignKey(Contract, models.PROTECT, null=True, related_name="complaints")
    invoice = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="complaints")
    reading = models.ForeignKey(Reading, models.PROTECT, null=True, related_name="complaints")
    text = models.TextField(_("What is wrong?"), max_length=4000)
    filed_on = fields.DateField(_("filed on"))
    needs_inspection = models.BooleanField(_("needs an inspection or a measurement"), default=False)
    inspected_on = fields.DateField(_("inspection ended on"), null=True, blank=True)
    # One that comes during a cut counts as a complaint about it, unless staff say otherwise.
    contests_cut = models.BooleanField(default=True)
    answered_on = fields.DateField(_("answered on"), null=True)
    outcome = models.CharField(_("outcome"), max_length=10, choices=Outcome.choices)
    answer = models.TextField(_("answer"), max_length=4000)
    rebate = models.OneToOneField(Charge, models.PROTECT, null=True, related_name="+")
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("complaint")
        verbose_name_plural = _("complaints")
        ordering = ["-pk"]
        indexes = [models.Index(*UNANSWERED_FIRST, name="unanswered_complaints_first")]

    def __str__(self) -> str:
        return f"R-{self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("complaint", args=[self.pk])

    @property
    def answer_by(self) -> date | None:
        """None while the clock waits for an inspection to end."""
        start = self.inspected_on if self.needs_inspection else self.filed_on
        return start and start + timedelta(days=ANSWER_DAYS)

    def is_unanswered_on(self, day: date) -> bool:
        return day < (self.answered_on or date.max)

    def days_late(self, today: date) -> int:
        return max(0, ((self.answered_on or today) - self.answer_by).days) if self.answer_by else 0
