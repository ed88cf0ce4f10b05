from datetime import datetime

from django.db import transaction

from billing.models.delivery import Delivery
from customers.models import ReadingReminder
from customers.readings.reminders import contracts_to_remind
from customers.rounds import Among
from tariffs.rules.periods import gas_day


def queue_reading_reminders(now: datetime, among: Among = None) -> list[Delivery]:
    today, queued = gas_day(now), []
    for contract in contracts_to_remind(today, among):
        with transaction.atomic():
            reminder, is_new = ReadingReminder.objects.get_or_create(contract=contract, month=today.replace(day=1))
            if is_new:
                queued.append(
                    Delivery.objects.create(
                        customer_id=contract.customer_id,
                        reminder=reminder,
                        channel=Delivery.Channel.EMAIL,
                        queued_at=now,
                        due_at=now,
                    )
                )
    return queued
