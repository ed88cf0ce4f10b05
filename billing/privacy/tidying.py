from datetime import date

from django.contrib.sessions.backends.db import SessionStore

from billing.models import Payment
from billing.privacy.retention import forget_payers
from config.common import clock, jobs, uploads
from config.common.imports import history
from customers.models import Customer


def tidy_up(today: date) -> int:
    """Drops personal data whose time is up. Gives the number of anonymised customers' payments that were cleared."""
    SessionStore.clear_expired()
    uploads.drop_old()
    history.drop_old(clock.now())
    jobs.drop_old(clock.now())
    anonymised = Customer.objects.filter(anonymisation__isnull=False)
    return forget_payers(Payment.objects.on_accounts_of(anonymised), today=today)
