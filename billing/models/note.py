from datetime import date

from django.conf import settings
from django.db import models
from django.utils.text import Truncator
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from config.common import fields
from customers.models import Customer


class NoteQuerySet(models.QuerySet["Note"]):
    def to_follow_up(self, by: date = date.max) -> "NoteQuerySet":
        return self.filter(follow_up_on__lte=by, followed_up_at=None)


class Note(models.Model):
    """What staff jot down about a customer, such as a call. The portal does not show it."""

    customer = models.ForeignKey(Customer, models.CASCADE, related_name="notes", verbose_name=_("customer"))
    text = models.TextField(pgettext_lazy("about a customer", "note"))
    at = models.DateTimeField(_("entered on"))
    by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", verbose_name=_("entered by")
    )
    follow_up_on = fields.DateField(_("follow up on"), null=True, db_index=True)
    followed_up_at = models.DateTimeField(null=True)
    followed_up_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    # Of the form that sent it, so that one sent twice is stored once.
    key = models.CharField(max_length=32)

    objects = NoteQuerySet.as_manager()

    class Meta:
        verbose_name = pgettext_lazy("about a customer", "note")
        verbose_name_plural = _("notes")
        ordering = ["pk"]

    def __str__(self) -> str:
        return Truncator(self.text).chars(60)
