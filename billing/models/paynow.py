"""An issuer's account with Paynow, and the payments that customers begin there."""

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.models.base import money_field
from billing.models.invoice import Invoice
from billing.models.issuer import Issuer
from billing.models.ksef import WithCause
from billing.models.ledger import Payment
from config.common.numbers import format_money
from customers.models import Contract, Customer


class Gateway(WithCause):
    """The keys are sealed, and have no history. The cause is that of the last failure, until a call succeeds."""

    issuer = models.OneToOneField(Issuer, models.PROTECT, related_name="gateway")
    is_on = models.BooleanField(default=False)
    api_url = models.URLField()
    # Its payments are make-believe, so it serves only an issuer of specimens.
    is_test = models.BooleanField(default=False)
    sealed_api_key = models.TextField()
    sealed_signature_key = models.TextField()
    # How its payouts are known on a bank statement: by words in the sender's name, or by the sender's account.
    payout_sender = models.CharField(max_length=100, blank=True)
    payout_account = models.CharField(max_length=26, blank=True)

    class Meta:
        verbose_name = _("payment gateway")
        verbose_name_plural = _("payment gateways")

    def __str__(self) -> str:
        return str(self.issuer)

    @property
    def fits_issuer(self) -> bool:
        return self.is_test == self.issuer.is_specimen

    @property
    def takes_payments(self) -> bool:
        return self.is_on and self.fits_issuer


class OnlinePayment(WithCause):
    """One try at paying. It is money only once it has a `booked` payment. The cause is what staff have to do about it."""

    class Status(models.TextChoices):
        NEW = "NEW", _("begun")
        PENDING = "PENDING", _("being processed")
        CONFIRMED = "CONFIRMED", _("paid")
        REJECTED = "REJECTED", _("not authorised")
        ERROR = "ERROR", _("failed at the gateway")
        EXPIRED = "EXPIRED", _("not made in time")
        ABANDONED = "ABANDONED", _("given up for another try")
        CANCELLED = "CANCELLED", _("called off by the payer")

    OPEN = (Status.NEW, Status.PENDING)

    gateway = models.ForeignKey(Gateway, models.PROTECT, related_name="payments", verbose_name=_("issuer"))
    # Our name for what is being paid, which nobody can guess. A payer's second try at Paynow shares it.
    order = models.CharField(max_length=100, db_index=True)
    # Paynow's name for this try. It is empty until Paynow has answered.
    payment_id = models.CharField(_("Paynow's number"), max_length=40, blank=True)
    status = models.CharField(_("state"), max_length=10, choices=Status.choices, default=Status.NEW)
    begun_at = models.DateTimeField(_("begun at"))
    # These two are unknown of a payment that Paynow reports and that was not begun here.
    customer = models.ForeignKey(
        Customer, models.PROTECT, null=True, related_name="online_payments", verbose_name=_("customer")
    )
    amount = money_field(_("amount"), null=True)
    invoice = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="+")
    tops_up = models.ForeignKey(Contract, models.SET_NULL, null=True, related_name="+")
    # The page at Paynow to which the payer is sent.
    pay_url = models.TextField(blank=True)
    asked_at = models.DateTimeField(null=True)
    # When to ask Paynow next. It is empty once nothing more can happen.
    ask_at = models.DateTimeField(null=True, db_index=True)
    booked = models.OneToOneField(Payment, models.PROTECT, null=True, related_name="online")

    class Meta:
        verbose_name = _("online payment")
        verbose_name_plural = _("online payments")
        indexes = [
            models.Index(fields=["status", "id"], condition=~models.Q(status=""), name="online_payments_by_state"),
            models.Index(fields=["id"], condition=~models.Q(cause_pl=""), name="online_payments_for_staff"),
        ]
        constraints = [
            models.UniqueConstraint(
                "gateway", "payment_id", condition=~models.Q(payment_id=""), name="online_payment_is_stored_once"
            )
        ]

    def __str__(self) -> str:
        return self.payment_id if self.amount is None else f"{self.payment_id} {format_money(self.amount)}"

    def get_absolute_url(self) -> str:
        return reverse("paynow:payment", args=[self.pk])

    @property
    def is_paid(self) -> bool:
        return self.status == self.Status.CONFIRMED

    @property
    def is_stray(self) -> bool:
        return self.is_paid and not self.booked_id

    @property
    def is_open(self) -> bool:
        return self.status in self.OPEN

    @property
    def tries(self) -> "models.QuerySet[OnlinePayment]":
        """All those of its order, oldest first."""
        return OnlinePayment.objects.filter(gateway=self.gateway_id, order=self.order).order_by("pk")
