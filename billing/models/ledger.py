from collections.abc import Iterable
from typing import Any

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.models.arrears import StaleArrears
from billing.models.base import money_field
from billing.models.collective import CollectiveIdentifier
from billing.models.invoice import Invoice
from billing.models.issuer import Issuer
from config.common import fields
from config.common.append_only import AppendOnlyModel
from config.common.numbers import format_money
from config.common.words import show
from customers.models import Customer


class PaymentQuerySet(models.QuerySet["Payment"]):
    def standing(self) -> "PaymentQuerySet":
        """Without those withdrawn, and those that staff found to repeat another."""
        return self.filter(is_withdrawn=False).exclude(is_set_aside=True, twin__isnull=False)

    def on_accounts_of(self, customers: Iterable[Customer]) -> "PaymentQuerySet":
        """With those of which only a part is theirs."""
        parts = Entry.objects.filter(customer__in=customers, kind=Entry.Kind.PAYMENT, undone_by=None)
        return self.filter(pk__in=parts.values("payment"))


class Payment(models.Model):
    """Money that came in, or with a negative amount went back. Only whose it is can change."""

    issuer = models.ForeignKey(Issuer, models.PROTECT, related_name="+", verbose_name=_("issuer"))
    date = fields.DateField(_("date"))
    amount = money_field(_("amount"))
    payer = models.CharField(_("payer"), max_length=250, blank=True)
    payer_account = models.CharField(max_length=40, blank=True, db_index=True)
    title = models.CharField(_("payment title"), max_length=500, blank=True)
    # The customer's own account, or its last digits.
    paid_to = models.CharField(max_length=40, blank=True, default="", db_default="")
    # The same payment in another file has the same identity.
    identity = models.CharField(max_length=64)
    customer = models.ForeignKey(
        Customer, models.PROTECT, null=True, related_name="payments", verbose_name=_("customer")
    )
    # Staff have shared it out, and its entries say how. Its customer is then that of the first part.
    is_split = models.BooleanField(default=False, db_default=False)
    is_set_aside = models.BooleanField(_("not a customer's payment"), default=False)
    # With the statement that brought it. The same file may then be imported afresh.
    is_withdrawn = models.BooleanField(default=False, db_default=False)
    # A payment on file that this may be the same money as. Once this one is set aside, staff have said that it is.
    twin = models.ForeignKey("self", models.PROTECT, null=True, blank=True, related_name="possible_repeats")
    # The bank wrote it as a plain debit, so only staff can say whether it takes a payment back.
    is_plain_debit = models.BooleanField(default=False, db_default=False)
    # From Paynow, of money that customers paid online and that is on their accounts already. It is also set aside.
    is_payout = models.BooleanField(default=False, db_default=False)
    # Its title quotes these, and KSeF has yet to say which invoices they stand for.
    awaited = models.ManyToManyField(CollectiveIdentifier, blank=True, related_name="awaiting_payments")

    objects = PaymentQuerySet.as_manager()

    class Meta:
        verbose_name = _("payment")
        verbose_name_plural = _("payments")
        constraints = [
            models.UniqueConstraint(
                "issuer", "identity", condition=models.Q(is_withdrawn=False), name="standing_payment_counts_once"
            )
        ]
        indexes = [
            models.Index(fields=["date", "amount"]),
            models.Index(fields=["amount", "date"], name="payments_by_amount"),
            models.Index(fields=["date", "id"], name="payments_by_date"),
            models.Index(fields=["identity"]),
            models.Index(
                fields=["customer", "date"],
                condition=models.Q(customer=None, is_set_aside=False),
                name="waiting_payments",
            ),
        ]

    def __str__(self) -> str:
        return f"{format_money(self.amount)} ({show(self.date)})"

    def get_absolute_url(self) -> str:
        return reverse("office:payment", args=[self.pk])

    @property
    def remark(self) -> str:
        """Says that it is split, or why it is on nobody's account."""
        if self.customer_id:
            return gettext("split into parts") if self.is_split else ""
        if self.is_withdrawn:
            return gettext("withdrawn with its statement")
        if self.is_payout:
            return gettext("payout from Paynow")
        if self.is_set_aside:
            return gettext("repeats another payment") if self.twin_id else gettext("not a customer's payment")
        if self.twin_id:
            return gettext("may repeat another payment")
        return gettext("possible reversal") if self.is_plain_debit else ""


class EntryQuerySet(models.QuerySet["Entry"]):
    def bulk_create(self, objs: Iterable[Any], *args: Any, **kwargs: Any) -> list[Any]:
        """Marks the accounts' kept figures as stale, as saving one entry does by a signal."""
        entries = super().bulk_create(objs, *args, **kwargs)
        StaleArrears.mark(entry.customer_id for entry in entries)
        return entries


class Entry(AppendOnlyModel):
    """A line of a customer's account with an issuer. A balance is a sum of these; above zero, the customer owes."""

    class Kind(models.TextChoices):
        INVOICE = "invoice", _("invoice")
        PAYMENT = "payment", _("payment")
        UNDONE = "undone", _("payment taken off this account")
        REFUND = "refund", _("refund")
        INTEREST = "interest", _("late interest")
        OPENING = "opening", _("opening balance")
        MOVED_OUT = "moved_out", _("moved to another account")
        MOVED_IN = "moved_in", _("moved from another account")
        MOVE_UNDONE = "move_undone", _("move withdrawn")
        OPENING_UNDONE = "opening_undone", _("opening balance withdrawn")
        REFUND_UNDONE = "refund_undone", _("refund withdrawn")
        INTEREST_UNDONE = "interest_undone", _("interest note withdrawn")
        WRITE_OFF = "write_off", _("debt written off")
        WRITE_OFF_UNDONE = "write_off_undone", _("write-off withdrawn")

    # The kind of the entry that withdraws each of these.
    WITHDRAWN_BY = {
        Kind.MOVED_OUT: Kind.MOVE_UNDONE,
        Kind.MOVED_IN: Kind.MOVE_UNDONE,
        Kind.OPENING: Kind.OPENING_UNDONE,
        Kind.REFUND: Kind.REFUND_UNDONE,
        Kind.INTEREST: Kind.INTEREST_UNDONE,
        Kind.WRITE_OFF: Kind.WRITE_OFF_UNDONE,
    }

    issuer = models.ForeignKey(Issuer, models.PROTECT, related_name="+", verbose_name=_("issuer"))
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="entries", verbose_name=_("customer"))
    kind = models.CharField(_("kind"), max_length=20, choices=Kind.choices)
    date = fields.DateField(_("date"))
    due_on = fields.DateField(_("due on"))
    amount = money_field(_("amount"))
    reference = models.CharField(_("document"), max_length=500, blank=True)

    invoice = models.OneToOneField(Invoice, models.PROTECT, null=True, related_name="entry")
    payment = models.ForeignKey(Payment, models.PROTECT, null=True, related_name="entries")
    letter = models.OneToOneField("billing.Letter", models.PROTECT, null=True, related_name="entry")
    # The invoice that a payment's title names, or that a correction lowers.
    meant_for = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="+")
    undoes = models.OneToOneField("self", models.PROTECT, null=True, related_name="undone_by")
    relief = models.ForeignKey("billing.Relief", models.PROTECT, null=True, related_name="entries")
    writes_off = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    # Of an opening debt that bears interest: the first day that the former system did not charge for.
    interest_from = fields.DateField(null=True)
    # Of the form that recorded a refund or a move, so that sending it twice records one.
    key = models.CharField(max_length=32, null=True, blank=True, unique=True)
    entered_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    objects = EntryQuerySet.as_manager()

    class Meta:
        verbose_name = _("ledger entry")
        verbose_name_plural = _("ledger entries")
        ordering = ["date", "pk"]
        indexes = [
            models.Index(fields=["issuer", "amount"], condition=models.Q(kind="opening"), name="opening_balances"),
            models.Index(fields=["issuer", "reference"], condition=models.Q(kind="opening"), name="opening_documents"),
            models.Index(fields=["customer", "id"], condition=models.Q(kind="opening"), name="opening_by_customer"),
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {format_money(self.amount)}"

    @property
    def bears_interest(self) -> bool:
        """Interest bears none (Civil Code, art. 482), and a refund or a reversal has no due date to be late for."""
        return self.kind == self.Kind.INVOICE or self.interest_from is not None

    @property
    def is_for_supply(self) -> bool:
        """Only arrears for gas or services allow a cut (Energy Law, art. 6b(1)-(2))."""
        return self.kind in (self.Kind.INVOICE, self.Kind.OPENING)


class Move(models.Model):
    """Ties the two entries of an overpayment that was moved to another customer."""

    taken = models.OneToOneField(Entry, models.PROTECT, related_name="move_out")
    given = models.OneToOneField(Entry, models.PROTECT, related_name="move_in")

    def __str__(self) -> str:
        return f"{self.taken.customer} → {self.given.customer}"


class RefundRequest(models.Model):
    """A customer asks for an overpayment back instead of having it carried forward (PGNiG pt 4.4.3)."""

    issuer = models.ForeignKey(Issuer, models.PROTECT, related_name="+")
    customer = models.ForeignKey(Customer, models.CASCADE, related_name="refund_requests")
    account = models.CharField(_("bank account"), max_length=40)
    requested_on = fields.DateField()

    class Meta:
        constraints = [models.UniqueConstraint("issuer", "customer", name="one_open_refund_request")]

    def __str__(self) -> str:
        return f"{self.customer} {self.account}"


class TopUpKey(models.Model):
    """Of the form that made a top-up, so that sending it twice buys the gas once."""

    key = models.CharField(max_length=64, unique=True)

    def __str__(self) -> str:
        return self.key
