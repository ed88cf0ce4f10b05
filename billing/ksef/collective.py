"""Asks the service which invoices stand under the collective identifiers that transfers have quoted."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from decimal import Decimal

from django.db import transaction
from django.db.models import QuerySet
from ksef_client.models import CollectiveIdentifierInvoicesQueryResponseItem as Listed
from ksef_client.utils.collective_identifier import is_valid_collective_identifier_number

from billing.ksef.service import LoggedOut, RateLimited, Service, Trouble
from billing.models import CollectedInvoice, CollectiveIdentifier
from billing.models.ksef import KsefConnection
from config.common.batches import batches
from config.common.refusal import N_, Message
from config.common.words import in_both_languages
from tariffs.rules.rounding import to_grosz

# The service takes ten identifiers in a request, and 240 requests an hour.
AT_ONCE = 10
BETWEEN_LOOKUPS = timedelta(minutes=1)
# The pauses double from a minute, so these span a day and a half.
TRIES = 12
_LARGEST_AMOUNT = 10**11


def resolve_identifiers(connection: KsefConnection, service: Service, *, now: datetime) -> None:
    """Its failures stay on the identifiers: a login that may not ask this can still send invoices."""
    wanted = connection.issuer.collective_identifiers.filter(is_wanted=True)
    if not (due := _next_to_ask(wanted, now)):
        return
    wait = BETWEEN_LOOKUPS
    try:
        listed = service.collected_invoices([each.number for each in due])
    except LoggedOut:
        raise
    except RateLimited as limit:
        wait = max(wait, limit.wait)
    except Trouble as cause:
        for identifier in due:
            _put_off(identifier, cause, now)
    else:
        for identifier in due:
            # Of a single identifier, the service need not repeat the number.
            own = [each for each in listed if len(due) == 1 or each.collective_identifier_number == identifier.number]
            _record(identifier, own, connection, now)
    wanted.exclude(not_before__gt=now + wait).update(not_before=now + wait)


def _next_to_ask(wanted: QuerySet[CollectiveIdentifier], now: datetime) -> list[CollectiveIdentifier]:
    """One that has failed before goes alone, in case it is what spoils a request."""
    due = []
    for identifier in wanted.exclude(not_before__gt=now).order_by("misses", "pk")[:AT_ONCE]:
        if is_valid_collective_identifier_number(identifier.number):
            due.append(identifier)
        else:
            _close(identifier, Message(N_("This is not a collective identifier: its form or check digits are wrong.")))
    return [each for each in due if not each.misses] or due[:1]


@transaction.atomic
def _record(
    identifier: CollectiveIdentifier, listed: Sequence[Listed], connection: KsefConnection, now: datetime
) -> None:
    amounts = {each.ksef_number: _amount(each) for each in listed if each.ksef_number}
    items = [
        CollectedInvoice(identifier=identifier, invoice_id=invoice, amount=amounts[number])  # type: ignore[misc]
        for numbers in batches(amounts)
        for invoice, number in connection.submissions.filter(number__in=numbers).values_list("invoice", "number")
    ]
    if not items:
        _put_off(identifier, Message(N_("KSeF lists none of this issuer's invoices under it.")), now)
        return
    CollectedInvoice.objects.bulk_create(items, batch_size=500, ignore_conflicts=True)
    identifier.resolved_at = now
    _close(identifier, None)


def _amount(listed: Listed) -> Decimal | None:
    """The payer types it, so it may be anything."""
    payment = listed.payment
    if payment and payment.currency == "PLN" and abs(payment.amount) < _LARGEST_AMOUNT:
        return to_grosz(Decimal(str(payment.amount)))
    return None


def _put_off(identifier: CollectiveIdentifier, cause: Message, now: datetime) -> None:
    identifier.not_before = now + timedelta(minutes=2**identifier.misses)
    identifier.misses += 1
    identifier.is_wanted = identifier.misses < TRIES
    identifier.set_cause(in_both_languages(cause))
    identifier.save()


def _close(identifier: CollectiveIdentifier, cause: Message | None) -> None:
    identifier.is_wanted = False
    identifier.set_cause(in_both_languages(cause) if cause else None)
    identifier.save()
