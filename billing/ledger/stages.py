"""Where the collection of an account stands, and what the law allows next."""

from collections.abc import Sequence
from typing import NamedTuple

from billing.ledger import letters, notices, reminders
from billing.ledger.disputes import to_resume, why_supply_stays
from billing.ledger.queries import Account
from billing.models.arrears import Stage
from config.common.refusal import N_, Message
from customers.models import Contract, Suspension
from tariffs.rules.periods import DAY


class Step(NamedTuple):
    stage: Stage
    words: Message


def next_step(account: Account, contracts: Sequence[Contract]) -> Step | None:
    """Gives None if there is nothing to collect or resume. `contracts` are the customer's, with their suspensions."""
    supplied = supplied_by(account, contracts)
    cuts = [each for contract in supplied for each in contract.suspensions.all() if account.today in each.span]
    if any(each.ground == Suspension.Ground.DEBT for each in cuts):
        return _while_cut_off(account)
    if not account.owed:
        return None
    if not account.overdue:
        stage = Stage.AGREED if any(due.is_agreed for due in account.dues) else Stage.CURRENT
        return Step(stage, Message(N_("The next payment is due on %(day)s."), day=account.next_due))
    if account.paused_until:
        return Step(Stage.HELD, Message(N_("Collection is paused up to %(day)s."), day=account.paused_until))
    if account.overdue < account.issuer.reminder_threshold:
        return Step(Stage.SMALL, Message(N_("No letter is sent. Leave it for the next invoice, or write it off.")))
    if why := why_supply_stays(account.customer, account.today):
        return Step(Stage.HELD, why)
    if supplied and not notices.why_no_notice(account):
        return _towards_a_cut(account)
    return _before_a_notice(account, is_supplied=bool(supplied))


def supplied_by(account: Account, contracts: Sequence[Contract]) -> list[Contract]:
    """Picks the contracts in force that this account's issuer bills."""
    company = account.issuer.company_id
    return [
        each for each in contracts if (each.seller_id or each.operator_id) == company and account.today in each.span
    ]


def _while_cut_off(account: Account) -> Step:
    if contested := to_resume(account.customer, account.today):
        return Step(Stage.RESUME, contested[0].duty)
    if notices.why_no_ground(account):
        return Step(
            Stage.RESUME, Message(N_("The ground for the cut is gone: resume supply at once (Energy Law, art. 6b)."))
        )
    return Step(Stage.CUT_OFF, Message(N_("Resume supply as soon as the arrears are paid.")))


def _towards_a_cut(account: Account) -> Step:
    cut = notices.disconnection(account)
    if cut.notice is None:
        return Step(Stage.NOTICE, cut.why)
    if not hasattr(cut.notice, "receipt"):
        return Step(Stage.RECEIPT, cut.why)
    if cut.is_allowed:
        return Step(Stage.CUT, cut.why)
    return Step(Stage.HELD if cut.is_contested else Stage.WARNED, cut.why)


def _before_a_notice(account: Account, *, is_supplied: bool) -> Step:
    remind_on = reminders.next_reminder_on(account)
    if remind_on <= account.today:
        return Step(Stage.REMIND, Message(N_("A reminder may be sent. The daily step sends it too.")))
    if not is_supplied:
        return Step(Stage.FORMER, Message(N_("There is no supply to cut. Go on reminding, sue, or write it off.")))
    for_supply = [
        due.due_on + letters.NOTICE_AFTER_DAYS * DAY for due in account.late() if due.debt.entry.is_for_supply
    ]
    if for_supply and account.today < for_supply[0] <= remind_on:
        return Step(Stage.LATE, Message(N_("A notice may be sent from %(day)s."), day=for_supply[0]))
    return Step(Stage.LATE, Message(N_("A reminder may be sent from %(day)s."), day=remind_on))
