from datetime import datetime

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from config.common import fields
from config.common.words import show
from customers.models.contract import Contract
from customers.models.point import Meter, Point
from tariffs.models.parameters import ESTIMATES


class Reading(models.Model):
    """A meter's state at the start of a gas day. Its value never changes: a wrong one is superseded."""

    class Kind(models.TextChoices):
        OPERATOR = "operator", _("operator's reading")
        SELF = "self", _("customer's reading")
        CHANGE_DAY = "change_day", _("on the day of a price change")
        GROUP_CHANGE = "group_change", _("on the day of a group change")
        ESTIMATE = "estimate", _("estimate")
        CHECK = "check", _("check reading")
        RECORDER = "recorder", _("recorder")
        OPENING = "opening", _("opening reading")
        FINAL = "final", _("final reading")
        EXCHANGE = "exchange", _("at a meter exchange")

    class Status(models.TextChoices):
        ACCEPTED = "accepted", _("accepted")
        WAITING = "waiting", _("waiting for review")
        SUPERSEDED = "superseded", _("superseded")
        WITHDRAWN = "withdrawn", _("withdrawn")
        REJECTED = "rejected", _("rejected")

    class Source(models.TextChoices):
        PORTAL = "portal", _("portal")
        IMPORT = "import", _("file")
        STAFF = "staff", _("staff")
        RULE = "rule", _("computed")

    BY_CUSTOMER = (Kind.SELF, Kind.CHANGE_DAY, Kind.GROUP_CHANGE)

    meter = models.ForeignKey(Meter, models.PROTECT, related_name="readings", verbose_name=_("meter"))
    date = fields.DateField(_("date"))
    value = models.PositiveIntegerField(_("reading, m³"))
    # What the dial has dropped by rolling over, so that `total` only ever grows.
    rolled_over = models.PositiveBigIntegerField(default=0)
    kind = models.CharField(_("kind"), max_length=20, choices=Kind.choices)
    status = models.CharField(_("status"), max_length=20, choices=Status.choices, default=Status.ACCEPTED)
    source = models.CharField(_("source"), max_length=10, choices=Source.choices)
    entered_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", verbose_name=_("entered by")
    )
    entered_at = models.DateTimeField(_("entered on"))
    decided_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    decided_at = models.DateTimeField(null=True)
    replaces = models.OneToOneField("self", models.PROTECT, null=True, related_name="replaced_by")
    note = models.CharField(_("note"), max_length=200, blank=True)
    photo = models.FileField(_("photo"), upload_to="photos/%Y/%m", blank=True)
    estimated_by = models.CharField(_("estimated by"), max_length=20, choices=ESTIMATES, blank=True)

    # What a recorder and a calorimeter measured since the reading before.
    peak_m3h = models.PositiveIntegerField(_("highest hourly use, m³"), null=True)
    kwh_per_m3 = fields.DecimalField(_("calorific value, kWh/m³"), max_digits=9, decimal_places=6, null=True)
    # The yearly quantity that an operator may send with a qualifying reading (PGNiG pt 3.3.4).
    annual_m3 = models.PositiveIntegerField(_("yearly use, m³"), null=True)

    class Meta:
        verbose_name = _("reading")
        verbose_name_plural = _("readings")
        # Partial: given an index of all statuses, SQLite would look through every accepted reading for each meter.
        indexes = [
            models.Index(fields=["date"], condition=Q(status="waiting"), name="waiting_readings"),
            models.Index(fields=["date", "id"], name="readings_by_date"),
            models.Index(fields=["status", "date", "id"], condition=~Q(status="accepted"), name="readings_by_status"),
            models.Index(fields=["kind", "date", "id"], condition=~Q(kind="operator"), name="readings_by_kind"),
            models.Index(fields=["entered_at", "id"], condition=Q(source="import"), name="readings_by_file"),
        ]
        constraints = [
            models.UniqueConstraint("meter", "date", condition=Q(status="accepted"), name="one_accepted_reading_a_day")
        ]

    def __str__(self) -> str:
        return f"{self.value} m³ ({show(self.date)})"

    def kind_under(self, contract: Contract) -> str:
        """Names the kind as a contract's customer sees it: one reading ends a tenancy and opens the next."""
        if self.kind in (self.Kind.OPENING, self.Kind.FINAL) and self.date in (contract.opened_on, contract.end):
            return str((self.Kind.FINAL if self.date == contract.end else self.Kind.OPENING).label)
        return self.get_kind_display()

    @property
    def total(self) -> int:
        return self.value + self.rolled_over

    @property
    def is_estimate(self) -> bool:
        return self.kind == self.Kind.ESTIMATE

    @property
    def is_by_customer(self) -> bool:
        return self.kind in self.BY_CUSTOMER

    @property
    def is_verified(self) -> bool:
        """Taken by the operator, the seller or a device, not declared or estimated."""
        return not (self.is_estimate or self.is_by_customer)


class EdgeHour(models.Model):
    """A recorder's row from the first or last gas day of a file, kept for the file that holds the rest of that day."""

    point = models.ForeignKey(Point, models.CASCADE, related_name="+")
    # As the file names the meter, if it does.
    serial = models.CharField(max_length=50, blank=True)
    # On the Polish clock.
    date = fields.DateField()
    time = models.TimeField()
    value = models.PositiveIntegerField()
    kwh_per_m3 = fields.DecimalField(max_digits=9, decimal_places=6, null=True)

    class Meta:
        ordering = ["date", "time", "value"]

    def __str__(self) -> str:
        return f"{self.value} m³ ({self.moment})"

    @property
    def moment(self) -> datetime:
        return datetime.combine(self.date, self.time)


class ReadingReminder(models.Model):
    contract = models.ForeignKey(Contract, models.CASCADE, related_name="+")
    month = fields.MonthField()

    class Meta:
        constraints = [models.UniqueConstraint("contract", "month", name="one_reading_reminder_a_month")]

    def __str__(self) -> str:
        return f"{self.contract} {self.month:%Y-%m}"
