from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _

from config.common import fields
from config.common.words import in_reader_language
from tariffs.models.base import NOT_NEGATIVE, POSITIVE, TariffPart, choices
from tariffs.models.tariff import Tariff
from tariffs.rules.fee_tables import Category, Key, Scale

CATEGORY_LABELS = {
    Category.REBATE: _("service rebate"),
    Category.SERVICE: _("ordered service"),
    Category.HANDLING: _("handling of an illegal draw"),
    Category.SUSPENSION: _("suspension of supply"),
    Category.SETTLEMENT: _("extra settlement"),
}
KEY_LABELS = {
    Key.CONTAMINANT_MULTIPLIER: _("contaminant rebate: multiplier"),
    Key.HYDROGEN_SULPHIDE: _("limit of hydrogen sulphide, mg/m³"),
    Key.MERCURY: _("limit of mercury vapour, µg/m³"),
    Key.TOTAL_SULPHUR: _("limit of total sulphur, mg/m³"),
    Key.MERCAPTAN_SULPHUR: _("limit of mercaptan sulphur, mg/m³"),
    Key.DEW_POINT_MULTIPLIER: _("dew point rebate: multiplier"),
    Key.DEW_POINT_SUMMER: _("highest dew point from April to September, K"),
    Key.DEW_POINT_WINTER: _("highest dew point from October to March, K"),
    Key.CALORIFIC_MINIMUM: _("minimum calorific value, kWh/m³"),
    Key.CALORIFIC_MINIMUM_MULTIPLIER: _("rebate below the minimum: multiplier"),
    Key.CALORIFIC_FLOOR: _("lowest admissible calorific value, kWh/m³"),
    Key.CALORIFIC_FLOOR_MULTIPLIER: _("rebate below the lowest admissible value: multiplier"),
    Key.CURTAILMENT_MULTIPLIER: _("curtailment rebate: multiplier"),
    Key.LOW_PRESSURE_MULTIPLIER: _("low pressure rebate: multiplier"),
    Key.IGNORED_CURTAILMENT_MULTIPLIER: _("ignored curtailment: multiplier"),
    Key.OVERRUN_MULTIPLIER: _("capacity overrun: multiplier"),
    Key.ILLEGAL_DRAW_MULTIPLIER: _("illegal draw: multiplier"),
    Key.EXTRA_SEAL: _("each extra seal, zł"),
    Key.SAME_TRIP_DISCOUNT: _("discount for a further service on one trip, zł"),
    Key.CONNECTION_BASE_LENGTH: _("length that the connection's lump sum covers, m"),
    Key.CONNECTION_NONSTANDARD_SHARE: _("share of the outlay on non-standard parts"),
    Key.CONNECTION_C_SHARE: _("share of the outlay on a group C connection"),
    Key.REBUILDING_B_SHARE: _("share of the outlay on rebuilding, group B"),
    Key.REBUILDING_C_SHARE: _("share of the outlay on rebuilding, group C"),
}
SCALE_LABELS = {
    Scale.CONNECTION: _("connection: zł by m³/h"),
    Scale.ILLEGAL_DRAW: _("illegal draw: kWh by kW"),
}


class Fee(TariffPart):
    tariff = models.ForeignKey(Tariff, models.CASCADE, related_name="fees", verbose_name=_("tariff"))
    code = models.SlugField(_("code"), max_length=40)
    category = models.CharField(_("kind"), max_length=20, choices=choices(CATEGORY_LABELS))
    name = models.CharField(_("name"), max_length=200)
    name_en = models.CharField(_("name in English"), max_length=200, blank=True)
    clause = models.CharField(_("clause"), max_length=40)
    amount = fields.DecimalField(_("amount, zł"), max_digits=9, decimal_places=2, validators=NOT_NEGATIVE)
    amount_above_110 = fields.DecimalField(
        _("amount above 110 kWh/h, zł"),
        max_digits=9,
        decimal_places=2,
        null=True,
        blank=True,
        validators=NOT_NEGATIVE,
    )
    per_day = models.BooleanField(_("per day of delay"), default=False)
    adds_cost = models.BooleanField(_("plus an outside cost"), default=False)
    remote = models.BooleanField(_("needs no trip"), default=False)
    waived_on_fault = models.BooleanField(_("free if a fault is found"), default=False)

    class Meta:
        verbose_name = _("fee or rebate")
        verbose_name_plural = _("fees and rebates")
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(fields=["tariff", "code"], name="fee_code_is_unique")]

    def __str__(self) -> str:
        return in_reader_language(self.name, self.name_en)


class Figure(TariffPart):
    tariff = models.ForeignKey(Tariff, models.CASCADE, related_name="figures", verbose_name=_("tariff"))
    key = models.CharField(_("figure"), max_length=40, choices=choices(KEY_LABELS))
    value = fields.DecimalField(_("value"), max_digits=12, decimal_places=4, validators=POSITIVE)
    clause = models.CharField(_("clause"), max_length=40)

    class Meta:
        verbose_name = _("figure of a formula")
        verbose_name_plural = _("figures of formulas")
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(fields=["tariff", "key"], name="figure_is_unique")]

    def __str__(self) -> str:
        return self.get_key_display()


class Band(TariffPart):
    tariff = models.ForeignKey(Tariff, models.CASCADE, related_name="bands", verbose_name=_("tariff"))
    scale = models.CharField(_("scale"), max_length=20, choices=choices(SCALE_LABELS))
    above = models.PositiveIntegerField(_("above"), default=0)
    up_to = models.PositiveIntegerField(_("up to"), null=True, blank=True)
    base = fields.DecimalField(_("base"), max_digits=12, decimal_places=2, validators=NOT_NEGATIVE)
    per_unit = fields.DecimalField(
        _("for each unit above the lower bound"),
        max_digits=9,
        decimal_places=2,
        default=0,
        validators=NOT_NEGATIVE,
    )
    per_metre = fields.DecimalField(
        _("for each extra metre, zł"), max_digits=9, decimal_places=2, default=0, validators=NOT_NEGATIVE
    )
    clause = models.CharField(_("clause"), max_length=40)

    class Meta:
        verbose_name = _("row of a scale")
        verbose_name_plural = _("scales")
        ordering = ["scale", "above"]
        constraints = [models.UniqueConstraint(fields=["tariff", "scale", "above"], name="band_is_unique")]

    def __str__(self) -> str:
        return f"{self.get_scale_display()} > {self.above}"

    def clean(self) -> None:
        if self.up_to is not None and self.up_to <= (self.above or 0):
            raise ValidationError(_("An upper bound must be greater than the lower one."))
