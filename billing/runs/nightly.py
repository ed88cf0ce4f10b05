"""The billing run that starts by itself, for the issuers that have asked for it."""

from datetime import datetime, timedelta

from django.db import transaction

from billing.models import ChoreLog, Issuer, Run
from billing.runs.engine import open_run

STARTS_AT = timedelta(hours=2)


def open_nightly_run(now: datetime) -> Run | None:
    """Opens one run a night, or one after downtime. A night counts even if nobody wants it, so that switching
    the setting on at noon issues nothing before the next one."""
    night = (now - STARTS_AT).date()
    log = ChoreLog.objects.get_or_create(name="nightly_run", defaults={"done_on": night})[0]
    if log.done_on >= night:
        return None
    with transaction.atomic():
        is_ours = ChoreLog.objects.filter(pk=log.pk, done_on__lt=night).update(done_on=night)
        if is_ours and Issuer.objects.filter(bills_nightly=True).exists():
            return open_run(until=now.date(), now=now, by=None, is_nightly=True)
    return None
