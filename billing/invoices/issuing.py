"""Turns drafts into numbered, frozen invoices with their ledger entries."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from itertools import chain

import msgspec
from django.contrib.auth.models import User
from django.db import transaction

from billing.issuers.numbering import INVOICES, document_number, lock_series
from billing.ledger.debts import total
from billing.ledger.interest import working_day_from
from billing.ledger.queries import accounts_of, balances, usual_due_date
from billing.ledger.reliefs import trim_write_offs
from billing.models import (
    Cancellation,
    Charge,
    Deduction,
    Entry,
    FormerForecast,
    Invoice,
    InvoiceLine,
    Issuer,
    Relief,
    Replacement,
    StaleArrears,
)
from billing.models.base import ZERO
from billing.models.frozen_invoice import Details, Item
from config.common import bulk
from config.common.prepared import KEYS, Prepared
from customers.models import Contract, Customer
from tariffs.operations import mark_billed
from tariffs.rules.bill import Method
from tariffs.rules.periods import DAY, Span, month_of

_RELIEFS = Prepared(
    Relief.objects.standing().filter(customer__in=KEYS, ended_on=None).values_list("customer", "last_day")
)


@dataclass(frozen=True, kw_only=True)
class Draft:
    """All that an invoice will say, before it has a number."""

    issuer: Issuer
    customer: Customer
    kind: str
    period: Span
    items: Sequence[Item]
    details: Details
    contract: Contract | None = None
    fixed_charged_until: date | None = None
    charges: Sequence[Charge] = ()
    forecasts: Sequence[Invoice] = ()
    corrects: Invoice | None = None
    lowers: Invoice | None = None
    revision: int = 0
    items_before: Sequence[Item] = ()
    # A payment that will name the invoice, and so reaches the ledger after it.
    paid_on_the_spot: Decimal = ZERO
    former_forecasts: Sequence[FormerForecast] = ()
    replaces: Sequence[Invoice] = ()
    attempt: int = 0
    cancelled_by: User | None = None
    # Of a forecast in a schedule. It is never due sooner than another invoice would be.
    due_on: date = date.min

    def replacing(self, cancelled: Iterable[Invoice]) -> "Draft":
        """The same draft, in place of those of these cancelled invoices that were on the same account."""
        own = [each for each in cancelled if (each.issuer_id, each.customer_id) == (self.issuer.pk, self.customer.pk)]
        return replace(self, replaces=own, details=replace(self.details, replaces=tuple(each.number for each in own)))

    @property
    def gross(self) -> Decimal:
        return sum((row.gross for row in self.details.totals), ZERO)


def due_date(draft: Draft, today: date) -> date:
    return max(working_day_from(max(draft.due_on, today)), usual_due_date(draft.issuer, today))


def unissued(draft: Draft, *, now: datetime) -> Invoice:
    """Builds the invoice that a draft would become, but for its number and the balance brought forward."""
    return _invoice(draft, now, frozen=msgspec.to_builtins(draft.details))


def _invoice(draft: Draft, now: datetime, *, frozen: object) -> Invoice:
    details, today = draft.details, now.date()
    usage, before = details.usage, details.corrected.usage if details.corrected else None
    place, totals = details.place, details.totals
    invoice = bulk.new(
        Invoice,
        issuer=draft.issuer,
        kind=draft.kind,
        customer=draft.customer,
        contract=draft.contract,
        corrects=draft.corrects,
        lowers=draft.lowers,
        revision=draft.revision,
        attempt=draft.attempt,
        period_start=draft.period.start,
        period_end=draft.period.end,
        issued_on=today,
        created_at=now,
        due_on=due_date(draft, today),
        volume_m3=(usage.m3 if usage else 0) - (before.m3 if before else 0),
        energy_kwh=(usage.kwh if usage else 0) - (before.kwh if before else 0),
        net=sum((row.net for row in totals), ZERO),
        vat=sum((row.vat for row in totals), ZERO),
        gross=sum((row.gross for row in totals), ZERO),
        deducted=sum((each.gross for each in details.deducted), ZERO),
        balance_forward=ZERO,
        group=(place.seller_groups or place.operator_groups)[-1] if place else "",
        fixed_charged_until=draft.fixed_charged_until,
        used_fallback=bool(usage and usage.conversion.method == Method.FALLBACK),
        frozen=frozen,
    )
    invoice.details, invoice.items, invoice.items_before = (
        details,
        list(draft.items),
        list(draft.items_before),
    )
    return invoice


@transaction.atomic(savepoint=False)
def issue(drafts: Sequence[Draft], *, now: datetime) -> list[Invoice]:
    """Numbers, stores and posts the drafts. The caller holds their points' locks."""
    if not drafts:
        return []
    # All that needs no number is done first, since others wait for the counter.
    invoices = [_invoice(draft, now, frozen=msgspec.Raw(msgspec.json.encode(draft.details))) for draft in drafts]
    customer_ids = {invoice.customer_id for invoice in invoices}
    bulk.insert(StaleArrears, [{"customer_id": pk} for pk in customer_ids])
    lines, tariff_ends = [_lines(invoice) for invoice in invoices], _tariff_ends(drafts, today=now.date())
    # Always in one order, so that two transactions cannot wait for each other.
    issuers = sorted({draft.issuer for draft in drafts}, key=lambda issuer: issuer.pk)
    counters = {issuer.pk: lock_series(issuer, INVOICES) for issuer in issuers}
    owed = balances(customer_ids)
    pairs = list(zip(drafts, invoices, strict=True))
    for draft, invoice in pairs:
        counter, account = counters[invoice.issuer_id], (invoice.issuer_id, invoice.customer_id)
        owed[account] -= draft.paid_on_the_spot
        counter.last += 1
        invoice.sequence = counter.last
        invoice.number = document_number(invoice.issuer, INVOICES, counter.last, invoice.issued_on)
        invoice.balance_forward = owed[account]
        owed[account] += invoice.payable
    _leave_out_instalments(pairs)
    for counter in counters.values():
        counter.save(update_fields=["last"])

    bulk.create(invoices)
    for invoice, own in zip(invoices, lines, strict=True):
        # Whoever asks for more than its `details` gets the JSON from the database.
        del invoice.__dict__["frozen"]
        for line in own:
            line["invoice_id"] = invoice.pk
    bulk.insert(InvoiceLine, list(chain.from_iterable(lines)))
    bulk.insert(Entry, [_entry(invoice) for invoice in invoices])
    _free_cancelled(pairs)
    _take_in(pairs)
    for draft in drafts:
        # The write-off of a cancelled invoice may yet pass to its replacement.
        if draft.details.corrected and not draft.details.corrected.is_cancellation:
            trim_write_offs(draft.issuer, draft.customer, now.date())
    mark_billed(tariff_ends)
    return invoices


def _leave_out_instalments(pairs: Sequence[tuple[Draft, Invoice]]) -> None:
    """Sets what new invoices do not ask for: what is due after them, or for an instalment, all but itself."""
    in_debt = {invoice.customer_id for _draft, invoice in pairs if invoice.balance_forward > 0}
    if not in_debt:
        return
    today, soonest = pairs[0][1].issued_on, min(invoice.due_on for _draft, invoice in pairs)
    later = Invoice.objects.standing().filter(kind=Invoice.Kind.FORECAST, customer__in=in_debt, due_on__gt=soonest)
    ahead = defaultdict(list)
    for forecast in later.defer("frozen"):
        ahead[forecast.issuer_id, forecast.customer_id].append(forecast)
    customers = {customer for customer, last_day in _RELIEFS.values(in_debt) if last_day and last_day > today}
    dues = {
        (each.issuer.pk, each.customer.pk): each.dues for each in (accounts_of(customers, today) if customers else ())
    }
    for draft, invoice in pairs:
        own = ahead[invoice.issuer_id, invoice.customer_id]
        if draft.corrects in own and draft.details.corrected and draft.details.corrected.is_cancellation:
            own.remove(draft.corrects)
        apart = sum((each.payable for each in own if each.due_on > invoice.due_on), ZERO)
        apart += total(
            due
            for due in dues.get((invoice.issuer_id, invoice.customer_id), ())
            if due.debt.entry.due_on <= invoice.due_on < due.due_on
        )
        if draft.kind == Invoice.Kind.FORECAST and draft.details.in_schedule:
            apart = invoice.balance_forward
            own.append(invoice)
        invoice.payable_separately = max(min(apart, invoice.balance_forward, invoice.balance_after), ZERO)


def _free_cancelled(pairs: Sequence[tuple[Draft, Invoice]]) -> None:
    """Records the cancellations among new invoices, and frees the fees and former forecasts of what they cancel."""
    for draft, correction in pairs:
        if draft.corrects and draft.details.corrected and draft.details.corrected.is_cancellation:
            original = draft.corrects
            Cancellation.objects.create(invoice=original, correction=correction, by=draft.cancelled_by)
            original.charges.filter(is_cancelled=False).update(invoice=None, freed_from=original)
            original.former_forecasts.update(settlement=None)


def _take_in(pairs: Sequence[tuple[Draft, Invoice]]) -> None:
    """Records the forecasts that new invoices deduct, the fees that they carry and the invoices that they replace."""
    forecasts = [(forecast, invoice) for draft, invoice in pairs for forecast in draft.forecasts]
    if forecasts:
        earlier = Deduction.objects.filter(forecast__in=[each for each, _by in forecasts])
        attempts = Counter(earlier.exclude(settlement__cancellation=None).values_list("forecast", flat=True))
        Deduction.objects.bulk_create(
            Deduction(forecast=forecast, settlement=invoice, attempt=attempts[forecast.pk])
            for forecast, invoice in forecasts
        )
    Replacement.objects.bulk_create(
        Replacement(cancelled=cancelled, invoice=invoice) for draft, invoice in pairs for cancelled in draft.replaces
    )
    for draft, invoice in pairs:
        for charge in draft.charges:
            charge.invoice = invoice
        for former in draft.former_forecasts:
            former.settlement = invoice
    Charge.objects.bulk_update([each for draft, _invoice in pairs for each in draft.charges], ["invoice"])
    FormerForecast.objects.bulk_update(
        [each for draft, _invoice in pairs for each in draft.former_forecasts], ["settlement"]
    )


def _lines(invoice: Invoice) -> list[dict[str, object]]:
    """Gives an invoice's lines as rows to insert, but for the invoice's key."""
    return [
        {
            "is_before": is_before,
            "charge": str(item.charge),
            "start": item.span.start,
            "end": item.span.end,
            "quantity": item.quantity,
            "rate": item.rate,
            "net": item.net,
            "vat_percent": item.vat_percent,
            "frozen": msgspec.json.encode(item.details).decode(),
        }
        for is_before, items in ((True, invoice.items_before), (False, invoice.items))
        for item in items
    ]


def _entry(invoice: Invoice) -> dict[str, object]:
    """Gives an invoice's ledger entry as a row to insert."""
    return {
        "issuer_id": invoice.issuer_id,
        "customer_id": invoice.customer_id,
        "kind": Entry.Kind.INVOICE.value,
        "date": invoice.issued_on,
        "due_on": invoice.due_on,
        "amount": invoice.payable,
        "reference": invoice.number,
        "invoice_id": invoice.pk,
        "meant_for_id": invoice.corrects_id,
    }


def _tariff_ends(drafts: Sequence[Draft], *, today: date) -> dict[int, date]:
    """Finds the day up to which the drafts bill on each tariff."""
    ends: dict[int, date] = {}
    for draft in drafts:
        # A schedule reaches a year ahead, and must not freeze the prices of those days.
        most = month_of(today + 7 * DAY).end if draft.kind == Invoice.Kind.FORECAST else date.max
        for item in (each for each in draft.items if each.span.start < most):
            for source in item.details.working.sources if item.details.working else ():
                if source.tariff_id:
                    ends[source.tariff_id] = max(min(item.span.end, most), ends.get(source.tariff_id, date.min))
    return ends
