"""What staff have taken back, and what has to be kept so that they can."""

from django.conf import settings
from django.db import models

from billing.models.debt import Letter
from billing.models.ledger import Entry
from config.common import fields
from config.common.words import in_reader_language
from customers.models import Customer


class Retraction(models.Model):
    """Who took what back, when and why. It holds words, since the thing itself may be gone."""

    # The name of its way back.
    way = models.CharField(max_length=30)
    customer = models.ForeignKey(Customer, models.PROTECT, null=True, related_name="retractions")
    what_pl = models.TextField()
    what_en = models.TextField()
    reason = models.CharField(max_length=200)
    at = models.DateTimeField()
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return in_reader_language(self.what_pl, self.what_en)


class LetterWithdrawal(models.Model):
    """A withdrawn letter keeps its number and its PDF, and has no effect."""

    letter = models.OneToOneField(Letter, models.PROTECT, related_name="withdrawal")
    withdrawn_on = fields.DateField()
    # Of an interest note: no later note charges its interest.
    is_waived = models.BooleanField(default=False)

    def __str__(self) -> str:
        return str(self.letter)


class MetRefundRequest(models.Model):
    """The customer's request that a refund met. It waits again if the refund is taken back."""

    refund = models.OneToOneField(Entry, models.PROTECT, related_name="met_request")
    account = models.CharField(max_length=40)
    requested_on = fields.DateField()

    def __str__(self) -> str:
        return str(self.refund)
