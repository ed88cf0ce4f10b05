"""One-off charges and rebates: priced by the tariff of their own day, then put on an invoice."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

import msgspec
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import F, OuterRef, Q, Subquery

from billing.charges.rebates import as_correcting
from billing.invoices.drafting import Unconfirmed, one_off_item
from billing.invoices.issuing import Draft, issue
from billing.issuers.headings import heading
from billing.issuers.operations import NoIssuer
from billing.locks import lock_books, lock_contracts
from billing.models import Charge, Invoice, Issuer
from billing.models import frozen_invoice as frozen
from config.common.refusal import N_, Message, Refusal
from config.common.words import in_both_languages
from customers.dossier import terms_on
from customers.models import Contract, Customer, Terms
from customers.rounds import Step, round_of
from tariffs.models import Company
from tariffs.operations import mark_billed
from tariffs.queries import DISTRIBUTION, PriceBook, price_book, reference_price
from tariffs.rules.charges.base import Amount, Event, Nature, Setting
from tariffs.rules.charges.capacity import InPeriod
from tariffs.rules.charges.connection import instalments
from tariffs.rules.facts import VatRounding
from tariffs.rules.periods import DAY, Span, add_months, month_of
from tariffs.rules.tariff import Gas, Tariff

LARGEST_NET = 10**8


@dataclass(frozen=True)
class Occasion:
    """Who is charged, under which company's tariff of which kind, as of which day."""

    customer: Customer
    contract: Contract | None
    company: Company
    kind: str
    on: date

    @property
    def issuer(self) -> Issuer:
        """On a contract its own issuer passes on the operator's fees and rebates (PGNiG pt 5.10, 6.4)."""
        company = self.contract.issuer_company if self.contract else self.company
        if issuer := Issuer.objects.filter(company=company).first():
            return issuer
        raise NoIssuer(company)

    @property
    def billing_period(self) -> Span:
        """The event's month, as far as the contract covers it."""
        month = month_of(self.on)
        return (month.overlap(self.contract.span) if self.contract else None) or month

    def setting(self, book: PriceBook) -> Setting:
        contract = self.contract
        return Setting(
            provider=book.provider(self.company.code, self.kind),
            on=self.on,
            gas=contract.point.gas if contract else Gas.E,
            reference_price=reference_price(self.company, self.on),
            operator=book.provider(contract.operator.code, DISTRIBUTION) if contract and contract.operator else None,
            short_term=contract.agreed_span if contract and contract.short_term else None,
        )


@dataclass(frozen=True)
class Priced:
    occasion: Occasion
    tariff: Tariff
    amount: Amount
    bears_vat: bool
    rests_on: Sequence[Tariff]


def price_charge(occasion: Occasion, event: Event) -> Priced:
    setting, issuer = occasion.setting(price_book()), occasion.issuer
    if isinstance(event, InPeriod) and occasion.contract:
        occasion.contract.check_covers(occasion.on)
    amount, rests_on = event.price(setting), event.tariffs(setting)
    if amount.net >= LARGEST_NET:
        raise Refusal(N_("It comes to %(amount)s zł, too much for one charge. Check the units."), amount=amount.net)
    if doubts := [doubt for tariff in rests_on for doubt in tariff.doubts_about(on=occasion.on)]:
        raise Unconfirmed(N_("Tariff staff must confirm these first:"), doubts)
    bears_vat = {Nature.REBATE: issuer.rebates_lower_vat, Nature.ILLEGAL_DRAW: issuer.illegal_draw_bears_vat}
    return Priced(occasion, setting.tariff, amount, bears_vat.get(amount.nature, True), rests_on)


@transaction.atomic
def add_charge(
    priced: Priced, *, key: str, now: datetime, by: User | None, separately: bool = False, parts: int = 1
) -> list[Charge]:
    """Stores it for the next settlement, or issues one of its own. Instalments follow a month apart."""
    occasion, amount, today = priced.occasion, priced.amount, now.date()
    if not amount.net:
        raise Refusal(N_("Nothing is due, so there is nothing to store."))
    lock_books()
    if stored := list(Charge.objects.filter(key__startswith=f"{key}/")):
        return stored
    contract = occasion.contract
    # A prepaid point has no next settlement to ride on.
    separately = separately or contract is None or terms_on(contract, today).prepaid
    charges = []
    for index, net in enumerate(instalments(amount.net, parts)):
        name, steps = amount.name, list(amount.working)
        if parts > 1:
            name = Message(N_("%(name)s, instalment %(n)s of %(count)s"), name=name, n=index + 1, count=parts)
            steps.append(Message(N_("%(whole)s zł in %(count)s instalments"), whole=amount.net, count=parts))
        words = in_both_languages(name)
        details = frozen.ItemDetails(
            name=words,
            steps=tuple(map(in_both_languages, steps)),
            tariff=priced.tariff.name,
            clause=amount.clause,
        )
        charges.append(
            Charge.objects.create(
                issuer=occasion.issuer,
                customer=occasion.customer,
                contract=contract,
                on=occasion.on,
                name=words.pl,
                name_en=words.en,
                net=-net if amount.nature == Nature.REBATE else net,
                bears_vat=priced.bears_vat,
                frozen=msgspec.to_builtins(details),
                not_before=add_months(today, index),
                separately=separately,
                key=f"{key}/{index}",
                entered_by=by,
            )
        )
    mark_billed({each.id: max(occasion.on, each.span.start) + DAY for each in priced.rests_on if each.id})
    if separately:
        _invoice(charges[:1], now=now)
    return charges


@transaction.atomic
def invoice_now(charge: Charge, *, now: datetime) -> Invoice:
    return _invoice([_still_pending(charge)], now=now)[0]


@transaction.atomic
def cancel_charge(charge: Charge) -> None:
    Charge.objects.filter(pk=_still_pending(charge).pk).update(is_cancelled=True)


@transaction.atomic
def invoice_due_charges(*, now: datetime, is_nightly: bool = False) -> list[Invoice]:
    """Those that wait for an invoice of their own, or for a settlement that will never come."""
    finished = Q(contract__end__lte=F("contract__billed_until"))
    terms = Terms.objects.filter(contract=OuterRef("contract"), valid_from__lte=now.date()).order_by("-valid_from")
    pending = Charge.objects.pending().alias(is_prepaid=Subquery(terms.values("prepaid")[:1]))
    due = pending.filter(Q(separately=True) | finished | Q(is_prepaid=True), not_before__lte=now.date())
    if is_nightly:
        due = due.filter(issuer__bills_nightly=True)
    contract_ids = set(due.values_list("contract", flat=True))
    lock_contracts(contract_ids)
    lock_books()
    locked = defaultdict(list)
    for charge in due.select_related("issuer__company", "customer") if contract_ids else ():
        if charge.contract_id in contract_ids:
            locked[charge.customer_id].append(charge)
    with round_of(Step.CHARGES, Customer) as each:
        return each.do(locked, lambda batch: _invoice([charge for pk in batch for charge in locked[pk]], now=now))


def invoice_freed_charges(cancelled: Sequence[Invoice], *, now: datetime) -> list[Invoice]:
    """Invoices again the fees and rebates that these cancelled invoices carried. The caller holds the locks."""
    return _invoice(list(Charge.objects.pending().filter(freed_from__in=cancelled)), now=now)


def _still_pending(charge: Charge) -> Charge:
    lock_contracts([charge.contract_id])
    lock_books()
    if current := Charge.objects.pending().filter(pk=charge.pk).first():
        return current
    raise Refusal(N_("This charge has been invoiced or cancelled."))


def _invoice(charges: Sequence[Charge], *, now: datetime) -> list[Invoice]:
    grouped = defaultdict(list)
    for charge in charges:
        grouped[charge.issuer_id, charge.customer_id, charge.contract_id].append(charge)
    vat_rates = price_book().vat_rates if charges else []
    drafts = []
    for own in grouped.values():
        issuer, customer = own[0].issuer, own[0].customer
        items, rounding = (
            [one_off_item(charge, vat_rates) for charge in own],
            VatRounding(issuer.vat_rounding),
        )
        freed_from = {charge.freed_from_id for charge in own if charge.freed_from_id}
        drafts.append(
            Draft(
                issuer=issuer,
                customer=customer,
                contract=own[0].contract,
                kind=Invoice.Kind.CHARGE,
                period=Span(min(each.on for each in own), max(each.on for each in own) + DAY),
                items=items,
                details=frozen.Details(heading(issuer, customer), frozen.vat_rows(items, rounding), rounding),
                charges=own,
            ).replacing(Invoice.objects.filter(pk__in=freed_from, kind=Invoice.Kind.CHARGE).order_by("pk"))
        )
    return issue([as_correcting(draft) for draft in drafts], now=now)
