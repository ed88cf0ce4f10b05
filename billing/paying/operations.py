"""Setting Paynow up, beginning a payment, and what staff can do about one. None is called within a transaction."""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from urllib.parse import urlsplit

from django.conf import settings
from django.contrib.auth.models import User
from django.db import transaction
from django.urls import reverse
from django.utils.crypto import salted_hmac
from django.views.decorators.debug import sensitive_variables

from billing.ksef.queries import transfer_title
from billing.models import Gateway, Invoice, Issuer, OnlinePayment
from billing.paying import paynow
from billing.paying.booking import record
from billing.paying.polling import ask_about
from config.common.refusal import N_, Refusal
from config.common.security import events
from customers.models import Contract, Customer


@sensitive_variables()
def set_gateway(
    issuer: Issuer,
    *,
    is_on: bool,
    api_url: str,
    api_key: str,
    signature_key: str,
    payout_sender: str,
    payout_account: str,
    by: User | None,
) -> Gateway:
    """Stores the settings, and then tries them if they are on. An empty key keeps the stored one."""
    gateway = Gateway.objects.filter(issuer=issuer).first() or Gateway(issuer=issuer)
    if api_url != gateway.api_url and not (api_key and signature_key):
        raise Refusal(N_("Give both keys. Stored ones are never sent to a new address."))
    if not (payout_sender or payout_account):
        raise Refusal(N_("Give the sender's name or account, or a payout could be counted as a customer's payment."))
    gateway.is_on, gateway.api_url = is_on, api_url
    gateway.payout_sender, gateway.payout_account = payout_sender, payout_account
    # A service on this machine stands in for whichever the issuer needs.
    is_sandbox = "sandbox" in (urlsplit(api_url).hostname or "").split(".")
    gateway.is_test = is_sandbox or (api_url.startswith("http://") and issuer.is_specimen)
    if is_on and not gateway.fits_issuer:
        raise Refusal(
            N_("Payments in Paynow's sandbox are not real, so it is only for an issuer of specimens.")
            if gateway.is_test
            else N_("This issuer's documents are specimens, which must not be paid with real money.")
        )
    gateway.sealed_api_key = paynow.seal(api_key) if api_key else gateway.sealed_api_key
    gateway.sealed_signature_key = paynow.seal(signature_key) if signature_key else gateway.sealed_signature_key
    gateway.set_cause(None)
    gateway.save()
    events.record("gateway_changed", by, issuer=issuer.pk)
    if is_on:
        # The gateway keeps the cause for staff.
        with suppress(paynow.GatewayTrouble):
            paynow.check_keys(gateway)
    return gateway


def begin_payment(
    gateway: Gateway,
    customer: Customer,
    *,
    amount: Decimal,
    email: str,
    key: str,
    now: datetime,
    invoice: Invoice | None = None,
    tops_up: Contract | None = None,
) -> OnlinePayment:
    """Books nothing. `key` is the form's own, so that sending the form twice begins one payment."""
    if not gateway.takes_payments:
        raise Refusal(N_("Paying online is not possible now. Please make an ordinary transfer."))
    what = (gateway.pk, customer.pk, f"{amount:.2f}", invoice and invoice.pk, tops_up and tops_up.pk, key)
    order = salted_hmac("plomyk.order", str(what), algorithm="sha256").hexdigest()[:32]
    with transaction.atomic():
        Gateway.objects.select_for_update(no_key=True).get(pk=gateway.pk)
        online = gateway.payments.filter(order=order).order_by("pk").first() or gateway.payments.create(
            order=order, customer=customer, amount=amount, invoice=invoice, tops_up=tops_up, begun_at=now
        )
    if not online.payment_id:
        purpose = transfer_title(invoice) if invoice else "Doładowanie" if tops_up else "Za gaz"
        report = paynow.create_payment(
            gateway,
            order=order,
            amount=amount,
            description=f"{purpose}, klient {customer.number}",
            email=email,
            back_to=settings.SITE_URL + reverse("paynow:order", args=[order]),
        )
        # Only a notification or a status query says how it ends.
        record(gateway, replace(report, order=order, status=OnlinePayment.Status.NEW), now=now)
        online.refresh_from_db()
    return online


def ask_now(online: OnlinePayment, *, other_id: str, now: datetime) -> OnlinePayment:
    """Asks about it, or about another try at the same order, whose number staff took from Paynow's panel."""
    if not other_id:
        return ask_about(online, now=now) if online.payment_id else online
    if online.status != OnlinePayment.Status.ABANDONED:
        raise Refusal(N_("Only a payment given up for another try has a second number."))
    if online.gateway.payments.filter(payment_id=other_id).exists():
        raise Refusal(N_("That number is on file already."))
    report = paynow.ask_status(online.gateway, other_id) if paynow.PAYMENT_ID.fullmatch(other_id) else None
    if report is None:
        raise Refusal(N_("Paynow knows no payment with that number."))
    return record(online.gateway, replace(report, order=online.order), now=now) or online


def mark_dealt_with(online: OnlinePayment) -> None:
    OnlinePayment.objects.filter(pk=online.pk).update(cause_pl="", cause_en="")
