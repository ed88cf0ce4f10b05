from django.db import models
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from billing.models.issuer import Issuer


class Purpose(models.TextChoices):
    """What an account of the general ledger is for."""

    RECEIVABLES = "receivables", _("customers' accounts")
    BANK = "bank", _("money received and paid back")
    GATEWAY = "gateway", _("money held by the payment gateway")
    UNEXPLAINED = "unexplained", _("amounts to be explained")
    VAT = "vat", _("VAT due")
    FORECASTS = "forecasts", _("forecasts not yet settled")
    GAS = "gas", _("sales of gas")
    MONTHLY_FEES = "monthly_fees", _("subscriptions and trade fees")
    DISTRIBUTION = "distribution", _("sales of distribution")
    CHARGES = "charges", _("one-off fees and rebates")
    OUTSIDE_VAT = "outside_vat", _("fees and rebates outside VAT")
    INTEREST = "interest", _("late interest")
    OPENING = "opening", _("balances taken over")
    WRITE_OFFS = "write_offs", _("debts written off")


# Examples in the manner of Polish charts of accounts. No law prescribes any.
EXAMPLE_ACCOUNTS = {
    Purpose.RECEIVABLES: "201",
    Purpose.BANK: "131",
    Purpose.GATEWAY: "149",
    Purpose.UNEXPLAINED: "249",
    Purpose.VAT: "221",
    Purpose.FORECASTS: "845",
    Purpose.GAS: "731",
    Purpose.MONTHLY_FEES: "702",
    Purpose.DISTRIBUTION: "703",
    Purpose.CHARGES: "704",
    Purpose.OUTSIDE_VAT: "760",
    Purpose.INTEREST: "750",
    Purpose.OPENING: "299",
    Purpose.WRITE_OFFS: "765",
}


class Bookkeeping(models.Model):
    """What an issuer's files for the accountant need besides its invoices."""

    issuer = models.OneToOneField(Issuer, models.CASCADE, related_name="+")
    tax_office = models.CharField(max_length=4, blank=True)
    email = models.EmailField(blank=True)
    # Account numbers, by purpose.
    accounts = models.JSONField(default=dict)
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("accounting settings")
        verbose_name_plural = _("accounting settings")

    def __str__(self) -> str:
        return str(self.issuer)

    @classmethod
    def of(cls, issuer: Issuer) -> "Bookkeeping":
        """Gives the issuer's, or unsaved empty ones."""
        return cls.objects.filter(issuer=issuer).first() or cls(issuer=issuer)

    def account_for(self, purpose: Purpose) -> str:
        return str(self.accounts.get(purpose) or EXAMPLE_ACCOUNTS[purpose])
