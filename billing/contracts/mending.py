"""Puts right a contract, a move-out or a buyer entered by mistake, together with the invoices that came of it."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction

from billing.corrections import recutting
from billing.corrections.by_hand import as_typed
from billing.corrections.cancelling import Reasons, bill_again, cancel_and_bill_again, cancel_invoices
from billing.corrections.operations import repriced_invoices
from billing.corrections.repricing import latest_state
from billing.invoices.cases import load_case
from billing.invoices.settling import Outcome
from billing.locks import lock_books, lock_contracts
from billing.models import Hold, Invoice
from billing.runs.operations import recheck_and_bill
from billing.tickets import move_outs
from config.common.refusal import N_, Refusal
from customers.contracts import undoing
from customers.models import Contract, Customer
from tariffs.rules.periods import month_of


def _all_for(reason: str, invoices: Iterable[Invoice]) -> Reasons:
    return dict.fromkeys(invoices, as_typed(reason))


def _locked(contract_id: int) -> Contract:
    lock_contracts([contract_id])
    lock_books()
    return Contract.objects.get(pk=contract_id)


@transaction.atomic
def move_to_customer(
    contract_id: int, customer: Mapping[str, Any], *, reason: str, by: User | None, now: datetime
) -> tuple[Outcome, Customer]:
    """Gives a contract to the customer whose it always was. Its invoices are cancelled, and issued again to them.

    `customer` holds the fields of the move-in form. What the wrong customer paid stays on their own account.
    """
    contract = _locked(contract_id)
    right = _found_or_entered(customer)
    if right == contract.customer:
        raise Refusal(N_("The contract is this customer's already."))
    if contract.tickets.exclude(booked_for=None).exists():
        raise Refusal(N_("A move-out is booked on this contract. Take that back first."))
    corrections = cancel_invoices(_all_for(reason, contract.invoices.standing()), now=now, by=by)
    contract.customer = right
    contract.save(update_fields=["customer"])
    contract.charges.pending().update(customer=right)
    again = bill_again(corrections, now=now)
    return Outcome([*corrections, *again.invoices], again.holds), right


def _found_or_entered(typed: Mapping[str, Any]) -> Customer:
    known = Customer.objects.filter(number=typed["customer"]).first()
    if known is None:
        details = {name: typed.get(name, "") for name in ("name", "address", "nip", "email", "phone")}
        return Customer.objects.create(number=typed["customer"], is_business=typed.get("business", False), **details)
    if not known.address:
        raise Refusal(N_("Customer %(number)s is anonymised. Give a new number."), number=known.number)
    if known.name.casefold() != typed.get("name", known.name).casefold():
        raise Refusal(
            N_("Number %(number)s belongs to %(name)s, with other details."), number=known.number, name=known.name
        )
    return known


@transaction.atomic
def annul_with_invoices(contract_id: int, *, reason: str, by: User | None, now: datetime) -> list[Invoice]:
    """Takes back a contract that should never have been entered. Gives the corrections that cancel its invoices."""
    contract = _locked(contract_id)
    contract.charges.update(is_cancelled=True)
    corrections = cancel_invoices(_all_for(reason, contract.invoices.standing()), now=now, by=by)
    contract.former_forecasts.filter(withdrawn_because="").update(withdrawn_because=reason, withdrawn_by=by)
    Hold.objects.filter(contract=contract).delete()
    undoing.mark_annulled(contract_id, by=by, now=now)
    move_outs.call_off(contract, by=by, now=now)
    return corrections


@transaction.atomic
def undo_move_out(
    contract_id: int, *, reason: str, by: User | None, now: datetime, annul_successors: bool = False
) -> Outcome:
    """The contract runs on. Its final bill is cancelled, and whatever periods readings have closed are billed."""
    contract, issued = _locked(contract_id), []
    if annul_successors:
        successors = undoing.successors(contract)
        # The readings since the handover are the returning tenant's, so they must not go with the successor.
        Contract.objects.filter(pk=contract_id).update(end=contract.concluded_until)
        for each in successors:
            issued += annul_with_invoices(each.pk, reason=reason, by=by, now=now)
        Contract.objects.filter(pk=contract_id).update(end=contract.end)
    undoing.undo_move_out(contract_id, by=by, now=now)
    move_outs.call_off(contract, by=by, now=now)
    settlements = [
        each for each in repriced_invoices([contract_id])[contract_id] if each.kind == Invoice.Kind.SETTLEMENT
    ]
    miscut = recutting.wrongly_cut(load_case(contract_id), settlements)
    final = [
        each
        for each in settlements
        if (each in miscut and each.period_end == contract.end) or _charged_up_to(each, contract.span.end)
    ]
    issued += cancel_and_bill_again(_all_for(reason, final), now=now, by=by).invoices
    outcome = recheck_and_bill([contract_id], until=now.date(), now=now)
    return Outcome([*issued, *outcome.invoices], outcome.holds)


def _charged_up_to(settlement: Invoice, end: date) -> bool:
    """Whether it cut its last month short at the contract's end."""
    priced_with = latest_state(settlement).details.priced_with
    return priced_with is not None and priced_with.contract_end == end < month_of(settlement.period.last_day).end


def naming_another_nip(customer: Customer, nip: str) -> list[Invoice]:
    """A customer's standing invoices to a buyer with any other NIP, or with none."""
    standing = customer.invoices.standing().prefetch_related("corrections").order_by("pk")
    return [each for each in standing if latest_state(each).details.heading.buyer.nip != nip]


@transaction.atomic
def mend_nip(customer: Customer, nip: str, *, reason: str, by: User | None, now: datetime) -> Outcome:
    """Mends a mistyped NIP. No correction may change one, so the invoices are cancelled and issued again."""
    lock_contracts(customer.contracts.values_list("pk", flat=True))
    lock_books()
    customer = Customer.objects.get(pk=customer.pk)
    wrong = naming_another_nip(customer, nip)
    if nip == customer.nip and not wrong:
        raise Refusal(N_("That is the value on file."))
    customer.nip = nip
    customer.save()
    return cancel_and_bill_again(_all_for(reason, wrong), now=now, by=by)
