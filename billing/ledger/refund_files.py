"""Refunds that customers have asked for, recorded together and handed to the bank as one file."""

import uuid
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet

from billing.ledger.payments import refund
from billing.ledger.queries import balances
from billing.ledger.statements.orders import Order, Party, write_orders
from billing.locks import lock_books
from billing.models import Issuer, Payment, RefundFile, RefundRequest, RefundTransfer
from billing.models.base import ZERO
from config.common.identifiers import parse_account
from config.common.refusal import N_, Refusal
from customers.models import Customer


@dataclass(frozen=True)
class DueRefund:
    request: RefundRequest
    # The whole overpayment. Invoices since the request may have used it up.
    amount: Decimal
    has_paid_from_account: bool

    @property
    def terms(self) -> str:
        """What staff agree to."""
        return f"{self.request.pk}:{self.amount}:{self.request.account}"


def due_refunds(issuer: Issuer, among: Collection[int] | None = None) -> list[DueRefund]:
    requests = RefundRequest.objects.select_related("customer").order_by("requested_on", "pk")
    requests = requests.filter(issuer=issuer) if among is None else requests.filter(issuer=issuer, pk__in=among)
    customers = [each.customer_id for each in requests]
    balance = balances(customers)
    paid_from = set(Payment.objects.filter(customer__in=customers).values_list("customer", "payer_account"))
    return [
        DueRefund(each, max(ZERO, -balance[issuer.pk, each.customer_id]), (each.customer_id, each.account) in paid_from)
        for each in requests
    ]


def named_in(terms: Iterable[str]) -> list[int]:
    """Gives the requests that these `DueRefund.terms` are about."""
    keys = (each.partition(":")[0] for each in terms)
    return [int(key) for key in keys if key.isdecimal() and len(key) < 19]


@transaction.atomic
def request_refund(issuer: Issuer, customer: Customer, *, account: str, today: date) -> None:
    """Notes a request that came by post or by phone (PGNiG pt 4.4.3)."""
    lock_books()
    account = parse_account(account)
    _check_not_ours(issuer, account)
    if balances([customer.pk])[issuer.pk, customer.pk] >= 0:
        raise Refusal(N_("The account of %(customer)s holds no overpayment."), customer=customer)
    details = {"account": account, "requested_on": today}
    RefundRequest.objects.update_or_create(issuer=issuer, customer=customer, defaults=details)


@transaction.atomic
def order_refunds(issuer: Issuer, terms: list[str], *, by: User | None, now: datetime, today: date) -> RefundFile:
    """Records the refunds whose `DueRefund.terms` staff saw, or refuses them all if any has changed since."""
    lock_books()
    due: Mapping[str, DueRefund] = {each.terms: each for each in due_refunds(issuer, named_in(terms)) if each.amount}
    if not terms or not due.keys() >= set(terms):
        raise Refusal(N_("An amount or an account has changed, or a refund is already made. Look at the list again."))
    file = RefundFile.objects.create(issuer=issuer, made_at=now, made_by=by)
    for each in (due[chosen] for chosen in dict.fromkeys(terms)):
        customer, account = each.request.customer, each.request.account
        try:
            _check_not_ours(issuer, account := parse_account(account))
            title = f"Zwrot nadpłaty za gaz, klient nr {customer.number}"
            entry = refund(issuer, customer, amount=each.amount, day=today, title=title, key=uuid.uuid4().hex, by=by)
        except Refusal as cause:
            raise Refusal("%(customer)s: %(cause)s", customer=customer, cause=cause) from cause
        RefundTransfer.objects.create(file=file, entry=entry, account=account)
    return file


def _check_not_ours(issuer: Issuer, account: str) -> None:
    """Customers copy the number from their invoice, and the money would come straight back."""
    if account == issuer.account or issuer.customer_number_in(account) is not None:
        raise Refusal(N_("This is an account for paying invoices into. Ask the customer for their own."))


def standing_transfers(file: RefundFile) -> QuerySet[RefundTransfer]:
    """Without the refunds that have been taken back, or whose customers are anonymised."""
    transfers = file.transfers.filter(entry__undone_by=None).exclude(account="")
    return transfers.select_related("entry__customer").order_by("pk")


def download_orders(file: RefundFile, *, now: datetime, today: date) -> bytes:
    """The Elixir-0 file, dated today, as a bank refuses an order for a past day. Notes that it was downloaded."""
    orders = [
        Order(
            Party(each.entry.customer.name, each.entry.customer.address, each.account),
            each.entry.amount,
            each.entry.reference,
        )
        for each in standing_transfers(file)
    ]
    if not orders:
        raise Refusal(N_("No refund is left in this file."))
    RefundFile.objects.filter(pk=file.pk, downloaded_at=None).update(downloaded_at=now)
    issuer = file.issuer
    return write_orders(Party(issuer.company.name, issuer.address, issuer.account), orders, day=today)
