"""The recurring steps around a billing run. Each is safe to repeat, and is both a command and a button."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime

from billing.complaints.operations import grant_owed_rebates
from billing.delivery.reminders import queue_reading_reminders
from billing.invoices.forecasts import issue_forecasts
from billing.ledger import arrears
from billing.ledger.letters import issue_interest_notes, issue_reminders
from billing.ledger.reliefs import trim_all_write_offs
from billing.models import CorrectionDraft
from billing.paying.polling import poll
from billing.privacy.tidying import tidy_up
from billing.runs.operations import recheck_all
from billing.tickets.move_outs import follow_bookings
from config.common.numbering import check_may_issue
from config.common.refusal import N_, Bilingual, Message
from customers.models import Contract, Fault
from customers.readings.estimates import make_estimates
from customers.rounds import Step, round_of

# How many things were made, and why some were not.
Result = tuple[int, Sequence[Message]]


@dataclass(frozen=True)
class Chore:
    title: Message
    about: Message
    do: Callable[[datetime], Result]
    step: Step | None = None

    def report(self, now: datetime) -> tuple[Message, Sequence[Message]]:
        # Even those that number nothing: an estimate would stand in for a reading that a restore has lost.
        check_may_issue()
        count, skipped = self.do(now)
        faults = Fault.objects.filter(step=self.step).select_related("customer") if self.step else []
        failed = [
            Message("%(customer)s: %(cause)s", customer=each.customer, cause=Bilingual(each.cause_pl, each.cause_en))
            for each in faults
        ]
        return Message("%(title)s: %(count)s", title=self.title, count=count), [*failed, *skipped]


def _corrections(now: datetime) -> Result:
    recheck_all(now=now)
    return CorrectionDraft.objects.filter(dismissed_by=None).count(), []


def _forecasts(now: datetime) -> Result:
    with round_of(Step.FORECASTS, Contract) as each:
        done = each.do(
            Contract.objects.in_force(now.date()).filter(pays_forecasts=True).values_list("pk", flat=True),
            lambda batch: [_counted(*issue_forecasts(now=now, contract_ids=batch))],
        )
    return sum(count for count, _skipped in done), [cause for _count, skipped in done for cause in skipped]


def _counted(made: Sequence[object], skipped: Sequence[Message] = ()) -> Result:
    return len(made), skipped


CHORES = {
    "online_payments": Chore(
        Message(N_("Online payments")),
        Message(N_("Asks Paynow about every unfinished one, so that nobody who has paid is reminded.")),
        lambda now: poll(now=now, everything=True),
    ),
    "move_outs": Chore(
        Message(N_("Booked move-outs")),
        Message(N_("On the day, letters start going to the new address, and the customer is asked for the reading.")),
        lambda now: _counted(follow_bookings(now)),
        Step.MOVE_OUTS,
    ),
    "estimates": Chore(
        Message(N_("Estimates")),
        Message(N_("Stand in for overdue readings. Make them before a run.")),
        lambda now: _counted(make_estimates(now=now)),
        Step.ESTIMATES,
    ),
    "corrections": Chore(
        Message(N_("Draft corrections")),
        Message(
            N_("Reprices invoices whose readings, prices or calorific values have changed. Every run does this too.")
        ),
        _corrections,
        Step.RECHECK,
    ),
    "forecasts": Chore(
        Message(N_("Forecast invoices")),
        Message(N_("For the groups that pay between settlements, as often as their tariff allows.")),
        _forecasts,
        Step.FORECASTS,
    ),
    "reading_reminders": Chore(
        Message(N_("Reading reminders")),
        Message(N_("An e-mail in the month's last five days to those whose reading is still due.")),
        lambda now: _counted(queue_reading_reminders(now)),
        Step.READING_REMINDERS,
    ),
    "write_offs": Chore(
        Message(N_("Write-offs")),
        Message(N_("Lowers those whose debt has turned out smaller.")),
        lambda now: _counted(trim_all_write_offs(now.date())),
    ),
    "payment_reminders": Chore(
        Message(N_("Payment reminders")),
        Message(N_("For debts a week overdue, at most one in 30 days.")),
        lambda now: _counted(issue_reminders(now.date())),
        Step.PAYMENT_REMINDERS,
    ),
    "rebates": Chore(
        Message(N_("Rebates for late answers")),
        Message(N_("Grants those that could not be priced when the complaint was answered.")),
        lambda now: _counted(*grant_owed_rebates(now=now)),
        Step.REBATES,
    ),
    "tidying": Chore(
        Message(N_("Tidying personal data")),
        Message(
            N_(
                "Drops ended sessions, unconfirmed uploads, and anonymised customers' payer details that need no longer be kept."
            )
        ),
        lambda now: (tidy_up(now.date()), []),
    ),
    "interest": Chore(
        Message(N_("Interest notes")),
        Message(N_("For late interest of 5 zł or more, at most one a month.")),
        lambda now: _counted(*issue_interest_notes(now.date())),
        Step.INTEREST,
    ),
    "arrears": Chore(
        Message(N_("The list of debts")),
        Message(N_("Works each debtor's figures and stage out afresh from the ledger.")),
        lambda now: (arrears.rebuild(now.date()), []),
    ),
}
