from decimal import Decimal

from django.core.validators import MaxValueValidator, RegexValidator
from django.db import models
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords
from stdnum import iban

from config.common import fields
from config.common.forms import as_validation_error
from config.common.identifiers import parse_account, parse_nip
from tariffs.models import Company
from tariffs.models.base import NOT_NEGATIVE, choices
from tariffs.rules.facts import VatRounding

_BANK = slice(2, 10)
_ACCOUNT_DIGITS = 16


class Issuer(models.Model):
    """What a company needs to issue invoices."""

    company = models.OneToOneField(Company, models.PROTECT, related_name="issuer", verbose_name=_("company"))
    nip = models.CharField("NIP", max_length=16)
    address = models.CharField(_("address"), max_length=250)
    contact = models.CharField(_("customer service contact"), max_length=200, blank=True)
    account = models.CharField(_("bank account"), max_length=40)
    account_prefix = models.CharField(
        _("prefix of customers' own accounts"),
        max_length=7,
        blank=True,
        validators=[RegexValidator(r"^[0-9]+$", _("Digits only."))],
        help_text=_("From the bank's mass collection agreement. If empty, every customer pays into the account above."),
    )
    payment_days = models.PositiveSmallIntegerField(_("days to pay"), default=14, validators=[MaxValueValidator(120)])
    reminder_threshold = fields.DecimalField(
        _("smallest debt to remind of, zł"),
        max_digits=8,
        decimal_places=2,
        default=Decimal("10.00"),
        blank=True,
        validators=NOT_NEGATIVE,
        help_text=_("Smaller arrears draw no reminder and no notice. They stay owed, and join the next invoice."),
    )
    vat_rounding = models.CharField(
        _("VAT is rounded"),
        max_length=10,
        choices=choices({VatRounding.TOTAL: _("on the sum of the lines"), VatRounding.LINE: _("on each line")}),
        default=VatRounding.TOTAL.value,
    )
    rebates_lower_vat = models.BooleanField(_("rebates lower the VAT base"), default=True)
    illegal_draw_bears_vat = models.BooleanField(_("the charge for an illegal draw bears VAT"), default=True)
    analyses_url = fields.URLField(
        _("page on average use and efficiency"),
        blank=True,
        help_text=_("If empty, invoices name this site's own page."),
    )
    consumer_rights_url = fields.URLField(
        _("copy of the charter of consumers' rights"),
        blank=True,
        help_text=_("The address of your copy of URE's current text. The page “Your rights” links to it."),
    )
    bills_nightly = models.BooleanField(
        _("start the billing run by itself each night"),
        default=False,
        help_text=_("At 02:00. Bills that a preview would flag as unusual are held until staff let them go."),
    )
    is_specimen = models.BooleanField(_("documents are marked as specimens"), default=False)
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("issuer")
        verbose_name_plural = _("issuers")
        ordering = ["company__name"]

    def __str__(self) -> str:
        return self.company.name

    def clean(self) -> None:
        self.reminder_threshold = self.reminder_threshold or Decimal("0.00")
        for name, parse in (("nip", parse_nip), ("account", parse_account)):
            if value := getattr(self, name):
                with as_validation_error(name):
                    setattr(self, name, parse(value))

    def account_of(self, customer_number: int) -> str:
        """The bank's code, the prefix and the zero-padded customer number, behind fresh check digits."""
        if not self.account_prefix:
            return self.account
        body = (
            f"{self.account[_BANK]}{self.account_prefix}{customer_number:0{_ACCOUNT_DIGITS - len(self.account_prefix)}}"
        )
        return iban.calc_check_digits(f"PL00{body}") + body

    def customer_number_in(self, paid_to: str) -> int | None:
        """From a customer's own account, or from the tail of one, which is all that some banks report."""
        if not (paid_to.isascii() and paid_to.isdigit()) or paid_to == self.account:
            return None
        number = int(paid_to[-_ACCOUNT_DIGITS + len(self.account_prefix) :])
        if self.account_prefix:
            return number if self.account_of(number).endswith(paid_to) else None
        return number if len(paid_to) < _ACCOUNT_DIGITS else None


class Counter(models.Model):
    """The last number of a series. It is raised, under lock, in the transaction that stores the documents."""

    issuer = models.ForeignKey(Issuer, models.PROTECT, related_name="+")
    series = models.CharField(max_length=10)
    last = models.PositiveBigIntegerField(default=0)

    class Meta:
        verbose_name = _("number series")
        verbose_name_plural = _("number series")
        constraints = [models.UniqueConstraint("issuer", "series", name="one_counter_a_series")]

    def __str__(self) -> str:
        return f"{self.series} {self.last}"
