"""Every series of numbers as staff see it, and recording or withdrawing a gap in one."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime

from django.contrib.auth.models import User
from django.db import transaction

from billing.issuers.numbering import INVOICES, document_number, series_key
from billing.locks import lock_books
from billing.models import Counter, Issuer, Letter
from config.common.models import Gap
from config.common.numbering import past_gaps
from config.common.numbers import parse_whole
from config.common.refusal import N_, Message, Refusal
from config.common.text import tidy
from customers.contracts.changes import CUSTOMER_NUMBERS, last_customer_number

# More is a slip of the hand, such as the year typed in front of the number.
LARGEST_GAP = 1_000_000
LONGEST_REASON = 250
_TITLES = {
    INVOICES: N_("Invoices and corrections"),
    Letter.Kind.INTEREST.value: N_("Interest notes"),
    Letter.Kind.REMINDER.value: N_("Payment reminders"),
    Letter.Kind.NOTICE.value: N_("Notices before disconnection"),
    Letter.Kind.AGREEMENT.value: N_("Payment schedules"),
}


@dataclass(frozen=True)
class Series:
    """An issuer's documents of one kind or, with no issuer, the customers."""

    issuer: Issuer | None
    kind: str
    last_stored: int

    @property
    def key(self) -> str:
        return series_key(self.issuer, self.kind) if self.issuer else self.kind

    @property
    def code(self) -> str:
        """What a command calls it."""
        return f"{self.issuer.company.code}/{self.kind}" if self.issuer else self.kind

    @property
    def title(self) -> Message:
        return Message(_TITLES[self.kind] if self.issuer else N_("Customer numbers"))

    @property
    def full_title(self) -> Message:
        return Message("%(title)s, %(issuer)s", title=self.title, issuer=self.issuer) if self.issuer else self.title

    def last_taken(self) -> int:
        return past_gaps(self.key, self.last_stored)

    def next_number(self, today: date) -> str:
        sequence = self.last_taken() + 1
        return document_number(self.issuer, self.kind, sequence, today) if self.issuer else str(sequence)

    def parse(self, text: str) -> int:
        """Reads a number as a document of this series prints it, or its last part alone."""
        if not (self.issuer and "/" in text):
            return parse_whole(text)
        head = document_number(self.issuer, self.kind, 0, date.max).rsplit("/", 2)[0]
        if found := re.fullmatch(rf"{re.escape(head)}/\d{{4}}/(\d+)", text.strip().upper()):
            return parse_whole(found[1])
        raise Refusal(N_("“%(text)s” is not a number of this series: %(series)s."), text=text, series=self.full_title)

    def is_past(self, gap: Gap) -> bool:
        """Whether a stored number or a later gap follows it."""
        return self.last_taken() > gap.last


def all_series() -> Iterator[Series]:
    """Yields those with no document too: their first may be among the lost ones."""
    counters = {(each.issuer_id, each.series): each.last for each in Counter.objects.all()}
    for issuer in Issuer.objects.select_related("company"):
        for kind in _TITLES:
            yield Series(issuer, kind, counters.get((issuer.pk, kind), 0))
    yield Series(None, CUSTOMER_NUMBERS, last_customer_number())


def series_with(key: str) -> Series:
    for series in all_series():
        if series.key == key:
            return series
    raise Refusal(N_("There is no series %(name)s."), name=key)


@transaction.atomic
def advance(key: str, *, last_given: int, reason: str, now: datetime, by: User | None) -> Gap | None:
    """Makes a series go on after `last_given`, and records the numbers that it passes over, if there are any."""
    lock_books()
    series = series_with(key)
    taken = series.last_taken()
    facts = {"series": series.full_title, "taken": taken, "given": last_given}
    if last_given == taken:
        return None
    if last_given < taken:
        raise Refusal(N_("%(series)s: the series has reached %(taken)s, and cannot go back to %(given)s."), **facts)
    if last_given - taken > LARGEST_GAP:
        raise Refusal(N_("%(series)s: %(given)s is over a million past %(taken)s. Check the number."), **facts)
    return Gap.objects.create(
        series=key, first=taken + 1, last=last_given, reason=_checked(reason), recorded_at=now, recorded_by=by
    )


@transaction.atomic
def withdraw_gap(gap: Gap, *, reason: str, now: datetime, by: User | None) -> None:
    """Gives a gap's numbers back to its series, while nothing follows them."""
    lock_books()
    standing = Gap.objects.in_force(gap.series).filter(pk=gap.pk)
    if not standing.exists():
        raise Refusal(N_("This gap is withdrawn already."))
    if series_with(gap.series).is_past(gap):
        raise Refusal(N_("The series has gone on past this gap, so the gap must stay."))
    standing.update(withdrawn_because=_checked(reason), withdrawn_at=now, withdrawn_by=by)


def _checked(reason: str) -> str:
    if not 0 < len(tidy(reason)) <= LONGEST_REASON:
        raise Refusal(N_("Give the reason, in at most %(most)s characters."), most=LONGEST_REASON)
    return tidy(reason)
