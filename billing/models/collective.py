from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.models.base import money_field
from billing.models.invoice import Invoice
from billing.models.issuer import Issuer
from billing.models.ksef import WithCause


class CollectiveIdentifier(WithCause):
    """What a transfer quotes in place of several KSeF numbers (VAT Act, art. 108g).

    A row with only an issuer and a number is a question. The KSeF worker answers it, by filling in `invoices` and
    `resolved_at`, or gives up with a cause.
    """

    issuer = models.ForeignKey(Issuer, models.PROTECT, related_name="collective_identifiers")
    # As KSeF writes it: 35 characters, in capitals, with its dashes.
    number = models.CharField(_("collective identifier"), max_length=35)
    invoices = models.ManyToManyField(Invoice, through="CollectedInvoice", related_name="collective_identifiers")
    is_wanted = models.BooleanField(default=True, db_index=True)
    resolved_at = models.DateTimeField(null=True)
    # Tries that brought no answer, and when the next may come.
    misses = models.PositiveIntegerField(default=0)
    not_before = models.DateTimeField(null=True)

    class Meta:
        verbose_name = _("collective identifier")
        verbose_name_plural = _("collective identifiers")
        constraints = [models.UniqueConstraint("issuer", "number", name="identifier_is_asked_once")]

    def __str__(self) -> str:
        return self.number


class CollectedInvoice(models.Model):
    """One of the issuer's invoices under a collective identifier."""

    identifier = models.ForeignKey(CollectiveIdentifier, models.CASCADE, related_name="items")
    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="+")
    # What the payer meant for it, if they said so in złoty and KSeF shows it.
    amount = money_field(null=True)

    class Meta:
        constraints = [models.UniqueConstraint("identifier", "invoice", name="invoice_is_collected_once")]

    def __str__(self) -> str:
        return f"{self.identifier} {self.invoice}"
