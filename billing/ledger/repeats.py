"""Finds which of a file's transfers are already on file, from this format or from another."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from functools import cached_property

from billing.ledger.likeness import Likeness, Traits, bare_title, likeness, name_words
from billing.ledger.statements import Transfer
from billing.models import Issuer, Payment, StatementLine
from config.common.batches import batches

# One format gives the day on which a transfer was sent and another the day of booking, perhaps after a long weekend.
DAYS_APART = timedelta(days=4)
_FROM_A_FILE = re.compile("[0-9a-f]{64}")


@dataclass(eq=False)
class Arrival:
    """A transfer on its way in."""

    transfer: Transfer
    account: str
    is_plain_debit: bool = False
    # What it is on file as.
    payment: Payment | None = None
    # What it may be on file as.
    twin: Payment | None = None

    @cached_property
    def traits(self) -> Traits:
        transfer = self.transfer
        return Traits(
            transfer.booked_on,
            transfer.payer_account,
            transfer.paid_to,
            bare_title(transfer.title),
            name_words(transfer.payer),
            frozenset(filter(None, [self.account])),
            frozenset(filter(None, [transfer.reference])),
        )


def find_repeats(issuer: Issuer, arrivals: Sequence[Arrival], *, format: str) -> None:
    """Fills in the `payment` or the `twin` of arrivals of one format. A format lists a payment once, so each payment
    on file accounts for one arrival at most."""
    for each in arrivals:
        each.payment = each.twin = None
    taken: set[int] = set()
    for find in (_by_own_identity, _by_other_identity):
        unknown = [each for each in arrivals if not each.payment]
        for arrival, payment in find(issuer, unknown, format):
            if not arrival.payment and payment.pk not in taken:
                arrival.payment = payment
                taken.add(payment.pk)
    if unknown := [each for each in arrivals if not each.payment]:
        _by_content(unknown, _Candidates(issuer, unknown, format, taken))


def find_under_other_issuers(issuer: Issuer, arrivals: Sequence[Arrival]) -> dict[Arrival, Payment]:
    found: dict[Arrival, Payment] = {}
    for batch in batches(arrivals):
        by_identity = {key: each for each in batch for key in (each.transfer.identity, each.transfer.former_identity)}
        others = Payment.objects.standing().filter(identity__in=by_identity).exclude(issuer=issuer)
        found |= {by_identity[each.identity]: each for each in others.select_related("issuer__company")}
    return found


def _by_own_identity(issuer: Issuer, arrivals: Sequence[Arrival], _format: str) -> Iterator[tuple[Arrival, Payment]]:
    for batch in batches(arrivals):
        by_identity = {each.transfer.identity: each for each in batch}
        for payment in Payment.objects.filter(issuer=issuer, is_withdrawn=False, identity__in=by_identity):
            yield by_identity[payment.identity], payment


def _by_other_identity(issuer: Issuer, arrivals: Sequence[Arrival], format: str) -> Iterator[tuple[Arrival, Payment]]:
    """The identity under which an earlier file's line was recognised, or the one that release 0.1.0 stored."""
    for batch in batches(arrivals):
        by_identity = {each.transfer.identity: each for each in batch}
        lines = StatementLine.objects.filter(
            identity__in=by_identity, payment__issuer=issuer, statement__withdrawn_at=None
        )
        for line in lines.select_related("payment"):
            yield by_identity[line.identity], line.payment
        by_former = {each.transfer.former_identity: each for each in batch}
        stored = Payment.objects.filter(issuer=issuer, is_withdrawn=False, identity__in=by_former)
        for payment in stored.exclude(lines__format=format):
            yield by_former[payment.identity], payment


class _Candidates:
    """Payments of nearby days that no file of this format has listed, by their amount and the payer's account."""

    def __init__(self, issuer: Issuer, arrivals: Sequence[Arrival], format: str, taken: set[int]) -> None:
        days = [each.transfer.booked_on for each in arrivals]
        amounts = {each.transfer.amount for each in arrivals}
        in_format = StatementLine.objects.filter(format=format, statement__withdrawn_at=None)
        nearby = Payment.objects.standing().filter(
            issuer=issuer, date__range=(min(days) - DAYS_APART, max(days) + DAYS_APART)
        )
        unlisted = nearby.exclude(lines__in=in_format).exclude(possible_repeats__lines__in=in_format)
        self.left: dict[Decimal, dict[str, dict[Payment, Traits]]] = defaultdict(lambda: defaultdict(dict))
        # Release 0.1.0 did not record a payment's format or reference.
        self.of_unknown_origin: set[Payment] = set()
        for payment in unlisted.order_by("pk").prefetch_related("lines").iterator(chunk_size=500):
            if payment.pk not in taken and payment.amount in amounts and _FROM_A_FILE.fullmatch(payment.identity):
                self.left[payment.amount][payment.payer_account][payment] = _traits(payment)
                if not payment.lines.all():
                    self.of_unknown_origin.add(payment)

    def take(self, arrival: Arrival, wanted: Likeness, *, within: timedelta) -> Payment | None:
        by_account, account = self.left[arrival.transfer.amount], arrival.transfer.payer_account
        for group in (by_account[account], by_account[""]) if account else by_account.values():
            for payment, traits in group.items():
                if wanted == Likeness.SAME and payment in self.of_unknown_origin:
                    continue
                if (
                    abs(traits.day - arrival.transfer.booked_on) <= within
                    and likeness(arrival.traits, traits) >= wanted
                ):
                    del group[payment]
                    return payment
        return None


def _traits(payment: Payment) -> Traits:
    lines = payment.lines.all()
    return Traits(
        payment.date,
        payment.payer_account,
        payment.paid_to,
        bare_title(payment.title),
        name_words(payment.payer),
        frozenset(line.account for line in lines if line.account),
        frozenset(line.reference for line in lines if line.reference),
    )


def _by_content(arrivals: Sequence[Arrival], candidates: _Candidates) -> None:
    """The sure pairs go first, so that a doubtful one cannot take their place."""
    for arrival in arrivals:
        arrival.payment = candidates.take(arrival, Likeness.SAME, within=timedelta())
    for within in (timedelta(), DAYS_APART):
        for arrival in (each for each in arrivals if not (each.payment or each.twin)):
            arrival.twin = candidates.take(arrival, Likeness.DOUBTFUL, within=within)
