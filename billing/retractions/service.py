"""Ways back for what customer service records: customers' requests, complaints, requests to the operator and logins."""

from django.utils.timezone import localtime

from billing.models import Charge, Complaint, Note, OperatorRequest, Post, Ticket
from billing.models.delivery import Delivery
from billing.retractions.way import Asked, Way, listed, remove
from config.common.indexes import unindexed
from config.common.refusal import N_, Message, Refusal
from customers.models import Customer
from customers.models.customer import new_activation_code


def _drop_rebate(row: Complaint | OperatorRequest) -> None:
    """Cancels the rebate for a delay, and frees its key so that the right one can be granted."""
    if rebate := row.rebate:
        if rebate.invoice and not rebate.is_cancelled:
            raise Refusal(
                N_("Its rebate is on invoice %(number)s. Take the rebate off by a correction first."),
                number=rebate.invoice,
            )
        Charge.objects.filter(pk=rebate.pk).update(is_cancelled=True, key=f"withdrawn/{rebate.pk}")
        row.rebate = None


def _remove(row: Complaint | OperatorRequest, _asked: Asked) -> None:
    _drop_rebate(row)
    row.delete()


def _remove_complaint(complaint: Complaint, asked: Asked) -> None:
    """A question that was treated as a complaint is a question again."""
    Ticket.objects.filter(complaint=complaint, kind=Ticket.Kind.COMPLAINT).delete()
    _remove(complaint, asked)


def _reopen_complaint(complaint: Complaint, asked: Asked) -> None:
    Ticket.objects.filter(complaint=complaint).update(status=Ticket.Status.OPEN, since=asked.now.date())
    _drop_rebate(complaint)
    complaint.answered_on, complaint.outcome, complaint.answer = None, "", ""
    complaint.save()
    # The next answer is announced afresh.
    Delivery.objects.filter(complaint=complaint).delete()


def _reopen_request(request: OperatorRequest, _asked: Asked) -> None:
    _drop_rebate(request)
    request.done_on = None
    request.save()


def _reopen_note(note: Note, _asked: Asked) -> None:
    note.followed_up_at = note.followed_up_by = None
    note.save()


def _of_note(note: Note) -> Message:
    """Without its words, which the record of a withdrawal would keep."""
    return listed(localtime(note.at).date(), f"{localtime(note.at):%H:%M}", note.follow_up_on)


def _renew_access(customer: Customer, _asked: Asked) -> None:
    customer.user, customer.activation_code = None, new_activation_code()
    customer.save(update_fields=["user", "activation_code"])


def _take_login_off(customer: Customer, asked: Asked) -> None:
    # Or a stranger would go on getting the invoices, and the next invitation, at the address that they gave.
    if asked.is_ticked:
        customer.email, customer.wants_e_invoices = "", False
        customer.save(update_fields=["email", "wants_e_invoices"])
        customer.refund_requests.all().delete()
    _renew_access(customer, asked)


def _of_request(request: OperatorRequest) -> Message:
    return listed(request, request.received_on, request.done_on)


TICKET = Way(
    name="ticket",
    title=N_("Customer's request"),
    effect=N_("For one recorded twice or for the wrong customer. It is removed with its thread. What was done stays."),
    permission="billing.change_ticket",
    standing=lambda: Ticket.objects.filter(unindexed(complaint=None), booked_for=None),
    owner="customer",
    describe=lambda ticket: listed(ticket, ticket.get_kind_display(), ticket.opened_on),
    undo=remove,
)
POST = Way(
    name="reply",
    title=N_("Reply to a request"),
    effect=N_("It is removed with its attachments. An e-mail that has gone cannot be called back."),
    permission="billing.change_ticket",
    standing=lambda: Post.objects.filter(is_customers=False).exclude(text="", attachments=None),
    owner="ticket__customer",
    describe=lambda post: listed(post.ticket, localtime(post.at).date(), f"{localtime(post.at):%H:%M}"),
    undo=remove,
)
NOTE = Way(
    name="note",
    title=N_("Note about the customer"),
    effect=N_("It is removed."),
    permission="billing.change_note",
    standing=Note.objects.all,
    owner="customer",
    describe=_of_note,
    undo=remove,
)
FOLLOW_UP = Way(
    name="follow-up",
    title=N_("Closing of a follow-up"),
    effect=N_("The note waits to be followed up again."),
    permission="billing.change_note",
    standing=lambda: Note.objects.exclude(followed_up_at=None),
    owner="customer",
    describe=_of_note,
    undo=_reopen_note,
)
COMPLAINT = Way(
    name="complaint",
    title=N_("Complaint"),
    effect=N_("For one recorded twice or for the wrong customer. It is removed, with its answer and its rebate."),
    permission="billing.change_complaint",
    standing=Complaint.objects.all,
    owner="customer",
    describe=lambda complaint: listed(complaint, complaint.filed_on),
    undo=_remove_complaint,
)
ANSWER = Way(
    name="answer",
    title=N_("Answer to a complaint"),
    effect=N_("The complaint waits for an answer again, and its 14 days count as before. Its rebate is cancelled."),
    permission="billing.change_complaint",
    standing=lambda: Complaint.objects.exclude(answered_on=None),
    owner="customer",
    describe=lambda complaint: listed(complaint, complaint.answered_on, complaint.get_outcome_display()),
    undo=_reopen_complaint,
)
REQUEST = Way(
    name="request",
    title=N_("Request to the operator"),
    effect=N_("It is removed, with any rebate for its delay."),
    permission="billing.change_complaint",
    standing=OperatorRequest.objects.all,
    owner="contract__customer",
    describe=_of_request,
    undo=_remove,
)
CLOSED_REQUEST = Way(
    name="closed-request",
    title=N_("Closing of a request to the operator"),
    effect=N_("The request waits to be dealt with again. Any rebate for its delay is cancelled."),
    permission="billing.change_complaint",
    standing=lambda: OperatorRequest.objects.exclude(done_on=None),
    owner="contract__customer",
    describe=_of_request,
    undo=_reopen_request,
)
LOGIN = Way(
    name="login",
    title=N_("Access to the portal"),
    effect=N_("The login no longer sees this customer, who gets a new activation code."),
    option=N_("It was a stranger's: also clear the customer's e-mail address, consent and requests for refunds"),
    permission="customers.change_customer",
    standing=lambda: Customer.objects.exclude(user=None),
    owner="pk",
    describe=lambda customer: listed(customer.user),
    undo=_take_login_off,
)
CODE = Way(
    name="code",
    title=N_("Activation code"),
    effect=N_("The code in every invitation and on every invoice so far stops working. The customer gets a new one."),
    permission="customers.change_customer",
    standing=lambda: Customer.objects.filter(user=None).exclude(activation_code=""),
    owner="pk",
    describe=lambda customer: listed(customer.number),
    undo=_renew_access,
)
