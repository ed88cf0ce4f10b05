import re
from datetime import date

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords
from stdnum import ean
from stdnum.util import clean

from config.common import fields
from config.common.forms import as_validation_error
from config.common.indexes import ending
from config.common.refusal import N_, Refusal
from tariffs.models import CalorificArea
from tariffs.rules.tariff import Gas, area_code

PSG_PREFIX = "8018"


def parse_point_number(text: str) -> str:
    """PSG's numbers are `8018` and an 18-digit GS1 number. Other operators use any text."""
    if len(text) <= 15:
        return text
    bare = clean("".join(text.split()), ".-")
    # Dots and dashes are dropped only from a valid number: in another operator's they may mean something.
    if re.fullmatch(f"{PSG_PREFIX}[0-9]{{18}}", bare) and ean.calc_check_digit(bare[4:-1]) == bare[-1]:
        return bare
    digits = text.replace(" ", "")
    if not (digits.isascii() and digits.isdigit() and digits.startswith(PSG_PREFIX) and len(digits) > 15):
        return text
    if len(digits) != 22 or ean.calc_check_digit(digits[4:-1]) != digits[-1]:
        raise Refusal(
            N_("“%(text)s” is not a valid PSG point number: it needs 22 digits with a right check digit."),
            text=text,
        )
    return digits


class Point(models.Model):
    """A place where gas is taken. It outlives its contracts and its meters."""

    number = models.CharField(_("point number"), max_length=50, unique=True)
    address = models.CharField(_("address of the point"), max_length=250)
    area = models.ForeignKey(CalorificArea, models.PROTECT, related_name="points", verbose_name=_("calorific area"))
    tariff_area = models.CharField(
        _("tariff area"),
        max_length=20,
        blank=True,
        default="",
        help_text=_("Where a tariff prices its groups by area, such as PO."),
    )
    has_recorder = models.BooleanField(_("has an hourly recorder"), default=False)
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("point")
        verbose_name_plural = _("points")
        indexes = [models.Index(ending("number"), name="point_endings")]

    def __str__(self) -> str:
        return self.number

    @property
    def gas(self) -> Gas:
        return Gas(self.area.gas)

    def clean(self) -> None:
        self.tariff_area = area_code(self.tariff_area)
        with as_validation_error("number"):
            self.number = parse_point_number(self.number)


class _NotAnnulled(models.Manager["Meter"]):
    def get_queryset(self) -> models.QuerySet["Meter"]:
        return super().get_queryset().filter(is_annulled=False)


class Meter(models.Model):
    """A device's stay on a point. It has a reading on the day it comes and on the day it goes."""

    point = models.ForeignKey(Point, models.PROTECT, related_name="meters", verbose_name=_("point"))
    serial = models.CharField(_("meter number"), max_length=50, db_index=True)
    is_converter = models.BooleanField(
        _("is a volume converter"),
        default=False,
        help_text=_("It is read instead of the meter behind it, in cubic metres at normal conditions."),
    )
    digits = models.PositiveSmallIntegerField(
        _("digits on the dial"),
        null=True,
        blank=True,
        validators=[MinValueValidator(4), MaxValueValidator(9)],
        help_text=_("The black ones, before the comma."),
    )
    installed_on = fields.DateField(_("installed on"))
    removed_on = fields.DateField(_("removed on"), null=True, blank=True)
    # It was never on this point. Only its withdrawn readings still lead to it.
    is_annulled = models.BooleanField(_("annulled"), default=False, editable=False)
    history = HistoricalRecords()
    objects = _NotAnnulled()

    class Meta:
        verbose_name = _("meter")
        verbose_name_plural = _("meters")
        ordering = ["installed_on", "pk"]
        indexes = [models.Index(ending("serial"), name="meter_endings")]

    def __str__(self) -> str:
        return self.serial

    def can_be_read_on(self, day: date) -> bool:
        return self.installed_on <= day <= (self.removed_on or date.max)
