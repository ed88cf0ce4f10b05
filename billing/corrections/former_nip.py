"""Puts right the invoices that an issuer wrote under a wrong NIP of its own. A correction cannot change one."""

from collections.abc import Iterator
from datetime import date, datetime

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from billing.corrections.cancelling import cancel_and_bill_again
from billing.invoices.settling import Outcome
from billing.models import Invoice, Issuer
from billing.models.ksef import Submission
from config.common.refusal import N_, Message, Refusal
from tariffs.rules.periods import DAY

CUSTOMERS_AT_ONCE = 100
# Not for ever: a company that has been transformed has a new NIP, and its earlier invoices are right.
WARNED_FOR = 90 * DAY


def under_former_nip(issuer: Issuer, *, in_ksef_too: bool = False) -> QuerySet[Invoice]:
    """Gives the standing invoices with another seller's NIP than the issuer's."""
    invoices = Invoice.objects.standing().filter(issuer=issuer).from_other_than(issuer.nip)
    known_to_ksef = [Submission.State.SENT, Submission.State.ACCEPTED]
    return invoices if in_ksef_too else invoices.exclude(submission__state__in=known_to_ksef)


@transaction.atomic
def reissue(issuer: Issuer, *, in_ksef_too: bool, now: datetime, by: User | None) -> Outcome:
    """Cancels those of the next customers, and bills them again under the present NIP."""
    invoices = under_former_nip(issuer, in_ksef_too=in_ksef_too)
    customers = list(invoices.order_by("customer").values_list("customer", flat=True).distinct()[:CUSTOMERS_AT_ONCE])
    if not customers:
        raise Refusal(N_("No such invoice is left."))
    why = Message(N_("The seller's NIP was wrong."))
    return cancel_and_bill_again(dict.fromkeys(invoices.filter(customer__in=customers), why), now=now, by=by)


def tasks(today: date) -> Iterator[tuple[int, str, str]]:
    """For the staff's first page. The invoices are searched only where the history shows a recent change."""
    for issuer in Issuer.objects.select_related("company"):
        last_other = issuer.history.exclude(nip=issuer.nip).first()
        change = last_other and issuer.history.filter(history_id__gt=last_other.history_id).last()
        if change and change.history_date.date() >= today - WARNED_FOR:
            words = _("Invoices under a former NIP of %(issuer)s") % {"issuer": issuer}
            yield (
                under_former_nip(issuer, in_ksef_too=True).count(),
                words,
                reverse("office:former_nip", args=[issuer.pk]),
            )
