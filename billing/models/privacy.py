from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from config.common import fields
from config.common.words import show
from customers.models import Customer


class Anonymisation(models.Model):
    """Who erased a former customer's personal data, and when."""

    customer = models.OneToOneField(Customer, models.PROTECT, related_name="anonymisation")
    done_on = fields.DateField()
    done_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        verbose_name = _("anonymisation")
        verbose_name_plural = _("anonymisations")

    def __str__(self) -> str:
        return show(self.done_on)
