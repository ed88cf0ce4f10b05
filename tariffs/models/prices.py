from datetime import date
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from config.common import fields
from config.common.forms import as_validation_error
from config.common.refusal import N_, Refusal
from config.common.words import show
from tariffs.models.base import GAS_CHOICES, NOT_NEGATIVE, TariffPart, choices
from tariffs.models.tariff import Tariff
from tariffs.rules.parameters import Forecasts
from tariffs.rules.periods import DAY, Span
from tariffs.rules.rounding import padded
from tariffs.rules.tariff import Price, area_code

# How many decimals each column is shown with, at the least.
PLACES = dict.fromkeys(Price, 3) | {Price.SUBSCRIPTION: 2, Price.TRADE_FEE: 2, Price.FIXED: 2}
_PRICE: dict[str, Any] = {"null": True, "blank": True, "validators": NOT_NEGATIVE}
# A price typed in złoty where grosze are meant, or the reverse, is about a hundred times off.
_WRONG_UNIT_RATIO = 20


def is_in_wrong_unit(price: Decimal, *, like: Decimal) -> bool:
    return price * _WRONG_UNIT_RATIO < like or 0 < like * _WRONG_UNIT_RATIO < price


class PriceColumns(TariffPart):
    gas_exempt = fields.DecimalField(_("gas without excise, gr/kWh"), max_digits=7, decimal_places=3, **_PRICE)
    gas_heating = fields.DecimalField(_("gas with excise, gr/kWh"), max_digits=7, decimal_places=3, **_PRICE)
    subscription = fields.DecimalField(_("subscription, zł/month"), max_digits=7, decimal_places=2, **_PRICE)
    trade_fee = fields.DecimalField(_("trade fee, zł/month"), max_digits=7, decimal_places=2, **_PRICE)
    variable = fields.DecimalField(_("variable rate, gr/kWh"), max_digits=7, decimal_places=3, **_PRICE)
    fixed = fields.DecimalField(_("fixed rate, zł/month"), max_digits=7, decimal_places=2, **_PRICE)
    capacity = fields.DecimalField(_("capacity rate, gr per kWh/h per hour"), max_digits=7, decimal_places=4, **_PRICE)

    class Meta:
        abstract = True

    @property
    def prices(self) -> dict[Price, Decimal]:
        values = ((column, getattr(self, column)) for column in Price)
        return {column: padded(value, PLACES[column]) for column, value in values if isinstance(value, Decimal)}


def column_label(column: Price) -> str:
    return str(PriceColumns._meta.get_field(column).verbose_name)  # type: ignore[union-attr]


class Group(PriceColumns):
    tariff = models.ForeignKey(Tariff, models.CASCADE, related_name="groups", verbose_name=_("tariff"))
    code = models.CharField(_("group"), max_length=20)
    gas = models.CharField(_("kind of gas"), max_length=2, choices=GAS_CHOICES, default="E")
    tariff_area = models.CharField(
        _("tariff area"), max_length=20, blank=True, help_text=_("Empty where the group serves every area.")
    )
    prepaid = models.BooleanField(_("prepaid"), default=False)
    capacity_above = models.PositiveIntegerField(_("capacity above, kWh/h"), null=True, blank=True)
    capacity_up_to = models.PositiveIntegerField(_("capacity up to, kWh/h"), null=True, blank=True)
    annual_above = models.PositiveIntegerField(_("yearly use above, m³"), null=True, blank=True)
    annual_up_to = models.PositiveIntegerField(_("yearly use up to, m³"), null=True, blank=True)
    annual_kwh_above = models.PositiveIntegerField(_("yearly use above, kWh"), null=True, blank=True)
    annual_kwh_up_to = models.PositiveIntegerField(_("yearly use up to, kWh"), null=True, blank=True)
    other_criteria = models.CharField(
        _("other criteria"),
        max_length=100,
        blank=True,
        help_text=_("Such as pressure or unevenness of load. Staff choose a group that has any."),
    )
    periods_per_year = models.PositiveSmallIntegerField(_("settlements a year"), null=True, blank=True)
    monthly_self_readings = models.BooleanField(_("monthly self-readings"), default=False)
    forecasts = models.CharField(
        _("forecasts at most"),
        max_length=10,
        blank=True,
        choices=choices({Forecasts.MONTHLY: _("monthly"), Forecasts.WEEKLY: _("weekly")}),
    )
    criteria_clause = models.CharField(_("clause of the criteria"), max_length=40, blank=True)
    price_clause = models.CharField(_("clause of the prices"), max_length=40, blank=True)

    class Meta:
        verbose_name = _("tariff group")
        verbose_name_plural = _("tariff groups")
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(fields=["tariff", "code"], name="group_code_is_unique")]

    def __str__(self) -> str:
        return self.code

    @property
    def has_criteria(self) -> bool:
        is_bounded = any(bound is not None for pair in self._bounds for bound in pair)
        return self.prepaid or is_bounded or bool(self.other_criteria)

    @property
    def _bounds(self) -> list[tuple[int | None, int | None]]:
        return [
            (self.capacity_above, self.capacity_up_to),
            (self.annual_above, self.annual_up_to),
            (self.annual_kwh_above, self.annual_kwh_up_to),
        ]

    def clean(self) -> None:
        self.tariff_area = area_code(self.tariff_area)
        _capacity, in_m3, in_kwh = self._bounds
        if (None, None) not in (in_m3, in_kwh):
            raise ValidationError(_("Give the yearly use either in m³ or in kWh."))
        for above, up_to in self._bounds:
            if above is not None and up_to is not None and up_to <= above:
                raise ValidationError(_("An upper bound must be greater than the lower one."))
        if self.tariff.kind:
            with as_validation_error():
                self.check_prices()

    def check_prices(self) -> None:
        given = set(self.prices)
        if self.tariff.kind == Tariff.Kind.SALE:
            monthly = given & {Price.SUBSCRIPTION, Price.TRADE_FEE}
            if given - monthly != {Price.GAS_EXEMPT, Price.GAS_HEATING} or bool(monthly) == self.prepaid:
                raise Refusal(
                    N_(
                        "A seller's group needs both gas prices, and a subscription or a trade fee unless it is prepaid."
                    )
                )
            if self.prices[Price.GAS_HEATING] < self.prices[Price.GAS_EXEMPT]:
                raise Refusal(N_("The price with excise is below the price without it. Are the columns swapped?"))
        else:
            fixed_parts = [set()] if self.prepaid else [{Price.FIXED}, {Price.CAPACITY}]
            if given not in [{Price.VARIABLE} | part for part in fixed_parts]:
                raise Refusal(
                    N_(
                        "An operator's group needs a variable rate and, unless prepaid, either a fixed or a capacity rate."
                    )
                )


class Limit(TariffPart):
    """Tariff prices are maxima (PGNiG pt 1.8). A cap or a discount lowers them for whole groups, for a time."""

    class Kind(models.TextChoices):
        CAP = "cap", _("statutory cap")
        DISCOUNT = "discount", _("discount")

    tariff = models.ForeignKey(Tariff, models.CASCADE, related_name="limits", verbose_name=_("tariff"))
    kind = models.CharField(_("kind"), max_length=20, choices=Kind.choices, default=Kind.DISCOUNT)
    name = models.CharField(_("name"), max_length=100, help_text=_("As invoices cite it."))
    valid_from = fields.DateField(_("first day"))
    valid_to = fields.EndDateField(_("last day"))
    clause = models.CharField(_("clause"), max_length=40, blank=True)

    class Meta:
        verbose_name = _("cap or discount")
        verbose_name_plural = _("caps and discounts")
        ordering = ["valid_from", "pk"]
        constraints = [
            models.UniqueConstraint(fields=["tariff", "name"], name="limit_name_is_unique"),
            models.CheckConstraint(
                condition=Q(valid_to__gt=F("valid_from")),
                name="limit_window_has_a_day",
                violation_error_message=_("The last day cannot be before the first."),
            ),
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def span(self) -> Span:
        return Span(self.valid_from, self.valid_to)

    @property
    def is_used(self) -> bool:
        return bool(self.tariff.billed_until and self.valid_from < self.tariff.billed_until)

    def clean(self) -> None:
        if self.tariff_id and isinstance(self.valid_from, date) and isinstance(self.valid_to, date):
            if self.valid_from < self.valid_to and not self.span.overlap(self.tariff.span):
                raise ValidationError(_("These days lie outside the tariff's window."))
            with as_validation_error():
                self.check_open()

    def check_open(self) -> None:
        """On the days already invoiced, it must stay as it is."""
        tariff = Tariff.objects.get(pk=self.tariff_id)
        if tariff.status == Tariff.Status.SUPERSEDED:
            tariff.check_open()
        if billed_until := tariff.billed_until:
            billed, stored = Span(date.min, billed_until), Limit.objects.filter(pk=self.pk).first()
            if self.span.overlap(billed) != (stored.span.overlap(billed) if stored else None):
                raise self.already_invoiced(billed_until)

    def delete(self, *args: Any, **kwargs: Any) -> tuple[int, dict[str, int]]:
        self.check_unused()
        return super().delete(*args, **kwargs)

    def check_unused(self) -> None:
        billed_until = Tariff.objects.get(pk=self.tariff_id).billed_until
        if billed_until and self.valid_from < billed_until:
            raise self.already_invoiced(billed_until)

    @staticmethod
    def already_invoiced(billed_until: date) -> Refusal:
        return Refusal(
            N_("Invoices have used this tariff up to %(day)s. For earlier days, copy it to a draft and change that."),
            day=billed_until - DAY,
        )


class LimitPrice(PriceColumns):
    limit = models.ForeignKey(Limit, models.CASCADE, related_name="rows", verbose_name=_("cap or discount"))
    code = models.CharField(_("group"), max_length=20)

    class Meta:
        verbose_name = _("lowered price")
        verbose_name_plural = _("lowered prices")
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(fields=["limit", "code"], name="one_lowered_price_a_group")]

    def __str__(self) -> str:
        return self.code

    def clean(self) -> None:
        if not (self.code and self.limit.tariff_id):
            return
        group = self.limit.tariff.groups.filter(code=self.code).first()
        if group is None:
            raise ValidationError({"code": _("The tariff has no such group.")})
        for column, value in self.prices.items():
            if column not in group.prices:
                raise ValidationError(_("The group has no such price: %(column)s.") % {"column": column_label(column)})
            if self.limit.kind == Limit.Kind.DISCOUNT and value > group.prices[column]:
                problem = _("A discount cannot raise a price: the tariff's is %(price)s.")
                raise ValidationError({column.value: problem % {"price": show(group.prices[column])}})
            # A cap on an approved tariff meets no review, so this slip is caught here.
            if self.limit.kind == Limit.Kind.CAP and value and is_in_wrong_unit(value, like=group.prices[column]):
                raise ValidationError({column.value: _("Are złoty and grosze mixed up?")})

    def check_open(self) -> None:
        self.limit.check_unused()
