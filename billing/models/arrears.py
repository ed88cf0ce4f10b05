"""Figures kept so that the list of debts need not read the ledger. All of them can be rebuilt from it."""

from collections.abc import Iterable
from decimal import Decimal

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.models.base import money_field
from billing.models.issuer import Issuer
from config.common import fields
from config.common.words import in_reader_language
from customers.models import Customer


class Stage(models.TextChoices):
    """Where the collection of an account stands. Those that call for staff come first."""

    RESUME = "resume", _("Supply to resume")
    CUT = "cut", _("May be cut off")
    RECEIPT = "receipt", _("Receipt to record")
    NOTICE = "notice", _("Notice to send")
    REMIND = "remind", _("Reminder to send")
    FORMER = "former", _("Former customers")
    WARNED = "warned", _("Time to pay is running")
    LATE = "late", _("Overdue, no step yet")
    CUT_OFF = "cut_off", _("Cut off")
    HELD = "held", _("Paused or disputed")
    SMALL = "small", _("Below the threshold")
    AGREED = "agreed", _("Paying as agreed")
    CURRENT = "current", _("Not yet due")

    @property
    def rank(self) -> int:
        return Stage.values.index(self)


class Arrears(models.Model):
    """An account that owes something or is cut off for debt, as it stood when it was last worked out."""

    BANDS = ("not_due", "up_to_30", "up_to_60", "up_to_90", "older")

    issuer = models.ForeignKey(Issuer, models.CASCADE, related_name="+", verbose_name=_("issuer"))
    customer = models.ForeignKey(Customer, models.CASCADE, related_name="+")
    stage = models.CharField(max_length=10, choices=Stage.choices)
    # The stage's place in the list.
    rank = models.PositiveSmallIntegerField()
    next_step_pl = models.TextField()
    next_step_en = models.TextField()
    owed = money_field()
    overdue = money_field()
    not_due = money_field()
    up_to_30 = money_field()
    up_to_60 = money_field()
    up_to_90 = money_field()
    older = money_field()
    first_due_on = fields.DateField(null=True, db_index=True)
    # The first day on which the calendar alone may change any of this.
    expires_on = fields.DateField(db_index=True)

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint("customer", "issuer", name="one_row_of_arrears_an_account")]
        indexes = [models.Index(fields=["rank", "-overdue", "id"], name="arrears_by_urgency")]

    def __str__(self) -> str:
        return str(self.customer)

    def get_absolute_url(self) -> str:
        return reverse("office:account", args=[self.customer.number, self.issuer_id])

    @property
    def next_step(self) -> str:
        return in_reader_language(self.next_step_pl, self.next_step_en)

    @property
    def by_age(self) -> list[Decimal]:
        return [getattr(self, band) for band in self.BANDS]


class StaleArrears(models.Model):
    """Something of a customer's has changed since their `Arrears` were worked out.

    Writers only ever add rows, so they never wait for each other, and a change made during a rebuild is not lost.
    """

    customer_id = models.PositiveBigIntegerField(db_index=True)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.customer_id)

    @staticmethod
    def mark(customer_ids: Iterable[int], *, using: str | None = None) -> None:
        marks = [StaleArrears(customer_id=pk) for pk in set(customer_ids)]
        StaleArrears.objects.using(using).bulk_create(marks, batch_size=500)


class Revisit(models.Model):
    """A daily step must look at a customer's accounts on this day, or sooner if its basis has changed."""

    class Step(models.TextChoices):
        INTEREST = "interest"
        WRITE_OFFS = "write_offs"

    step = models.CharField(max_length=10, choices=Step.choices)
    customer_id = models.PositiveBigIntegerField()
    due_on = models.DateField()
    # A checksum of the rates and rules that the last visit went by. None before the first.
    basis = models.PositiveBigIntegerField(null=True)

    class Meta:
        default_permissions = ()
        indexes = [
            models.Index(fields=["customer_id", "step"], name="revisits_by_customer"),
            models.Index(fields=["step", "due_on"], name="revisits_by_day"),
            models.Index(fields=["step", "basis"], name="revisits_by_basis"),
        ]

    def __str__(self) -> str:
        return f"{self.step} {self.customer_id}"
