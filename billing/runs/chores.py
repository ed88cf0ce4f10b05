"""The recurring steps around a billing run. Each is safe to repeat, and is both a command and a button."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from billing.complaints.operations import customers_owed_a_rebate, grant_owed_rebates
from billing.corrections.operations import contracts_to_recheck
from billing.delivery.reminders import queue_reading_reminders
from billing.invoices.forecasts import issue_forecasts
from billing.invoices.forecasts_due import maybe_due_a_forecast
from billing.ledger import arrears, revisits
from billing.ledger.interest_notes import issue_interest_notes
from billing.ledger.reliefs import trim_all_write_offs
from billing.ledger.reminders import issue_reminders, maybe_to_remind_of_debts
from billing.models import CorrectionDraft
from billing.paying.polling import poll
from billing.privacy.tidying import tidy_up
from billing.runs.operations import recheck_all
from billing.tickets.move_outs import customers_moving_out, follow_bookings
from config.common import clock, jobs
from config.common.batches import batches
from config.common.models import Job
from config.common.numbering import check_may_issue
from config.common.refusal import N_, Bilingual, Message
from config.common.words import in_both_languages
from customers.models import Contract, Fault
from customers.readings.estimates import make_estimates
from customers.readings.overdue import maybe_overdue
from customers.readings.reminders import maybe_to_remind
from customers.rounds import Among, Step, drop_faults, round_of
from tariffs.queries import price_book
from tariffs.rules.periods import gas_day

# How many things were made, and why some were not.
Result = tuple[int, Sequence[Message]]
# So many contracts or customers make one worker's part of a step.
PART_SIZE = 400
MOST_SKIPS_SHOWN = 20


@dataclass(frozen=True)
class Chore:
    title: Message
    about: Message
    # Takes the time. If the chore has `find`, it may also be given some of the ids, and then goes over only those.
    do: Callable[..., Result]
    step: Step | None = None
    # The ids of the contracts or customers for which something may be due. It loads none of them.
    find: Callable[[datetime], Sequence[int]] | None = None
    # Makes one count of those of the parts.
    total: Callable[[list[int]], int] = sum
    # Asked for by a person, it goes over more than `find` gives.
    is_thorough_by_hand: bool = False

    def report(self, now: datetime) -> tuple[Message, Sequence[Message]]:
        """Does it all, here and now."""
        # Even those that number nothing: an estimate would stand in for a reading that a restore has lost.
        check_may_issue()
        return self.in_words(*self.do(now))

    def in_words(self, count: int, skipped: Sequence[Message]) -> tuple[Message, Sequence[Message]]:
        faults = Fault.objects.filter(step=self.step).select_related("customer") if self.step else []
        failed = [
            Message("%(customer)s: %(cause)s", customer=each.customer, cause=Bilingual(each.cause_pl, each.cause_en))
            for each in faults
        ]
        return Message("%(title)s: %(count)s", title=self.title, count=count), [*failed, *skipped]


def share_chore(job: Job, name: str) -> tuple[Message, Sequence[Message]]:
    """As `Chore.report`, with any workers that are free."""
    chore, now = CHORES[name], clock.now()
    if chore.find is None:
        return chore.report(now)
    check_may_issue()
    ids = chore.find(now)
    if chore.step:
        drop_faults(chore.step, but_of=ids)
    if len(ids) <= PART_SIZE and not job.parts.exists():
        return chore.in_words(*chore.do(now, ids))
    parts = jobs.share(job, "chore_part", [{"name": name, "among": part} for part in batches(ids, PART_SIZE)])
    skipped = [Message("%(cause)s", cause=Bilingual(*words)) for part in parts for words in part["skipped"]]
    return chore.in_words(chore.total([part["count"] for part in parts]), skipped)


def do_part(job: Job, *, name: str, among: list[int]) -> dict[str, Any]:
    check_may_issue()
    count, skipped = CHORES[name].do(clock.now(), among)
    shown = map(in_both_languages, skipped[:MOST_SKIPS_SHOWN])
    return {"count": count, "skipped": [[each.pl, each.en] for each in shown]}


def _corrections(now: datetime, among: Among = None) -> Result:
    recheck_all(now=now, among=among)
    return _waiting_drafts(), []


def _waiting_drafts() -> int:
    return CorrectionDraft.objects.filter(dismissed_by=None).count()


def _forecasts(now: datetime, among: Among = None) -> Result:
    with round_of(Step.FORECASTS, Contract, among) as each:
        done = each.do(
            maybe_due_a_forecast(now.date(), price_book()) if among is None else among,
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
        lambda now, among=None: _counted(follow_bookings(now, among)),
        Step.MOVE_OUTS,
        find=lambda now: customers_moving_out(now.date()),
    ),
    "estimates": Chore(
        Message(N_("Estimates")),
        Message(N_("Stand in for overdue readings. Make them before a run.")),
        lambda now, among=None: _counted(make_estimates(now=now, among=among)),
        Step.ESTIMATES,
        find=lambda now: maybe_overdue(gas_day(now), price_book()),
    ),
    "corrections": Chore(
        Message(N_("Draft corrections")),
        Message(
            N_("Reprices invoices whose readings, prices or calorific values have changed. Every run does this too.")
        ),
        _corrections,
        Step.RECHECK,
        find=lambda now: list(contracts_to_recheck().values_list("pk", flat=True)),
        total=lambda counts: _waiting_drafts(),
    ),
    "forecasts": Chore(
        Message(N_("Forecast invoices")),
        Message(N_("For the groups that pay between settlements, as often as their tariff allows.")),
        _forecasts,
        Step.FORECASTS,
        find=lambda now: maybe_due_a_forecast(now.date(), price_book()),
    ),
    "reading_reminders": Chore(
        Message(N_("Reading reminders")),
        Message(N_("An e-mail in the month's last five days to those whose reading is still due.")),
        lambda now, among=None: _counted(queue_reading_reminders(now, among)),
        Step.READING_REMINDERS,
        find=lambda now: maybe_to_remind(gas_day(now), price_book()),
    ),
    "write_offs": Chore(
        Message(N_("Write-offs")),
        Message(N_("Lowers those whose debt has turned out smaller.")),
        lambda now, among=None: _counted(trim_all_write_offs(now.date(), among)),
        find=lambda now: revisits.due(revisits.Step.WRITE_OFFS, now.date()),
    ),
    "payment_reminders": Chore(
        Message(N_("Payment reminders")),
        Message(N_("For debts a week overdue, at most one in 30 days.")),
        lambda now, among=None: _counted(issue_reminders(now.date(), among)),
        Step.PAYMENT_REMINDERS,
        find=lambda now: maybe_to_remind_of_debts(now.date()),
    ),
    "rebates": Chore(
        Message(N_("Rebates for late answers")),
        Message(N_("Grants those that could not be priced when the complaint was answered.")),
        lambda now, among=None: _counted(*grant_owed_rebates(now=now, among=among)),
        Step.REBATES,
        find=lambda now: customers_owed_a_rebate(),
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
        lambda now, among=None: _counted(*issue_interest_notes(now.date(), among)),
        Step.INTEREST,
        find=lambda now: revisits.due(revisits.Step.INTEREST, now.date()),
    ),
    "arrears": Chore(
        Message(N_("The list of debts")),
        Message(N_("Works each debtor's figures and stage out afresh from the ledger.")),
        lambda now, among=None: (arrears.rebuild(now.date(), among), []),
        find=lambda now: arrears.maybe_outdated(now.date()),
        is_thorough_by_hand=True,
    ),
}
