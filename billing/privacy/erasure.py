"""Anonymises a former customer. Documents and the ledger are not touched, so the books stay whole."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import partial

from allauth.account.models import EmailAddress
from allauth.mfa.models import Authenticator
from django.contrib.admin.models import LogEntry
from django.contrib.admin.options import get_content_type_for_model
from django.contrib.auth.models import User
from django.core.files.storage import default_storage
from django.db import models, transaction
from django.db.models import Max

from billing.delivery import operations as outbox
from billing.ledger.interest_notes import SMALLEST_NOTE, uncharged_interest
from billing.ledger.queries import accounts_of
from billing.locks import lock_books, lock_contracts, lock_payments
from billing.models import (
    Complaint,
    CorrectionDraft,
    MetRefundRequest,
    Payment,
    Post,
    RefundTransfer,
    Ticket,
    UseReport,
)
from billing.models.exemption import Exemption
from billing.models.paynow import OnlinePayment
from billing.models.privacy import Anonymisation
from billing.privacy import belongings, retention
from config.common.refusal import N_, Message, Refusal, Refusals
from config.common.security.events import record
from customers.models import Contract, Customer, Reading, Suspension

# Stored data, so it is Polish, as documents are.
NAME, ERASED = "Klient zanonimizowany", "(usunięto)"
_NO_DETAILS = {
    "name": NAME,
    "nip": "",
    "address": "",
    "postal_address": "",
    "email": "",
    "phone": "",
    "wants_e_invoices": False,
    **dict.fromkeys(["recipient_role", "recipient_name", "recipient_address", "recipient_identifier"], ""),
    "user": None,
}


@dataclass(frozen=True)
class Erased:
    closed_logins: list[str]
    kept_logins: list[str]
    photos: int
    complaints: int
    deliveries: int
    payments: int
    kept_payments: int
    kept_documents: int
    kept_until: date | None
    requests: int = 0


def obstacles(customer: Customer, today: date) -> Iterator[Message]:
    """Whatever still has to be done with this person, and so needs their details."""
    for contract in customer.contracts.select_related("point"):
        if contract.end is None or contract.end > today:
            yield Message(N_("The contract at point %(point)s has not ended."), point=contract.point)
        elif contract.billed_until < contract.end and not contract.terms.latest("valid_from").prepaid:
            yield Message(N_("The contract at point %(point)s has no final invoice yet."), point=contract.point)
    for account in accounts_of([customer.pk], today):
        if account.owed:
            yield Message(N_("The customer owes %(issuer)s %(sum)s zł."), issuer=account.issuer, sum=account.owed)
        elif account.overpaid:
            yield Message(N_("%(issuer)s has yet to refund %(sum)s zł."), issuer=account.issuer, sum=account.overpaid)
        else:
            try:
                interest = sum(line.amount for line in uncharged_interest(account).values())
            except Refusal as cause:
                yield cause
            else:
                if not 0 <= interest < SMALLEST_NOTE:
                    yield Message(N_("Late interest of %(sum)s zł is not on a note yet."), sum=interest)
    drafts = CorrectionDraft.objects.filter(invoice__customer=customer, dismissed_by=None)
    waiting = {
        N_("A complaint is waiting for its answer."): customer.complaints.filter(answered_on=None),
        N_("An online payment has not ended."): customer.online_payments.filter(status__in=OnlinePayment.OPEN).exclude(
            ask_at=None
        ),
        N_("A dispute has not ended."): customer.disputes.filter(ended_on=None),
        N_("A request has not been dealt with."): customer.tickets.filter(status__in=Ticket.UNFINISHED),
        N_("A fee or a rebate is waiting for its invoice."): customer.charges.pending(),
        N_("A correction is waiting for approval."): drafts,
        N_("Invoiced facts have changed. Draft the corrections first."): customer.contracts.filter(needs_recheck=True),
        N_("A reading is waiting for review."): belongings.readings(customer).filter(status=Reading.Status.WAITING),
    }
    yield from (Message(text) for text, rows in waiting.items() if rows.exists())


@transaction.atomic
def anonymise(number: int, *, today: date, by: User | None) -> Erased:
    lock_contracts(Contract.objects.filter(customer__number=number).values_list("pk", flat=True))
    lock_payments()
    lock_books()
    customer = Customer.objects.select_for_update(no_key=True).get(number=number)
    if Anonymisation.objects.filter(customer=customer).exists():
        raise Refusal(N_("This customer is anonymised already."))
    if causes := list(obstacles(customer, today)):
        raise Refusals(N_("This customer cannot be anonymised yet:"), causes)
    # Both are found through the customer's login, so they come before it is taken off.
    photos, logins = _erase_photos(customer), list(belongings.logins(customer))
    _erase_details(customer)
    _erase_remarks(customer)
    deliveries = customer.deliveries.exclude(sent_to="").count()
    outbox.forget(customer)
    kept_logins = [user for user in logins if user.is_staff or user.customers.exists()]
    Anonymisation.objects.create(customer=customer, done_on=today, done_by=by)
    transaction.on_commit(partial(record, "customer_anonymised", by, customer=customer.pk))
    return Erased(
        closed_logins=[_close(user) for user in logins if user not in kept_logins],
        kept_logins=[user.username for user in kept_logins],
        photos=photos,
        complaints=_erase_complaints(customer),
        requests=_erase_requests(customer),
        deliveries=deliveries,
        payments=retention.forget_payers(Payment.objects.on_accounts_of([customer]), today=today),
        kept_payments=Payment.objects.on_accounts_of([customer]).exclude(payer="", payer_account="", title="").count(),
        kept_documents=customer.invoices.count() + customer.letters.count(),
        kept_until=(last := customer.entries.aggregate(day=Max("date"))["day"]) and retention.kept_until(last),
    )


def _erase_details(customer: Customer) -> None:
    for name, value in _NO_DETAILS.items():
        setattr(customer, name, value)
    # No code matches an empty one, so the number cannot be activated again.
    customer.activation_code = ""
    customer.save()
    customer.history.update(**_NO_DETAILS)
    _rename_in_admin_log(customer)
    RefundTransfer.objects.filter(entry__customer=customer).update(account="")
    customer.refund_requests.all().delete()
    MetRefundRequest.objects.filter(refund__customer=customer).delete()
    customer.retractions.update(what_pl=ERASED, what_en=ERASED, reason=ERASED)
    customer.reliefs.update(reason=ERASED)
    customer.faults.all().delete()
    customer.notes.all().delete()
    customer.api_tokens.all().delete()


def _rename_in_admin_log(row: models.Model) -> None:
    entries = LogEntry.objects.filter(content_type=get_content_type_for_model(row), object_id=str(row.pk))
    entries.update(object_repr=str(row))


def _erase_photos(customer: Customer) -> int:
    names = belongings.photos(customer)
    Reading.objects.filter(photo__in=names).update(photo="")
    for name in names:
        # A file cannot be rolled back, and a preview is.
        transaction.on_commit(partial(default_storage.delete, name))
    return len(names)


def _erase_remarks(customer: Customer) -> None:
    contracts = customer.contracts.values("pk")
    belongings.readings(customer).exclude(note="").update(note=ERASED)
    for rows in (UseReport.objects, Suspension.objects, Suspension.history):
        rows.filter(contract__in=contracts).update(reason=ERASED)
    Exemption.objects.filter(contract__in=contracts).exclude(withdrawn_because="").update(withdrawn_because=ERASED)


def _erase_complaints(customer: Customer) -> int:
    """Their dates and outcomes stay, since rebates for late answers rest on them."""
    Complaint.history.filter(customer=customer).update(text=ERASED, answer=ERASED)
    return customer.complaints.update(text=ERASED, answer=ERASED)


def _erase_requests(customer: Customer) -> int:
    belongings.attachments(customer).delete()
    Post.objects.filter(ticket__customer=customer).update(text=ERASED, event_pl="", event_en="")
    return customer.tickets.update(address="", booked_address="")


def _close(user: User) -> str:
    """Gives the name that it had. The row stays, because readings record who entered them."""
    name = user.username
    user.username, user.email, user.first_name, user.last_name = f"anonim#{user.pk}", "", "", ""
    user.is_active, user.last_login = False, None
    user.set_unusable_password()
    user.save()
    EmailAddress.objects.filter(user=user).delete()
    Authenticator.objects.filter(user=user).delete()
    user.api_tokens.all().delete()
    _rename_in_admin_log(user)
    return name
