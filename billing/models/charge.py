from datetime import date, timedelta

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.models.base import money_field
from billing.models.invoice import Invoice
from billing.models.issuer import Issuer
from config.common import fields
from config.common.words import in_reader_language
from customers.models import Contract, Customer

# PGNiG pt 6.3 and its like in every tariff.
REBATE_DAYS = 30


class ChargeQuerySet(models.QuerySet["Charge"]):
    def pending(self) -> "ChargeQuerySet":
        return self.filter(invoice=None, is_cancelled=False)


class Charge(models.Model):
    """A priced one-off fee, or with a negative amount a rebate, on its way to an invoice."""

    issuer = models.ForeignKey(Issuer, models.PROTECT, related_name="+", verbose_name=_("issuer"))
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="charges", verbose_name=_("customer"))
    contract = models.ForeignKey(Contract, models.PROTECT, null=True, related_name="charges")
    on = fields.DateField(_("day of the event"))
    name = models.CharField(_("name"), max_length=250)
    name_en = models.CharField(max_length=250)
    net = money_field(_("net"))
    bears_vat = models.BooleanField()
    # The working and the clause, as the invoice line will hold them.
    frozen = models.JSONField()
    not_before = fields.DateField(_("to invoice from"))
    separately = models.BooleanField(default=False)
    invoice = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="charges", verbose_name=_("invoice"))
    # The cancelled invoice that it was on before.
    freed_from = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="freed_charges")
    is_cancelled = models.BooleanField(default=False)
    # The form's one-time key and the instalment, so that a double click stores the charge once.
    key = models.CharField(max_length=60, unique=True)
    entered_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    objects = ChargeQuerySet.as_manager()

    class Meta:
        verbose_name = _("one-off charge")
        verbose_name_plural = _("one-off charges")
        ordering = ["pk"]
        indexes = [models.Index(fields=["invoice", "on"], condition=models.Q(invoice=None), name="pending_charges")]

    def __str__(self) -> str:
        return in_reader_language(self.name, self.name_en)

    @property
    def grant_by(self) -> date | None:
        return self.on + timedelta(days=REBATE_DAYS) if self.net < 0 else None


class OverrunDecision(models.Model):
    """What staff did about a month's overrun: a charge, or none because the tariff exempts it (GLOSBE pt 4.2.11-12)."""

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="overrun_decisions")
    month = fields.MonthField()
    # In kWh/h. An exemption does not cover a higher peak that turns up later.
    peak = fields.DecimalField(max_digits=11, decimal_places=3)
    exemption = models.CharField(max_length=20, blank=True)
    charge = models.OneToOneField(Charge, models.PROTECT, null=True, related_name="+")
    decided_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        return f"{self.contract} {self.month:%Y-%m}"
