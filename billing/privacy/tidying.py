from datetime import date, timedelta
from itertools import chain

from django.contrib.sessions.backends.db import SessionStore

from billing.models import Payment
from billing.models.delivery import PrintBatch
from billing.privacy.retention import forget_payers
from config.common import clock, jobs, uploads
from config.common.imports import history
from config.common.models import FileImport
from customers.models import Customer

# A file is stored a moment before the row that names it.
STRAYS_KEPT = timedelta(days=1)


def tidy_up(today: date) -> int:
    """Drops personal data whose time is up. Gives the number of anonymised customers' payments that were cleared."""
    SessionStore.clear_expired()
    uploads.drop_old()
    history.drop_old(clock.now())
    jobs.drop_old(clock.now())
    _drop_strays()
    anonymised = Customer.objects.filter(anonymisation__isnull=False)
    return forget_payers(Payment.objects.on_accounts_of(anonymised), today=today)


def _drop_strays() -> None:
    """Files that a killed worker left with no row, so that nothing else would ever delete them."""
    named = {
        "imports": FileImport.objects.exclude(file="", bad_rows_file="").values_list("file", "bad_rows_file"),
        "print": PrintBatch.objects.exclude(file="").values_list("file"),
    }
    for folder, rows in named.items():
        uploads.drop_old(folder, STRAYS_KEPT, but=set(chain.from_iterable(rows)))
