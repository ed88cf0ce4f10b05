from datetime import date, timedelta

from django.db import models
from django.db.models import F
from django.db.models.functions import Coalesce
from django.utils.translation import gettext_lazy as _

from billing.models.charge import Charge
from config.common import fields
from config.common.indexes import NEVER
from customers.models import Contract

UNDONE_FIRST = (Coalesce("done_on", NEVER).desc(), F("received_on"), F("id"))


class OperatorRequest(models.Model):
    """A customer's request that the operator's tariff sets a time for."""

    class Kind(models.TextChoices):
        METER_CHECK = "meter_check", _("check of the meter")
        LABORATORY = "laboratory", _("sending the meter to a laboratory")
        CURTAILMENT = "curtailment", _("rebate for a curtailment")

    # GLOSBE pt 6.2.1 i, 6.2.1 j and 7.2.
    DAYS = {Kind.METER_CHECK: 14, Kind.LABORATORY: 7, Kind.CURTAILMENT: 30}

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="operator_requests", verbose_name=_("contract"))
    kind = models.CharField(_("kind"), max_length=20, choices=Kind.choices)
    received_on = fields.DateField(_("Received on"))
    done_on = fields.DateField(_("Dealt with on"), null=True)
    rebate = models.OneToOneField(Charge, models.PROTECT, null=True, related_name="+")

    class Meta:
        verbose_name = _("request to the operator")
        verbose_name_plural = _("requests to the operator")
        ordering = ["pk"]
        indexes = [models.Index(*UNDONE_FIRST, name="undone_requests_first")]
        constraints = [models.UniqueConstraint("contract", "kind", "received_on", name="one_such_request_a_day")]

    def __str__(self) -> str:
        return self.get_kind_display()

    @property
    def due_on(self) -> date:
        return self.received_on + timedelta(days=self.DAYS[self.Kind(self.kind)])

    def days_late(self, today: date) -> int:
        return max(0, ((self.done_on or today) - self.due_on).days)
