"""How long tax law has records kept, which is why they outlast an anonymisation (GDPR art. 17(3)(b))."""

from datetime import date

from django.db.models import Q, QuerySet

from billing.models import Payment

# Five years from the end of the year in which the tax was due (Tax Ordinance, art. 70 §1 and 86 §1).
# Tax on a year's sales can be due in the next.
YEARS_AFTER = 1 + 5


def kept_until(day: date) -> date:
    """The last day on which a record of `day` has to be kept."""
    return date(day.year + YEARS_AFTER, 12, 31)


def forget_payers(payments: QuerySet[Payment], *, today: date) -> int:
    """Erases who paid, from which account and with what words, where that need no longer be kept."""
    blank = {"payer": "", "payer_account": "", "paid_to": "", "title": ""}
    with_repeats = Payment.objects.filter(Q(pk__in=payments) | Q(twin__in=payments, is_set_aside=True))
    return with_repeats.filter(date__lt=date(today.year - YEARS_AFTER, 1, 1)).exclude(**blank).update(**blank)
