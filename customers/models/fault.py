from django.db import models
from django.utils.translation import gettext_lazy as _

from config.common.words import in_reader_language
from customers.models.contract import Contract
from customers.models.customer import Customer


class Fault(models.Model):
    """Why a step left a contract or a customer out when it last went over them all."""

    class Step(models.TextChoices):
        MOVE_OUTS = "move_outs", _("Booked move-outs")
        ESTIMATES = "estimates", _("Estimates")
        RECHECK = "recheck", _("Draft corrections")
        FORECASTS = "forecasts", _("Forecast invoices")
        CHARGES = "charges", _("Fees and rebates not yet invoiced")
        READING_REMINDERS = "reading_reminders", _("Reading reminders")
        PAYMENT_REMINDERS = "payment_reminders", _("Payment reminders")
        REBATES = "rebates", _("Rebates for late answers")
        INTEREST = "interest", _("Interest notes")
        OVERRUNS = "overruns", _("Capacity overruns to decide")
        QUALIFICATION = "qualification", _("Yearly qualification")
        REGROUPING = "regrouping", _("Applying a qualification")

    step = models.CharField(max_length=20, choices=Step.choices)
    customer = models.ForeignKey(Customer, models.CASCADE, related_name="faults")
    contract = models.ForeignKey(Contract, models.CASCADE, null=True, related_name="+")
    since = models.DateTimeField()
    cause_pl = models.TextField()
    cause_en = models.TextField()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return in_reader_language(self.cause_pl, self.cause_en)
