from datetime import date
from functools import cached_property

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from config.common import fields
from config.common.forms import as_validation_error
from config.common.refusal import N_, Refusal
from config.common.text import fold
from tariffs.models.company import Company
from tariffs.models.parameters import Parameters
from tariffs.rules.periods import DAY, Span
from tariffs.rules.tariff import Price


class TariffQuerySet(models.QuerySet["Tariff"]):
    def approved(self) -> "TariffQuerySet":
        return self.filter(status=Tariff.Status.APPROVED)

    def overlapping(self, span: Span) -> "TariffQuerySet":
        return self.filter(valid_from__lt=span.end, valid_to__gt=span.start)


class Tariff(Parameters):
    class Kind(models.TextChoices):
        SALE = "sale", _("sale of gas")
        DISTRIBUTION = "distribution", _("distribution")

    class Status(models.TextChoices):
        DRAFT = "draft", _("draft")
        APPROVED = "approved", _("approved")
        SUPERSEDED = "superseded", _("superseded")

    company = models.ForeignKey(Company, models.PROTECT, related_name="tariffs", verbose_name=_("company"))
    kind = models.CharField(_("kind"), max_length=20, choices=Kind.choices)
    price_list = models.CharField(
        _("price list"),
        max_length=60,
        blank=True,
        help_text=_("Empty for the regulated tariff. A seller's price lists run beside it, each under its own name."),
    )
    name = models.CharField(_("name"), max_length=100, help_text=_("As invoices cite it."))
    valid_from = fields.DateField(_("first day"))
    valid_to = fields.EndDateField(_("last day"))
    decision = models.CharField(_("URE decision"), max_length=200, blank=True)
    decided_on = fields.DateField(_("date of the decision"), null=True, blank=True)
    published_on = fields.DateField(_("published on"), null=True, blank=True)
    note = models.TextField(_("note"), blank=True)

    status = models.CharField(_("status"), max_length=20, choices=Status.choices, default=Status.DRAFT, editable=False)
    approved_by = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        editable=False,
        related_name="+",
        verbose_name=_("approved by"),
    )
    # The end of the latest invoice line that used this tariff. Billing keeps it.
    billed_until = fields.EndDateField(_("invoiced up to"), null=True, editable=False)

    history = HistoricalRecords(excluded_fields=["billed_until", "approved_by"])
    objects = TariffQuerySet.as_manager()

    class Meta:
        verbose_name = _("tariff")
        verbose_name_plural = _("tariffs")
        ordering = ["company__name", "kind", "-valid_from"]
        permissions = [("approve_tariff", "Can approve tariffs and confirm their facts")]
        constraints = [
            models.UniqueConstraint(fields=["company", "kind", "name"], name="tariff_name_is_unique"),
            models.CheckConstraint(
                condition=Q(valid_to__gt=F("valid_from")),
                name="tariff_window_has_a_day",
                violation_error_message=_("The last day cannot be before the first."),
            ),
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("desk:tariff", args=[self.pk])

    @property
    def span(self) -> Span:
        return Span(self.valid_from, self.valid_to)

    @property
    def is_draft(self) -> bool:
        return self.status == self.Status.DRAFT

    @property
    def is_frozen(self) -> bool:
        return self.billed_until is not None or self.status == self.Status.SUPERSEDED

    @property
    def permissions_to_change(self) -> list[str]:
        """Changing an approved tariff is as good as approving the change."""
        return ["tariffs.change_tariff", *([] if self.is_draft else ["tariffs.approve_tariff"])]

    @property
    def columns(self) -> tuple[Price, ...]:
        if self.kind != self.Kind.SALE:
            return (Price.VARIABLE, Price.FIXED, Price.CAPACITY)
        return (Price.GAS_EXEMPT, Price.GAS_HEATING, *self._monthly_columns)

    @cached_property
    def _monthly_columns(self) -> list[Price]:
        """A tariff has a subscription and a price list a trade fee. Each also shows the other if a group has it."""
        usual = Price.TRADE_FEE if self.price_list else Price.SUBSCRIPTION
        used = {column for group in self.groups.all() for column in group.prices} if self.pk else set()
        return [column for column in (Price.SUBSCRIPTION, Price.TRADE_FEE) if column == usual or column in used]

    def others_in_force(self) -> TariffQuerySet:
        """The company's other approved tariffs of this kind, or the other editions of this price list."""
        same = Tariff.objects.approved().filter(company=self.company_id, kind=self.kind, price_list=self.price_list)
        return same.exclude(pk=self.pk)

    def predecessor(self) -> "Tariff | None":
        """The tariff that this one takes over from."""
        return self.others_in_force().filter(valid_from__lte=self.valid_from).order_by("-valid_from").first()

    def announce_new_prices(self) -> None:
        """It may cover days invoiced under its predecessor. Billing rechecks those whenever a tariff is saved."""
        self.refresh_from_db()
        self.save(update_fields=["status"])

    def clean(self) -> None:
        super().clean()
        if self.price_list and self.kind == self.Kind.DISTRIBUTION:
            raise ValidationError(_("Only a seller has price lists. Distribution is always by the operator's tariff."))
        if self.price_list and self.company_id:
            # Another spelling would start a second list beside the one that was meant.
            names = Tariff.objects.filter(company=self.company_id).exclude(pk=self.pk).values_list("price_list")
            self.price_list = next((name for (name,) in names if fold(name) == fold(self.price_list)), self.price_list)
        if self.company_id and isinstance(self.valid_from, date) and isinstance(self.valid_to, date):
            with as_validation_error():
                self.check_window()

    def check_window(self) -> None:
        if self.status != self.Status.APPROVED:
            return
        if other := self.others_in_force().overlapping(self.span).first():
            raise Refusal(
                N_("The window overlaps %(other)s, in force from %(first)s to %(last)s."),
                other=other,
                first=other.valid_from,
                last=other.span.last_day,
            )
        if self.billed_until and self.valid_to < self.billed_until:
            raise Refusal(
                N_("Invoices have used this tariff up to %(day)s. To end it sooner, approve a successor."),
                day=self.billed_until - DAY,
            )

    def check_open(self) -> None:
        """Asks the database, since a billing run may have used the tariff after this object was read."""
        if Tariff.objects.filter(Q(billed_until__isnull=False) | Q(status=self.Status.SUPERSEDED), pk=self.pk).exists():
            raise Refusal(
                N_("%(tariff)s has been used or superseded, so its figures stay. Copy it to a draft and change that."),
                tariff=self,
            )
