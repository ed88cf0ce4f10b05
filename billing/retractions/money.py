"""Ways back for what is on a customer's account, or on its way there."""

from billing.charges.operations import cancel_charge
from billing.delivery.operations import because
from billing.ledger import payments
from billing.ledger.moves import undo_move
from billing.ledger.withdrawing import withdraw_entry
from billing.models import (
    BusinessMark,
    Charge,
    Entry,
    Letter,
    LetterWithdrawal,
    MetRefundRequest,
    Move,
    OverrunDecision,
    Payment,
    Receipt,
    RefundRequest,
)
from billing.models.delivery import Delivery
from billing.onboarding.balances import withdraw_balance
from billing.retractions.way import Asked, Way, listed, remove, zloty
from config.common.refusal import N_, Bilingual, Message


def _withdraw_refund(refund: Entry, asked: Asked) -> None:
    # The money never left, so no day's balance may go without it.
    withdraw_entry(refund, day=refund.date, by=asked.by)
    if met := MetRefundRequest.objects.filter(refund=refund).first():
        details = {"account": met.account, "requested_on": met.requested_on}
        RefundRequest.objects.get_or_create(issuer=refund.issuer, customer=refund.customer, defaults=details)
        met.delete()


def _take_payment_off(payment: Payment, asked: Asked) -> Message | None:
    payments.undo_match(payment, by=asked.by)
    if asked.is_ticked:
        payments.set_aside(payment)
    return Message(N_("It was split, so all its parts come off their accounts.")) if payment.is_split else None


def withdraw_letter(letter: Letter, asked: Asked) -> Message | None:
    today = asked.now.date()
    LetterWithdrawal.objects.create(letter=letter, withdrawn_on=today, is_waived=asked.is_ticked)
    if letter.kind == Letter.Kind.INTEREST:
        withdraw_entry(letter.entry, day=today, by=asked.by)
    stopped = {"state": Delivery.State.DROPPED, **because(Message(N_("%(number)s has been withdrawn."), number=letter))}
    if not letter.deliveries.exists():
        # The outbox passes over a letter that it knows.
        times = {"queued_at": asked.now, "due_at": asked.now}
        letter.deliveries.create(customer=letter.customer, channel=Delivery.Channel.PAPER, **times, **stopped)
    letter.deliveries.filter(state__in=[Delivery.State.WAITING, Delivery.State.FAILED]).update(**stopped)
    if letter.deliveries.exclude(state=Delivery.State.DROPPED).exists():
        return Message(N_("The letter has gone out or is in a print batch. Tell the customer that it is withdrawn."))
    return None


def _lift_waiver(withdrawal: LetterWithdrawal, _asked: Asked) -> None:
    withdrawal.is_waived = False
    withdrawal.save()


def _move_of(entry: Entry) -> Move:
    return entry.move_out if entry.kind == Entry.Kind.MOVED_OUT else entry.move_in


def _of_entry(entry: Entry) -> Message:
    return listed(entry.date, zloty(entry.amount), entry.reference)


def _of_letter(letter: Letter) -> Message:
    return listed(letter, letter.issued_on, zloty(letter.amount))


REFUND = Way(
    name="refund",
    title=N_("Refund of the overpayment"),
    effect=N_("The money is back on the account from the refund's own day. A request that the refund met waits again."),
    permission="billing.add_payment",
    standing=lambda: Entry.objects.filter(kind=Entry.Kind.REFUND, undone_by=None),
    owner="customer",
    describe=_of_entry,
    undo=_withdraw_refund,
)
REFUND_REQUEST = Way(
    name="refund-request",
    title=N_("Refund asked for"),
    effect=N_("The request is dropped, and the overpayment lowers the next invoice."),
    permission="billing.add_payment",
    standing=RefundRequest.objects.all,
    owner="customer",
    describe=lambda asked_for: listed(asked_for.requested_on, asked_for.issuer),
    undo=remove,
)
PAYMENT = Way(
    name="payment",
    title=N_("Payment"),
    effect=N_("It comes off this account from its own day, and waits to be matched again."),
    option=N_("It is no customer's, or was typed in by mistake: set it aside"),
    permission="billing.change_payment",
    standing=lambda: Payment.objects.exclude(customer=None),
    owner="customer",
    describe=lambda payment: listed(payment.date, zloty(payment.amount)),
    undo=_take_payment_off,
)
MOVE = Way(
    name="move",
    title=N_("Moved overpayment"),
    effect=N_("The money is back on the account that it came from, as if it had never left."),
    permission="billing.add_payment",
    standing=lambda: Entry.objects.filter(kind__in=[Entry.Kind.MOVED_OUT, Entry.Kind.MOVED_IN], undone_by=None),
    owner="customer",
    describe=lambda entry: listed(entry.date, zloty(abs(entry.amount)), _move_of(entry)),
    undo=lambda entry, asked: undo_move(_move_of(entry), by=asked.by),
)
OPENING_BALANCE = Way(
    name="opening-balance",
    title=N_("Opening balance"),
    effect=N_("The statement keeps both it and its withdrawal. A payment that was matched to it stays on the account."),
    permission="billing.add_entry",
    standing=lambda: Entry.objects.filter(kind=Entry.Kind.OPENING, undone_by=None),
    owner="customer",
    describe=_of_entry,
    undo=lambda entry, asked: withdraw_balance(entry, today=asked.now.date(), by=asked.by),
)
INTEREST_NOTE = Way(
    name="interest-note",
    title=N_("Interest note"),
    effect=N_("It comes off the account. Interest that is really due is charged by a later note, unless you waive it."),
    option=N_("Waive this interest"),
    permission="billing.add_letter",
    standing=lambda: Letter.objects.filter(kind=Letter.Kind.INTEREST, withdrawal=None),
    owner="customer",
    describe=_of_letter,
    undo=withdraw_letter,
)
WAIVER = Way(
    name="waiver",
    title=N_("Waiver of interest"),
    effect=N_("The next note charges this interest."),
    permission="billing.add_letter",
    standing=lambda: LetterWithdrawal.objects.filter(is_waived=True),
    owner="letter__customer",
    describe=lambda withdrawal: _of_letter(withdrawal.letter),
    undo=_lift_waiver,
)
BUSINESS_MARK = Way(
    name="business-mark",
    title=N_("The day from which the interest rate changed"),
    effect=N_("Earlier debts bear the same rate as later ones. The next interest note makes up the difference."),
    permission="billing.add_letter",
    standing=BusinessMark.objects.all,
    owner="customer",
    describe=lambda mark: listed(
        mark.changed_on, Message(N_("no longer a business") if mark.was_business else N_("owes as a business"))
    ),
    undo=remove,
)
LETTER = Way(
    name="letter",
    title=N_("Reminder or notice"),
    effect=N_(
        "It keeps its number, is marked as withdrawn and is not sent. Supply cannot be cut on a withdrawn notice."
    ),
    permission="billing.add_letter",
    standing=lambda: Letter.objects.filter(withdrawal=None).filter(kind__in=[Letter.Kind.REMINDER, Letter.Kind.NOTICE]),
    owner="customer",
    describe=_of_letter,
    undo=withdraw_letter,
)
RECEIPT = Way(
    name="receipt",
    title=N_("Receipt of the notice"),
    effect=N_("The notice counts as not received, so its 14 days have not begun."),
    permission="billing.add_letter",
    standing=Receipt.objects.all,
    owner="letter__customer",
    describe=lambda receipt: listed(receipt.letter, receipt.received_on),
    undo=remove,
)
CHARGE = Way(
    name="charge",
    title=N_("Fee or rebate"),
    effect=N_("It will not be invoiced. Each instalment is taken back by itself."),
    permission="billing.add_charge",
    standing=Charge.objects.pending,
    owner="customer",
    describe=lambda charge: listed(Bilingual(charge.name, charge.name_en), charge.on, zloty(charge.net)),
    undo=lambda charge, _asked: cancel_charge(charge),
)
EXEMPTION = Way(
    name="exemption",
    title=N_("Exemption of an overrun"),
    effect=N_("The overrun waits for a decision again."),
    permission="billing.add_charge",
    standing=lambda: OverrunDecision.objects.filter(charge=None),
    owner="contract__customer",
    describe=lambda decision: listed(decision.contract.point, f"{decision.month:%Y-%m}"),
    undo=remove,
)
