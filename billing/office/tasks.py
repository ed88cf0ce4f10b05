"""What waits for a person. A source yields counts, each with its words and its link."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from django.contrib.auth.models import User
from django.db.models import TextChoices
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.charges import overruns
from billing.corrections import former_nip
from billing.delivery import queries as delivery
from billing.excise import exemptions
from billing.ksef import queries as ksef
from billing.ledger.arrears import overdue_totals
from billing.ledger.rates import rate_table
from billing.models import (
    Charge,
    Complaint,
    CorrectionDraft,
    Hold,
    InterestRate,
    Note,
    OperatorRequest,
    Payment,
    RefundRequest,
    Ticket,
)
from billing.models.arrears import Arrears, Stage
from billing.models.charge import REBATE_DAYS
from billing.office import disputes
from billing.paying import queries as paying
from config.common.numbers import format_money
from customers.models import Contract, Customer, Fault, Reading
from customers.views import prices
from tariffs.desk import watch
from tariffs.models import Tariff, UnconfirmedFact
from tariffs.rules.periods import DAY

REBATE_WARNING = 7 * DAY


class Urgency(TextChoices):
    DEADLINE = "deadline", gettext_lazy("A deadline is running")
    WAITING = "waiting", gettext_lazy("Waiting for you")
    LATER = "later", gettext_lazy("When there is time")


class Task(NamedTuple):
    amount: int
    words: str
    link: str
    # The earliest day by which one of them must be done.
    due_on: date | None = None


Source = Callable[[date], Iterator[tuple[int, str, str, date | None] | tuple[int, str, str]]]


def _with_deadlines(days: Sequence[date | None], words: str, link: str) -> Task:
    return Task(len(days), words, link, min(filter(None, days), default=None))


def _complaints(today: date) -> Iterator[Task]:
    days = [each.answer_by for each in Complaint.objects.filter(answered_on=None)]
    yield _with_deadlines(days, _("Complaints to answer"), reverse("office:complaints") + "?open=true")
    days = [each.due_on for each in OperatorRequest.objects.filter(done_on=None)]
    yield _with_deadlines(days, _("Requests to the operator"), reverse("office:requests") + "?open=true")


def _tickets(today: date) -> Iterator[Task]:
    link, tickets = reverse("office:tickets"), Ticket.objects.select_related("complaint")
    days = [each.due_on for each in tickets.filter(status=Ticket.Status.OPEN) if not each.awaits_answer]
    yield _with_deadlines(days, _("Customers' requests"), reverse("office:ticket_queue"))
    unread = tickets.filter(booked_for__lt=today).exclude(status=Ticket.Status.OPEN)
    yield Task(unread.count(), _("Move-outs with no final reading"), f"{link}?kind=move_out")


def _follow_ups(today: date) -> Iterator[Task]:
    days = list(Note.objects.to_follow_up(today).values_list("follow_up_on", flat=True))
    yield _with_deadlines(days, _("Notes to follow up"), f"{reverse('office:follow_ups')}?until={today}")


def _rebates(today: date) -> Iterator[Task]:
    rebates = Charge.objects.pending().filter(net__lt=0, on__lte=today - REBATE_DAYS * DAY + REBATE_WARNING)
    days = [day + REBATE_DAYS * DAY for day in rebates.values_list("on", flat=True)]
    yield _with_deadlines(days, _("Rebates near or past their 30-day limit"), reverse("office:charges"))


def _runs(today: date) -> Iterator[Task]:
    yield Task(Hold.objects.count(), _("Contracts held from billing"), reverse("office:holds"))
    yield Task(Fault.objects.count(), _("Left out after a failure"), reverse("office:billing") + "#faults")


def _readings(today: date) -> Iterator[Task]:
    waiting = Reading.objects.filter(status=Reading.Status.WAITING)
    yield Task(waiting.count(), _("Doubtful readings to review"), reverse("readings:queue"))


def _payments(today: date) -> Iterator[Task]:
    unmatched = Payment.objects.filter(customer=None, is_set_aside=False)
    yield Task(unmatched.count(), _("Payments to match"), reverse("office:payment_queue"))


def _debts(today: date) -> Iterator[Task]:
    count, total = overdue_totals(today)
    yield Task(count, _("Overdue accounts, owing %(sum)s") % {"sum": format_money(total)}, reverse("office:debts"))


def _cut_off(today: date) -> Iterator[Task]:
    paid_up = Arrears.objects.filter(rank=Stage.RESUME.rank)
    yield Task(paid_up.count(), _("Cut off for debt, and to be resumed"), reverse("office:debts") + "?stage=resume")


def _refunds(today: date) -> Iterator[Task]:
    yield Task(RefundRequest.objects.count(), _("Refunds asked for"), reverse("office:refunds"))


def _corrections(today: date) -> Iterator[Task]:
    link = reverse("office:corrections")
    yield Task(CorrectionDraft.objects.filter(dismissed_by=None).count(), _("Corrections to approve"), link)
    yield Task(Contract.objects.filter(needs_recheck=True).count(), _("Contracts whose invoiced facts changed"), link)


def _overruns(today: date) -> Iterator[Task]:
    yield Task(len(overruns.undecided(today)), _("Capacity overruns to decide"), reverse("office:overruns"))


def _interest_rates(today: date) -> Iterator[Task]:
    rates = InterestRate.objects.filter(confirmed=False)
    yield Task(rates.count(), _("Unconfirmed interest rates"), reverse("admin:billing_interestrate_changelist"))
    has_ended = any(rate.valid_until <= today for rate in rate_table(for_business=True))
    if has_ended and Customer.objects.filter(is_business=True).exists():
        yield Task(
            1, _("This half-year's commercial interest rate to enter"), reverse("admin:billing_interestrate_add")
        )


def _ending_tariffs(today: date) -> Iterator[Task]:
    yield Task(len(watch.expiring(today)), _("Tariffs ending with no successor"), reverse("desk:overview"))


def _calorific(today: date) -> Iterator[Task]:
    areas = list(watch.missing_calorific(today))
    yield Task(len(areas), _("Areas with calorific values missing"), reverse("desk:overview"))


def _drafts(today: date) -> Iterator[Task]:
    yield Task(Tariff.objects.filter(status=Tariff.Status.DRAFT).count(), _("Draft tariffs"), reverse("desk:overview"))


def _facts(today: date) -> Iterator[Task]:
    facts = UnconfirmedFact.objects.open().filter(tariff__status=Tariff.Status.APPROVED)
    yield Task(facts.count(), _("Unconfirmed tariff facts"), reverse("desk:overview"))


# The most urgent first. Each source is for those who may do something about it, by any one of its permissions.
SOURCES: dict[Urgency, list[tuple[Source, str]]] = {
    Urgency.DEADLINE: [
        (ksef.tasks, "billing.change_submission"),
        (disputes.tasks, "customers.change_contract"),
        (_cut_off, "customers.change_contract"),
        (_complaints, "billing.change_complaint"),
        (_tickets, "billing.change_ticket"),
        (_follow_ups, "billing.change_note"),
        (_rebates, "billing.add_charge"),
        (_ending_tariffs, "tariffs.add_tariff"),
    ],
    Urgency.WAITING: [
        (_runs, "billing.add_run"),
        (_facts, "tariffs.approve_tariff"),
        (_calorific, "tariffs.add_calorificvalue"),
        (_readings, "customers.change_reading"),
        (_payments, "billing.change_payment"),
        (paying.tasks, "billing.change_onlinepayment"),
        (_debts, "billing.add_letter billing.agree_instalments"),
        (_refunds, "billing.add_refundfile"),
        (_corrections, "billing.add_invoice"),
        (former_nip.tasks, "billing.add_invoice"),
        (delivery.tasks, "billing.change_delivery"),
        (_overruns, "billing.add_charge"),
        (_drafts, "tariffs.change_tariff tariffs.approve_tariff"),
    ],
    Urgency.LATER: [
        (prices.tasks, "customers.change_contract"),
        (exemptions.tasks, "customers.change_contract"),
        (_interest_rates, "billing.change_interestrate"),
    ],
}


def of_all_sources(today: date) -> dict[str, list[tuple]]:
    sources = (source for each in SOURCES.values() for source, _permissions in each)
    return {_name(source): [tuple(task) for task in source(today)] for source in sources}


def _name(source: Source) -> str:
    return f"{source.__module__}.{source.__name__}"


def tasks_of(user: User, today: date, kept: Mapping[str, list[tuple]] | None = None) -> dict[Urgency, list[Task]]:
    """Leaves out an urgency that has no task. A task with no day of its own counts as today's."""
    found = {}
    for urgency, sources in SOURCES.items():
        mine = [source for source, permissions in sources if any(map(user.has_perm, permissions.split()))]
        counted = (source(today) if kept is None else kept.get(_name(source), []) for source in mine)
        if tasks := [Task(*task) for each in counted for task in each if task[0]]:
            found[urgency] = sorted(tasks, key=lambda task: task.due_on or today)
    return found
