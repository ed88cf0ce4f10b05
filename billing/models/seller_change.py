from datetime import date, timedelta

from django.db import models

from config.common import fields
from config.common.words import show
from customers.models import Contract

# Energy Law, art. 4j(7).
FINAL_BILL_DAYS = 42


class SellerChange(models.Model):
    """A contract ends because its customer goes to another seller. It counts while the contract ends on its day."""

    contract = models.OneToOneField(Contract, models.CASCADE, related_name="seller_change")
    day = fields.DateField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return show(self.day)

    @property
    def bill_by(self) -> date:
        return self.day + timedelta(days=FINAL_BILL_DAYS)

    @property
    def stands(self) -> bool:
        return self.contract.end == self.day
