"""The state of work in progress. None of it is a document."""

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.models.base import ZERO, money_field
from billing.models.invoice import Invoice
from config.common import fields
from config.common.words import in_reader_language, show
from customers.models import Contract, Customer


class Run(models.Model):
    until = fields.DateField(_("readings up to"))
    started_at = models.DateTimeField(_("started"))
    started_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    # A preview prices every period and stores only the figures.
    is_preview = models.BooleanField(default=False)
    # It started by itself, bills only the issuers that ask for that, and holds back unusual bills.
    is_nightly = models.BooleanField(default=False)
    # When it last made progress, so that a stalled run is noticed.
    touched_at = models.DateTimeField(default=timezone.now)
    # How many contracts it has to look at; None until it is planned.
    contracts = models.PositiveIntegerField(null=True)
    done = models.PositiveIntegerField(default=0)
    finished_at = models.DateTimeField(null=True)
    issued = models.PositiveIntegerField(default=0)
    held = models.PositiveIntegerField(default=0)
    kwh = models.BigIntegerField(default=0)
    gross = money_field(default=ZERO)

    class Meta:
        verbose_name = _("billing run")
        verbose_name_plural = _("billing runs")
        ordering = ["-pk"]

    def __str__(self) -> str:
        return show(self.until)

    def get_absolute_url(self) -> str:
        return reverse("office:run", args=[self.pk])

    @property
    def unusual(self) -> "models.QuerySet[PreviewedBill]":
        """A preview's bills that are far from what was expected."""
        return self.bills.exclude(usual=None)


class Chunk(models.Model):
    """Contracts that a run has yet to bill. The transaction that bills them deletes it."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="chunks")
    contract_ids = models.JSONField()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.run} #{self.pk}"


class PreviewedBill(models.Model):
    """The figures of an invoice that a preview would issue."""

    class Origin(models.TextChoices):
        SETTLEMENT = "settlement"
        RECHECK = "recheck"
        CHARGES = "charges"

    run = models.ForeignKey(Run, models.CASCADE, related_name="bills")
    origin = models.CharField(max_length=10, choices=Origin.choices, default=Origin.SETTLEMENT)
    kind = models.CharField(max_length=20, choices=Invoice.Kind.choices, default=Invoice.Kind.SETTLEMENT)
    # An invoice of fees may have no contract. A preview made by release 0.1.0 has no customer and no period.
    contract = models.ForeignKey(Contract, models.CASCADE, null=True, related_name="+")
    customer = models.ForeignKey(Customer, models.CASCADE, null=True, related_name="+")
    period_start = fields.DateField(null=True)
    period_end = fields.EndDateField(null=True)
    energy_kwh = models.BigIntegerField(default=0)
    gross = money_field()
    payable = money_field(default=ZERO)
    # Only of an unusual bill: what was expected, whether by the declared use, and how far off it is.
    usual = money_field(null=True)
    is_first = models.BooleanField(default=False)
    surprise = money_field(default=ZERO)

    class Meta:
        indexes = [
            models.Index(fields=["run", "-surprise", "id"], name="most_surprising_bills"),
            models.Index(fields=["run", "contract"], name="previewed_contracts"),
        ]

    def __str__(self) -> str:
        return f"{self.contract} {self.gross}"

    @property
    def buyer(self) -> Customer | None:
        return self.customer or (self.contract.customer if self.contract else None)


class ChoreLog(models.Model):
    """When the scheduler last did a recurring step, and what came of it."""

    name = models.CharField(max_length=40, unique=True)
    done_on = fields.DateField()
    begun_at = models.DateTimeField(null=True)
    outcome_pl = models.TextField()
    outcome_en = models.TextField()

    def __str__(self) -> str:
        return in_reader_language(self.outcome_pl, self.outcome_en)


class HoldQuerySet(models.QuerySet["Hold"]):
    def awaiting_staff(self) -> "HoldQuerySet":
        return self.filter(remedy__in=Hold.AWAITING_STAFF)


class Hold(models.Model):
    """Why a contract's next period could not be billed when that was last tried."""

    class Remedy(models.TextChoices):
        TARIFF = "tariff"
        UNCONFIRMED = "unconfirmed"
        CALORIFIC = "calorific"
        FALLBACK = "fallback"
        ISSUER = "issuer"
        CONTRACT = "contract"
        PRICES = "prices"
        LEFT_OUT = "left_out"
        UNUSUAL = "unusual"

    # These could be billed, but stay held until staff let them go. Every run tries the others again.
    AWAITING_STAFF = (Remedy.LEFT_OUT, Remedy.UNUSUAL)

    contract = models.OneToOneField(Contract, models.CASCADE, related_name="hold")
    period_start = fields.DateField()
    period_end = fields.EndDateField()
    remedy = models.CharField(max_length=20, choices=Remedy.choices)
    cause_pl = models.TextField()
    cause_en = models.TextField()

    objects = HoldQuerySet.as_manager()

    class Meta:
        verbose_name = _("held contract")
        verbose_name_plural = _("held contracts")
        ordering = ["contract_id"]

    def __str__(self) -> str:
        return in_reader_language(self.cause_pl, self.cause_en)

    @property
    def awaits_staff(self) -> bool:
        return self.remedy in self.AWAITING_STAFF


class FallbackPermit(models.Model):
    """Staff allow the tariff's fallback calorific value for one period."""

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="+")
    period_start = fields.DateField()
    given_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint("contract", "period_start", name="one_permit_a_period")]

    def __str__(self) -> str:
        return f"{self.contract} {self.period_start}"


class CorrectionDraft(models.Model):
    """An invoice that no longer agrees with the facts."""

    invoice = models.OneToOneField(Invoice, models.CASCADE, related_name="draft")
    # The invoices, this one first, that no correction can mend: they are to be cancelled and billed again.
    rebills = models.JSONField(default=list)
    # Of the lines proposed, so that staff approve or dismiss exactly what they saw. Empty if it cannot be priced.
    fingerprint = models.CharField(max_length=64, blank=True)
    difference = money_field(_("difference"), default=ZERO)
    cause_pl = models.TextField()
    cause_en = models.TextField()
    dismissed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        verbose_name = _("draft correction")
        verbose_name_plural = _("draft corrections")
        ordering = ["invoice_id"]

    def __str__(self) -> str:
        return in_reader_language(self.cause_pl, self.cause_en)


class UseReport(models.Model):
    """A customer's word that their use has changed. Forecasts follow it for a year (PGNiG pt 4.3)."""

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="use_reports")
    reported_on = fields.DateField()
    annual_m3 = models.PositiveIntegerField(_("yearly use, m³"))
    reason = models.CharField(_("What has changed?"), max_length=200)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.annual_m3} m³"
