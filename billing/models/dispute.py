from django.db import models
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from config.common import fields
from customers.models import Customer


class Dispute(models.Model):
    """A household has taken a refused complaint further (Energy Law, art. 6c(3) and 6d(2))."""

    class Body(models.TextChoices):
        COORDINATOR = "coordinator", _("the Negotiation Coordinator")
        REGULATOR = "regulator", _("the President of URE")

    class Outcome(models.TextChoices):
        LOST = "lost", _("against the customer")
        OTHER = "other", _("for the customer, or otherwise")

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="disputes")
    body = models.CharField(_("who decides"), max_length=20, choices=Body.choices, default=Body.COORDINATOR)
    filed_on = fields.DateField(_("filed on"))
    ended_on = fields.DateField(_("ended on"), null=True, blank=True)
    outcome = models.CharField(_("outcome"), max_length=10, choices=Outcome.choices, blank=True)
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("dispute")
        verbose_name_plural = _("disputes")
        ordering = ["pk"]
        default_permissions = ()

    def __str__(self) -> str:
        return self.get_body_display()
