"""Turns what Paynow reports into money on an account: once, however late, often or out of order it is said."""

from datetime import datetime
from decimal import Decimal

from django.db import transaction
from django.utils import timezone

from billing.invoices.cases import load_case
from billing.invoices.prepaid import draft_top_up, issue_paid
from billing.ledger.payments import enter_payment
from billing.locks import lock_contracts, lock_payments
from billing.models import Gateway, Invoice, OnlinePayment, Payment
from billing.paying.paynow import Report
from config.common.refusal import N_, Message, Refusal
from config.common.words import in_both_languages
from customers.models import Customer

Status = OnlinePayment.Status


@transaction.atomic
def record(gateway: Gateway, report: Report, *, now: datetime) -> OnlinePayment | None:
    """The report must come from a signed notification, or from Paynow's answer to our own call."""
    known = gateway.payments.filter(payment_id=report.payment_id) | gateway.payments.filter(order=report.order)
    lock_contracts(list(known.exclude(tops_up=None).values_list("tops_up", flat=True)))
    lock_payments()
    online = _try_reported(gateway, report, now)
    if online is None or online.is_paid:
        return online
    # Nothing takes back a confirmation, and news of an earlier stage changes nothing.
    if report.status not in OnlinePayment.OPEN or online.status == Status.NEW:
        online.status = report.status
    online.pay_url = (online.pay_url or report.pay_url) if online.is_open else ""
    if online.is_paid:
        online.ask_at = None
        to_do = _book(online, now)
        online.set_cause(to_do and in_both_languages(to_do))
    online.save()
    return online


@transaction.atomic
def book_stray(online: OnlinePayment, *, customer: Customer, amount: Decimal, now: datetime) -> None:
    """Books a confirmed payment that was not begun here. Paynow's reports name neither its payer nor its amount."""
    lock_payments()
    online = OnlinePayment.objects.get(pk=online.pk)
    if not online.is_stray:
        raise Refusal(N_("This payment is booked already, or has not been confirmed."))
    online.customer, online.amount = customer, amount
    _book(online, now)
    online.set_cause(None)
    online.save()


def _try_reported(gateway: Gateway, report: Report, now: datetime) -> OnlinePayment | None:
    if known := gateway.payments.filter(payment_id=report.payment_id).first():
        return known
    online = gateway.payments.filter(order=report.order).order_by("pk").first() if report.order else None
    if online is None:
        # Begun by another program, or after the backup that was restored. Staff must hear of it if it is money.
        stray = OnlinePayment(gateway=gateway, order=report.order, payment_id=report.payment_id, begun_at=now)
        is_another_issuers = OnlinePayment.objects.filter(order=report.order).exclude(customer=None).exists()
        return stray if report.status == Status.CONFIRMED and not is_another_issuers else None
    if online.payment_id:
        # The payer tried again at Paynow, which gave the same order a new number.
        same = {name: getattr(online, name) for name in ("customer", "amount", "invoice", "tops_up", "begun_at")}
        online.tries.filter(status=Status.ABANDONED).update(cause_pl="", cause_en="")
        online = OnlinePayment(gateway=gateway, order=report.order, **same)
    online.payment_id, online.ask_at = report.payment_id, now
    return online


def _book(online: OnlinePayment, now: datetime) -> Message | None:
    """Gives what is left for staff to do."""
    customer, amount, issuer = online.customer, online.amount, online.gateway.issuer
    if customer is None or amount is None:
        return Message(
            N_("It was not begun here, so nothing is booked. Find its payer and its amount in Paynow's panel.")
        )
    key, to_do = f"paynow:{online.payment_id}", None
    if online.tops_up_id:
        try:
            top_up = _top_up(online, customer, amount, key=key, now=now)
        except Refusal as cause:
            words = N_(
                "The money is on the account, but bought no gas: %(cause)s Top up from the account, or refund it."
            )
            to_do = Message(words, cause=cause)
        else:
            online.invoice, online.booked = top_up, Payment.objects.get(issuer=issuer, identity=key)
            words = N_("%(number)s bought %(m3)s m³. See that they reach the meter.")
            return Message(words, number=top_up.number, m3=top_up.volume_m3)
    title = f"{online.invoice.number if online.invoice else ''} Paynow {online.payment_id}".strip()
    # The day on which the payer paid, and not that on which we heard: a lost notification must cost no interest.
    day = timezone.localdate(online.begun_at)
    online.booked = enter_payment(issuer, customer, amount=amount, day=day, title=title, key=key, by=None)
    return to_do


@transaction.atomic
def _top_up(online: OnlinePayment, customer: Customer, amount: Decimal, *, key: str, now: datetime) -> Invoice:
    """At the price of the day on which it was paid for."""
    contract = customer.contracts.filter(pk=online.tops_up_id).first() if online.tops_up_id else None
    if contract is None or (case := load_case(contract.pk, lock=True)).issuer != online.gateway.issuer:
        raise Refusal(N_("The contract has been annulled or has changed hands."))
    draft = draft_top_up(case, amount, today=timezone.localdate(online.begun_at))
    return issue_paid(draft, amount, key=key, now=now, by=None)
