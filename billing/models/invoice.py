from decimal import Decimal
from functools import cached_property

import msgspec
from django.conf import settings
from django.db import models
from django.db.models import Exists, OuterRef, Q, Value
from django.db.models.fields.json import KT
from django.db.models.lookups import Exact
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.models.base import ZERO, money_field
from billing.models.frozen_invoice import Details, Item, ItemDetails
from billing.models.issuer import Issuer
from config.common import fields
from config.common.append_only import AppendOnlyModel
from config.common.indexes import unindexed
from customers.models import Contract, Customer
from tariffs.rules.periods import Span
from tariffs.rules.rounding import padded


class InvoiceQuerySet(models.QuerySet["Invoice"]):
    def standing(self) -> "InvoiceQuerySet":
        """Original invoices that have not been cancelled."""
        return self.filter(unindexed(corrects=None), cancellation=None)

    def from_other_than(self, nip: str) -> "InvoiceQuerySet":
        """Those that name another NIP as the seller's."""
        # Compared as text: a plain look-up would take the digits for a JSON number.
        return self.exclude(Exact(KT("frozen__heading__seller__nip"), Value(nip)))

    def open_forecasts(self) -> "InvoiceQuerySet":
        """Standing forecasts that no standing settlement deducts."""
        deducted = Deduction.objects.filter(forecast=OuterRef("pk"), settlement__cancellation=None)
        return self.standing().filter(~Exists(deducted), kind=Invoice.Kind.FORECAST)


class Invoice(AppendOnlyModel):
    """It copies all that it prints. On a correction, the amounts and quantities are differences."""

    class Kind(models.TextChoices):
        SETTLEMENT = "settlement", _("settlement")
        FORECAST = "forecast", _("forecast")
        CORRECTION = "correction", _("correction")
        TOP_UP = "top_up", _("top-up")
        CHARGE = "charge", _("fees and rebates")

    issuer = models.ForeignKey(Issuer, models.PROTECT, related_name="invoices", verbose_name=_("issuer"))
    sequence = models.PositiveBigIntegerField()
    number = models.CharField(_("number"), max_length=50, unique=True)
    kind = models.CharField(_("kind"), max_length=20, choices=Kind.choices)
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="invoices", verbose_name=_("customer"))
    contract = models.ForeignKey(
        Contract, models.PROTECT, null=True, related_name="invoices", verbose_name=_("contract")
    )
    corrects = models.ForeignKey("self", models.PROTECT, null=True, related_name="corrections")
    # Of a rebate issued by itself: the invoice whose VAT base it lowers. That one's own lines stay as they are.
    lowers = models.ForeignKey("self", models.PROTECT, null=True, related_name="rebates")
    revision = models.PositiveSmallIntegerField(default=0)
    # How many invoices of its kind that began on the same day were cancelled before it.
    attempt = models.PositiveSmallIntegerField(default=0, db_default=0)

    period_start = fields.DateField(_("first day"))
    period_end = fields.EndDateField(_("last day"))
    issued_on = fields.DateField(_("issued on"), db_index=True)
    created_at = models.DateTimeField()
    due_on = fields.DateField(_("due on"))

    volume_m3 = models.BigIntegerField(_("use, m³"), default=0)
    energy_kwh = models.BigIntegerField(_("use, kWh"), default=0)
    net = money_field(_("net"))
    vat = money_field("VAT")
    gross = money_field(_("gross"))
    deducted = money_field(_("forecasts deducted"), default=ZERO)
    balance_forward = money_field(_("balance brought forward"))
    # The part of that balance which this invoice does not ask for, since a schedule of forecasts has its own dates.
    payable_separately = money_field(_("payable separately"), default=ZERO, db_default=ZERO)

    group = models.CharField(_("group"), max_length=20, blank=True)
    fixed_charged_until = models.DateField(null=True)
    used_fallback = models.BooleanField(default=False)
    frozen = models.JSONField()

    objects = InvoiceQuerySet.as_manager()

    class Meta:
        verbose_name = _("invoice")
        verbose_name_plural = _("invoices")
        constraints = [
            models.UniqueConstraint("issuer", "sequence", name="invoice_number_is_used_once"),
            models.UniqueConstraint(
                "contract",
                "kind",
                "period_start",
                "attempt",
                condition=Q(kind__in=["settlement", "forecast"]),
                name="period_is_billed_once",
            ),
            models.UniqueConstraint("corrects", "revision", name="state_is_corrected_once"),
        ]
        indexes = [
            # For a payment that says nothing but its amount.
            models.Index(fields=["gross", "issued_on"], name="invoices_by_amount"),
            models.Index(fields=["issued_on", "id"], name="invoices_by_date"),
            models.Index(fields=["kind", "issued_on", "id"], condition=~Q(kind="settlement"), name="invoices_by_kind"),
        ]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("invoice", args=[self.pk])

    @cached_property
    def details(self) -> Details:
        return msgspec.convert(self.frozen, Details)

    @cached_property
    def items(self) -> list[Item]:
        """The lines; on a correction, the lines as they should be."""
        return [line.item for line in self.lines.all() if not line.is_before]

    @cached_property
    def items_before(self) -> list[Item]:
        return [line.item for line in self.lines.all() if line.is_before]

    @property
    def original_id(self) -> int | None:
        """Of the invoice that it corrects for VAT, as a correction or as a rebate."""
        return self.corrects_id or self.lowers_id

    @property
    def is_cancelled(self) -> bool:
        return hasattr(self, "cancellation")

    @property
    def deducted_by(self) -> "Deduction":
        """Of a forecast: its deduction by the settlement that stands."""
        return self.all_deductions.get(settlement__cancellation=None)

    @property
    def billed_contract_id(self) -> int:
        """For an invoice of gas. Only one of fees alone can be without a contract."""
        if self.contract_id is None:
            raise ValueError(f"{self.kind} {self.pk} has no contract")
        return self.contract_id

    @property
    def period(self) -> Span:
        return Span(self.period_start, self.period_end)

    @property
    def payable(self) -> Decimal:
        """What this invoice adds to the customer's account."""
        return self.gross - self.deducted

    @property
    def balance_after(self) -> Decimal:
        return self.balance_forward + self.payable

    @property
    def amount_due(self) -> Decimal:
        return max(self.balance_after - self.payable_separately, ZERO)

    @property
    def earlier_debts(self) -> Decimal:
        """What the amount due includes from earlier documents."""
        return max(self.balance_forward - self.payable_separately, ZERO)

    @property
    def asks_only_for_earlier_debts(self) -> bool:
        """A top-up is paid when it is bought."""
        return bool(self.amount_due) and (self.payable <= 0 or self.kind == self.Kind.TOP_UP)

    @property
    def overpaid(self) -> Decimal:
        return max(-self.balance_after, ZERO)

    @property
    def file_stem(self) -> str:
        return self.number.replace("/", "-")


class InvoiceLine(AppendOnlyModel):
    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="lines")
    # On a correction, the lines as they stood count against those as they should be.
    is_before = models.BooleanField(default=False)
    charge = models.CharField(max_length=30)
    start = models.DateField()
    end = models.DateField()
    quantity = models.DecimalField(max_digits=18, decimal_places=4)
    rate = models.DecimalField(max_digits=18, decimal_places=6)
    net = money_field()
    # None: outside VAT.
    vat_percent = models.DecimalField(max_digits=4, decimal_places=2, null=True)
    frozen = models.JSONField()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.charge} {self.net}"

    @property
    def item(self) -> Item:
        return Item(
            self.charge,
            Span(self.start, self.end),
            self.quantity,
            self.rate,
            self.net,
            None if self.vat_percent is None else padded(self.vat_percent),
            msgspec.convert(self.frozen, ItemDetails),
        ).tidied()


class Deduction(AppendOnlyModel):
    """A forecast is deducted by one settlement, and by another only once that one is cancelled."""

    forecast = models.ForeignKey(
        Invoice, models.PROTECT, related_name="all_deductions", related_query_name="deducted_by"
    )
    settlement = models.ForeignKey(Invoice, models.PROTECT, related_name="deductions")
    # How many cancelled settlements had deducted the forecast before.
    attempt = models.PositiveSmallIntegerField(default=0)

    class Meta:
        constraints = [models.UniqueConstraint("forecast", "attempt", name="forecast_is_deducted_once")]

    def __str__(self) -> str:
        return f"{self.settlement} − {self.forecast}"


class Cancellation(AppendOnlyModel):
    """The correction to zero that ends an invoice for good, and frees its days, fees and deducted forecasts."""

    invoice = models.OneToOneField(Invoice, models.PROTECT, related_name="cancellation")
    correction = models.OneToOneField(Invoice, models.PROTECT, related_name="cancels")
    # None where the facts left no choice, as after a move-out.
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        return f"{self.invoice} ✕ {self.correction}"


class Replacement(AppendOnlyModel):
    """An invoice bills again what a cancelled one had billed, so money paid for that one pays it."""

    cancelled = models.ForeignKey(Invoice, models.PROTECT, related_name="replacements")
    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="replaced")

    def __str__(self) -> str:
        return f"{self.cancelled} → {self.invoice}"


class StoredDocument(AppendOnlyModel):
    """A file is made once and then only handed out, so that every copy is the same."""

    name = models.CharField(max_length=100, unique=True)
    file = models.FileField(max_length=200)
    sha256 = models.CharField(max_length=64)

    def __str__(self) -> str:
        return self.name
