from decimal import Decimal
from functools import cached_property

import msgspec
from django.core.validators import MaxValueValidator
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from billing.models.base import money_field
from billing.models.frozen_letter import LetterDetails
from billing.models.issuer import Issuer
from billing.models.ledger import Entry
from config.common import fields
from config.common.append_only import AppendOnlyModel
from config.common.words import show
from customers.models import Customer
from tariffs.models.base import NOT_NEGATIVE


class InterestRate(models.Model):
    valid_from = fields.DateField(_("first day"), help_text=_("It holds until the next rate begins."))
    percent = fields.DecimalField(
        _("per cent a year"),
        max_digits=5,
        decimal_places=2,
        validators=[*NOT_NEGATIVE, MaxValueValidator(100)],
    )
    for_business = models.BooleanField(_("for business debts"), default=False)
    confirmed = models.BooleanField(
        _("confirmed"),
        default=True,
        help_text=_("The rates that come with Płomyk are second-hand. Check them, then tick this."),
    )
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("interest rate")
        verbose_name_plural = _("interest rates")
        ordering = ["for_business", "-valid_from"]
        constraints = [models.UniqueConstraint("valid_from", "for_business", name="one_interest_rate_a_day")]

    def __str__(self) -> str:
        return f"{show(self.percent)}% ({show(self.valid_from)})"


class BusinessMark(models.Model):
    """The day on which a customer began or ceased to owe as a business. Earlier debts keep their rate."""

    customer = models.ForeignKey(Customer, models.CASCADE, related_name="business_marks")
    changed_on = fields.DateField()
    was_business = models.BooleanField()

    class Meta:
        default_permissions = ()
        ordering = ["pk"]

    def __str__(self) -> str:
        return show(self.changed_on)


class Letter(AppendOnlyModel):
    """A document about a debt. Each kind has a number series of its own."""

    class Kind(models.TextChoices):
        INTEREST = "interest", _("interest note")
        REMINDER = "reminder", _("payment reminder")
        NOTICE = "notice", _("notice before disconnection")
        AGREEMENT = "agreement", _("payment schedule")

    issuer = models.ForeignKey(Issuer, models.PROTECT, related_name="+", verbose_name=_("issuer"))
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="letters", verbose_name=_("customer"))
    kind = models.CharField(_("kind"), max_length=10, choices=Kind.choices)
    sequence = models.PositiveBigIntegerField()
    number = models.CharField(_("number"), max_length=50, unique=True)
    issued_on = fields.DateField(_("issued on"))
    amount = money_field(_("amount"))
    frozen = models.JSONField()

    class Meta:
        verbose_name = _("letter")
        verbose_name_plural = _("letters")
        ordering = ["pk"]
        constraints = [models.UniqueConstraint("issuer", "kind", "sequence", name="letter_number_is_used_once")]
        # Without it, SQLite would look for an account's letters among all the issuer's.
        indexes = [models.Index(fields=["customer", "issuer", "kind"], name="letters_of_an_account")]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("letter_pdf", args=[self.pk])

    @cached_property
    def details(self) -> LetterDetails:
        return msgspec.convert(self.frozen, LetterDetails)

    @property
    def to_pay(self) -> Decimal:
        """A schedule asks only for its first payment."""
        return self.details.debts[0].amount if self.kind == self.Kind.AGREEMENT else self.amount

    @property
    def file_stem(self) -> str:
        return self.number.replace("/", "-")


class Receipt(models.Model):
    """The day on which a notice reached the customer, from which its 14 days run."""

    letter = models.OneToOneField(Letter, models.PROTECT, related_name="receipt")
    received_on = fields.DateField(_("received on"))
    history = HistoricalRecords()

    def __str__(self) -> str:
        return show(self.received_on)


class InterestItem(AppendOnlyModel):
    """How much of a note is for one debt, so that no day is charged twice."""

    letter = models.ForeignKey(Letter, models.PROTECT, related_name="interest_items")
    debt = models.ForeignKey(Entry, models.PROTECT, related_name="interest_items")
    amount = money_field()

    def __str__(self) -> str:
        return f"{self.letter} {self.amount}"
