"""What keeps a household's gas on while it contests a cut (Energy Law, art. 6c(3) and 6d)."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from django.db.models import Q, QuerySet

from billing.models import Complaint, Dispute, Letter
from config.common.refusal import N_, Message, Refusal
from customers.models import Customer, Suspension
from tariffs.rules.periods import DAY

RESUME_DAYS = 3
# A cut for danger stands whatever is said of it, and one on request is the customer's own wish.
UNCONTESTED = (Suspension.Ground.DANGER, Suspension.Ground.REQUEST)


@dataclass(frozen=True)
class Contested:
    """A cut that a complaint obliges the company to lift."""

    suspension: Suspension
    complaint: Complaint

    @property
    def resume_by(self) -> date:
        return self.complaint.filed_on + RESUME_DAYS * DAY

    @property
    def duty(self) -> Message:
        words = N_("Supply must be resumed by %(day)s, because of complaint %(number)s (Energy Law, art. 6d).")
        return Message(words, day=self.resume_by, number=self.complaint)


def save_dispute(dispute: Dispute, *, today: date) -> None:
    if dispute.ended_on and not dispute.filed_on <= dispute.ended_on <= today:
        raise Refusal(N_("The date must lie between %(first)s and %(last)s."), first=dispute.filed_on, last=today)
    if bool(dispute.ended_on) != bool(dispute.outcome):
        raise Refusal(N_("A dispute that has ended needs both its last day and its outcome."))
    dispute.save()


def _running(customer: Customer, day: date) -> QuerySet[Dispute]:
    return customer.disputes.filter(Q(ended_on=None) | Q(ended_on__gte=day), filed_on__lte=day)


def why_supply_stays(customer: Customer, day: date) -> Message | None:
    """Says which dispute or complaint forbids cutting a household off on this day."""
    if customer.is_business:
        return None
    if dispute := _running(customer, day).first():
        words = N_("The customer's dispute of %(day)s is not decided yet. It is with %(body)s.")
        return Message(words, day=dispute.filed_on, body=dispute.get_body_display())
    for each in contested_cuts(customer, day):
        if each.complaint.is_unanswered_on(day):
            return Message(N_("Complaint %(number)s must be answered first."), number=each.complaint)
    return None


def contested_cuts(customer: Customer, day: date) -> Iterator[Contested]:
    """Yields each complaint that came during a cut, up to this day, unless staff found it to be about something else."""
    if customer.is_business:
        return
    cuts = Suspension.objects.filter(contract__customer=customer, start__lte=day).exclude(ground__in=UNCONTESTED)
    for cut in cuts.select_related("contract__point"):
        during = customer.complaints.filter(filed_on__range=(cut.start, min(cut.span.last_day, day)))
        for complaint in during.filter(Q(contract=None) | Q(contract=cut.contract), contests_cut=True):
            if not _follows_a_lost_dispute(customer, cut):
                yield Contested(cut, complaint)


def _follows_a_lost_dispute(customer: Customer, cut: Suspension) -> bool:
    """Art. 6d(3). A dispute from before the last notice was about other arrears."""
    notice = customer.letters.filter(kind=Letter.Kind.NOTICE, issued_on__lte=cut.start).last()
    lost = customer.disputes.filter(body=Dispute.Body.COORDINATOR, outcome=Dispute.Outcome.LOST)
    return bool(notice and lost.filter(filed_on__gte=notice.issued_on, ended_on__lte=cut.start).exists())


def to_resume(customer: Customer, today: date) -> list[Contested]:
    """Lists the cuts still in force whose complaint is unanswered, was upheld, or has gone to URE. Oldest first."""
    found = [
        each
        for each in contested_cuts(customer, today)
        if today in each.suspension.span
        and today in each.suspension.contract.span
        and (
            each.complaint.outcome != Complaint.Outcome.REJECTED
            or _running(customer, today).filter(body=Dispute.Body.REGULATOR).exists()
        )
    ]
    return sorted(found, key=lambda each: each.resume_by)


def all_to_resume(today: date) -> list[Contested]:
    cut_off = Suspension.objects.filter(Q(end=None) | Q(end__gt=today), start__lte=today)
    complained = cut_off.filter(contract__customer__complaints__contests_cut=True).values("contract__customer")
    found = [each for customer in Customer.objects.filter(pk__in=complained) for each in to_resume(customer, today)]
    return sorted(found, key=lambda each: each.resume_by)
