"""What a company grants a debtor. The kinds are those of the support programme (Energy Law, art. 5ga(3))."""

from datetime import date

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.models.base import money_field
from billing.models.issuer import Issuer
from billing.models.ledger import Entry
from config.common import fields
from config.common.append_only import AppendOnlyModel
from customers.models import Customer


class ReliefQuerySet(models.QuerySet["Relief"]):
    def standing(self) -> "ReliefQuerySet":
        return self.filter(withdrawn_on=None)


class Relief(models.Model):
    class Kind(models.TextChoices):
        INSTALMENTS = "instalments", _("Instalment plan")
        DEFERRAL = "deferral", _("Deferred due date")
        PAUSE = "pause", _("Pause in collection")
        WRITE_OFF = "write_off", _("Write-off")
        WAIVER = "waiver", _("Waiver of interest")

    PERMISSIONS: dict[str, str] = {
        Kind.INSTALMENTS: "billing.agree_instalments",
        Kind.DEFERRAL: "billing.defer_due_date",
        Kind.PAUSE: "billing.pause_collection",
        Kind.WRITE_OFF: "billing.write_off_debt",
        Kind.WAIVER: "billing.waive_interest",
    }

    issuer = models.ForeignKey(Issuer, models.PROTECT, related_name="+")
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="reliefs")
    kind = models.CharField(max_length=20, choices=Kind.choices)
    granted_on = fields.DateField()
    # The account's newest entry at that moment, which tells that day's earlier payments from its later ones.
    last_entry_id = models.PositiveBigIntegerField()
    # The last due date, or the last day paused or waived. A waiver without one is for good.
    last_day = fields.DateField(null=True)
    # Of a pause.
    stops_interest = models.BooleanField(default=False)
    # What told the customer of a plan or a deferral.
    letter = models.OneToOneField("billing.Letter", models.PROTECT, null=True, related_name="+")
    reason = models.CharField(max_length=200)
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    # Of the form that granted it, so that sending it twice grants one.
    key = models.CharField(max_length=32, unique=True)
    # One that was ended held up to that day. One that was withdrawn never held.
    ended_on = fields.DateField(null=True)
    withdrawn_on = fields.DateField(null=True)

    objects = ReliefQuerySet.as_manager()

    class Meta:
        verbose_name = _("relief")
        verbose_name_plural = _("reliefs")
        ordering = ["pk"]
        default_permissions = ()
        permissions = [
            ("agree_instalments", "Can agree an instalment plan"),
            ("defer_due_date", "Can defer a due date"),
            ("pause_collection", "Can pause collection"),
            ("write_off_debt", "Can write a debt off"),
            ("waive_interest", "Can waive interest"),
        ]

    def __str__(self) -> str:
        return self.get_kind_display()

    @property
    def moves_due_dates(self) -> bool:
        return self.kind in (self.Kind.INSTALMENTS, self.Kind.DEFERRAL)

    @property
    def can_end(self) -> bool:
        return not self.ended_on and (self.moves_due_dates or self.kind == self.Kind.PAUSE)

    @property
    def permission(self) -> str:
        return self.PERMISSIONS[self.kind]

    def holds_on(self, day: date) -> bool:
        return self.granted_on <= day < (self.ended_on or date.max)


class ReliefItem(AppendOnlyModel):
    """A debt that a relief covers. In a plan, the part of it that one instalment pays."""

    relief = models.ForeignKey(Relief, models.PROTECT, related_name="items")
    debt = models.ForeignKey(Entry, models.PROTECT, related_name="+")
    amount = money_field()
    due_on = fields.DateField()

    class Meta:
        default_permissions = ()
        ordering = ["due_on", "pk"]

    def __str__(self) -> str:
        return f"{self.relief} {self.amount}"
