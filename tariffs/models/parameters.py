"""Where the tariffs differ. No code asks which company it is dealing with; it reads these."""

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from config.common import fields
from config.common.forms import as_validation_error
from tariffs.models.base import POSITIVE, choices
from tariffs.rules.conversion import check_plausible
from tariffs.rules.parameters import ContractYear, Estimate, Overpayment, SelfReadings
from tariffs.rules.tariff import Gas

SELF_READINGS = choices(
    {
        SelfReadings.NONE: _("never billed on"),
        SelfReadings.MONTHLY_GROUPS: _(
            "monthly in the groups that have them; others by photo if the operator's is missing"
        ),
        SelfReadings.ANY_TIME: _("at any time"),
        SelfReadings.LAST_RESORT: _("monthly, when neither a reading nor an estimate is possible"),
    }
)
CONTRACT_YEARS = choices(
    {
        ContractYear.AFTER_READING: _("from the month after the qualifying reading"),
        ContractYear.OCTOBER: _("from 1 October"),
        ContractYear.CONTRACT_START: _("from the contract's start"),
    }
)
ESTIMATE_LABELS = {
    Estimate.LAST_YEAR: _("the same period last year"),
    Estimate.DAILY_MEAN: _("the daily mean of a comparable period"),
    Estimate.SEASONAL_MEAN: _("the daily mean, with seasonality"),
    Estimate.NEXT_PERIOD: _("the next measured period"),
    Estimate.CAPACITY: _("hours × contracted capacity"),
    Estimate.DECLARED: _("the declared yearly use"),
}
ESTIMATES = choices(ESTIMATE_LABELS)
OVERPAYMENTS = choices(
    {
        Overpayment.NEXT_PERIOD: _("the next period"),
        Overpayment.INTEREST_FIRST: _("interest, then arrears, then the next period"),
    }
)


class Parameters(models.Model):
    self_readings = models.CharField(
        _("self-readings"), max_length=20, choices=SELF_READINGS, default=SelfReadings.NONE.value
    )
    self_reading_days = models.PositiveSmallIntegerField(
        _("days to send a self-reading"),
        default=0,
        help_text=_("With 0, it is dated the day on which it is sent."),
    )
    change_day_deadline = models.PositiveSmallIntegerField(
        _("days to send a change-day reading"),
        null=True,
        blank=True,
        help_text=_("If empty, the contract's own deadline applies."),
    )
    anchors_on_variable_rate = models.BooleanField(
        _("a change of the variable distribution rate also takes a change-day reading"), default=False
    )
    qualifying_gap_days = models.PositiveSmallIntegerField(
        _("shortest gap between qualifying readings, days"),
        null=True,
        blank=True,
        help_text=_("Empty where groups go by capacity alone."),
    )
    extrapolate_from_days = models.PositiveSmallIntegerField(
        _("days of supply from which yearly use is extrapolated"),
        null=True,
        blank=True,
        help_text=_("With fewer, the declared use counts."),
    )
    year_up_to_110 = models.CharField(
        _("contract year up to 110 kWh/h"),
        max_length=20,
        choices=CONTRACT_YEARS,
        default=ContractYear.AFTER_READING.value,
    )
    year_above_110 = models.CharField(
        _("contract year above 110 kWh/h"),
        max_length=20,
        choices=CONTRACT_YEARS,
        default=ContractYear.OCTOBER.value,
    )
    year_with_recorder = models.CharField(
        _("contract year with a recorder"),
        max_length=20,
        choices=CONTRACT_YEARS,
        blank=True,
        help_text=_("If empty, a recorder makes no difference."),
    )
    choice_cutoff_day = models.PositiveSmallIntegerField(
        _("last day of the month to choose a settlement system for the next"),
        null=True,
        blank=True,
        validators=[MaxValueValidator(31)],
        help_text=_("Empty where customers have no such choice."),
    )
    move_up_months = models.PositiveSmallIntegerField(
        _("months in the higher group after two months over 110 kWh/h"),
        null=True,
        blank=True,
        help_text=_("Empty where an overrun moves nobody up."),
    )
    lowered_capacity_months = models.PositiveSmallIntegerField(
        _("months for which a lowered capacity is fixed"), null=True, blank=True
    )
    order_by_month = models.PositiveSmallIntegerField(
        _("deadline for ordering capacity: month"),
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(12)],
        help_text=_("Above 110 kWh/h, for the next contract year. Empty where an order is taken on any day."),
    )
    order_by_day = models.PositiveSmallIntegerField(
        _("deadline for ordering capacity: day"),
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(31)],
    )
    estimate_first = models.CharField(
        _("estimate by"), max_length=20, choices=ESTIMATES, default=Estimate.DAILY_MEAN.value
    )
    estimate_second = models.CharField(_("failing that, by"), max_length=20, choices=ESTIMATES, blank=True)
    estimate_third = models.CharField(_("failing both, by"), max_length=20, choices=ESTIMATES, blank=True)
    overpayment = models.CharField(
        _("overpayment goes to"), max_length=20, choices=OVERPAYMENTS, default=Overpayment.NEXT_PERIOD.value
    )

    fallback_e = fields.DecimalField(
        _("fallback calorific value of gas E, kWh/m³"), max_digits=6, decimal_places=3, null=True, blank=True
    )
    fallback_lw = fields.DecimalField(
        _("fallback calorific value of gas Lw, kWh/m³"), max_digits=6, decimal_places=3, null=True, blank=True
    )
    fallback_ls = fields.DecimalField(
        _("fallback calorific value of gas Ls, kWh/m³"), max_digits=6, decimal_places=3, null=True, blank=True
    )
    short_term_from_quarter = fields.DecimalField(
        _("short-term multiplier, three months or more"),
        max_digits=4,
        decimal_places=2,
        null=True,
        blank=True,
        validators=POSITIVE,
    )
    short_term_under_quarter = fields.DecimalField(
        _("short-term multiplier, under three months"),
        max_digits=4,
        decimal_places=2,
        null=True,
        blank=True,
        validators=POSITIVE,
    )

    conversion_clause = models.CharField(_("clause on the conversion factor"), max_length=40, blank=True)
    energy_clause = models.CharField(_("clause on the charge per kWh"), max_length=40, blank=True)
    monthly_clause = models.CharField(_("clause on the monthly charge"), max_length=40, blank=True)
    capacity_clause = models.CharField(_("clause on the capacity charge"), max_length=40, blank=True)
    prepaid_clause = models.CharField(_("clause on prepaid gas"), max_length=40, blank=True)
    change_clause = models.CharField(_("clause on a change of price"), max_length=40, blank=True)
    short_term_clause = models.CharField(_("clause on short-term contracts"), max_length=40, blank=True)

    class Meta:
        abstract = True

    def clean(self) -> None:
        if (self.order_by_month is None) != (self.order_by_day is None):
            raise ValidationError({"order_by_day": _("The deadline needs both its month and its day.")})
        for gas, name in FALLBACK_FIELDS.items():
            if (value := getattr(self, name)) is not None:
                with as_validation_error(name):
                    check_plausible(value, gas)


FALLBACK_FIELDS = {Gas.E: "fallback_e", Gas.LW: "fallback_lw", Gas.LS: "fallback_ls"}
PARAMETER_FIELDS = [field.name for field in Parameters._meta.fields]
CLAUSE_FIELDS = [name for name in PARAMETER_FIELDS if name.endswith("_clause")]
# The parameters that enter an invoice's amounts.
PRICING_FIELDS = [
    *FALLBACK_FIELDS.values(),
    "short_term_from_quarter",
    "short_term_under_quarter",
    "anchors_on_variable_rate",
]
