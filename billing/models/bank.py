"""Files that came from the bank, and files that go to it."""

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.models.base import ZERO, money_field
from billing.models.issuer import Issuer
from billing.models.ledger import Entry, Payment
from config.common import fields
from config.common.words import show


class BankStatement(models.Model):
    """One imported file, in whatever format. The file itself is not kept."""

    issuer = models.ForeignKey(Issuer, models.PROTECT, related_name="+", verbose_name=_("issuer"))
    digest = models.CharField(max_length=64, db_index=True)
    formats = models.CharField(_("format"), max_length=100)
    first_day = fields.DateField(_("first day"))
    last_day = fields.DateField(_("last day"))
    # Of its lines, so that the list of statements need not read them.
    count = models.PositiveIntegerField(default=0)
    amount = money_field(default=ZERO)
    imported_at = models.DateTimeField(_("imported"))
    imported_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    withdrawn_at = models.DateTimeField(_("withdrawn"), null=True)
    withdrawn_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    reason = models.CharField(_("reason"), max_length=200, blank=True)

    class Meta:
        verbose_name = _("bank statement")
        verbose_name_plural = _("bank statements")

    def __str__(self) -> str:
        return f"{self.formats}, {' – '.join(map(show, sorted({self.first_day, self.last_day})))}"

    def get_absolute_url(self) -> str:
        return reverse("office:statement", args=[self.pk])


class StatementLine(models.Model):
    """A payment as one file lists it. A payment has a line in every file that holds it."""

    statement = models.ForeignKey(BankStatement, models.PROTECT, related_name="lines")
    payment = models.ForeignKey(Payment, models.PROTECT, related_name="lines")
    format = models.CharField(max_length=10)
    account = models.CharField(max_length=40, blank=True)
    identity = models.CharField(max_length=64, db_index=True)
    reference = models.CharField(max_length=100, blank=True)

    def __str__(self) -> str:
        return f"{self.format} {self.identity}"


class RefundFile(models.Model):
    """Refunds ordered together, for the bank to pay out."""

    issuer = models.ForeignKey(Issuer, models.PROTECT, related_name="+", verbose_name=_("issuer"))
    made_at = models.DateTimeField()
    made_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    downloaded_at = models.DateTimeField(null=True)

    class Meta:
        verbose_name = _("file of refunds")
        verbose_name_plural = _("files of refunds")

    def __str__(self) -> str:
        return f"{self.issuer} {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("office:refund_file", args=[self.pk])


class RefundTransfer(models.Model):
    """Where a recorded refund is to be paid."""

    file = models.ForeignKey(RefundFile, models.PROTECT, related_name="transfers")
    entry = models.OneToOneField(Entry, models.PROTECT, related_name="transfer")
    # Emptied when the customer is anonymised.
    account = models.CharField(_("bank account"), max_length=40, blank=True)

    def __str__(self) -> str:
        return str(self.entry)
