"""What staff and the bank do in these tests."""

import uuid
from decimal import ROUND_HALF_UP, Decimal

from billing.charges.operations import Occasion, add_charge, price_charge
from billing.contracts.moving import move_out
from billing.corrections.by_hand import cancel_invoice
from billing.corrections.operations import approve_correction, recheck_contracts
from billing.invoices.forecasts import issue_forecasts
from billing.ledger.importing import import_payments
from billing.ledger.payments import enter_payment
from billing.ledger.queries import account_of
from billing.models import CorrectionDraft, Entry, Invoice
from config.common import clock
from customers.models import Reading
from customers.readings.operations import correct_reading
from tariffs import operations
from tariffs.models import CalorificValue, Tariff
from tariffs.rules.charges.fees import PassedOn
from tariffs.rules.periods import Span
from tests import world
from tests.billing.statements import files


def grosz(amount):
    return Decimal(amount).quantize(Decimal("0.01"), ROUND_HALF_UP)


def gross(kwh, *, price="17.416", subscription="7.16", vat=23):
    """Of a bill with one gas line and one month."""
    net = grosz(kwh * Decimal(price) / 100) + Decimal(subscription)
    return net + grosz(net * vat / 100)


def reread(contract, on, value):
    wrong = Reading.objects.get(meter__point=contract.point, date=world.day(str(on)), status="accepted")
    return correct_reading(wrong, value=value, note="Błędny odczyt", by=None, now=clock.now())


def change_calorific(month, value):
    row = CalorificValue.objects.get(month=world.day(f"{month}-01"))
    row.kwh_per_m3 = Decimal(value)
    row.save()


def new_price(first_day, price, company="pge"):
    """Approves a tariff that differs only in the price of gas, from that day to the end of 2026."""
    model = Tariff.objects.filter(company__code=company).earliest("pk")
    span = Span(world.day(str(first_day)), world.day("2027-01-01"))
    draft = operations.copy_to_draft(model, name=f"Zmiana {Tariff.objects.count()}", span=span)
    draft.groups.update(gas_exempt=Decimal(price))
    operations.approve(draft, by=None)
    return draft


def drafts():
    """The differences that wait for approval, by invoice."""
    recheck_contracts(now=clock.now())
    return {draft.invoice: draft.difference for draft in CorrectionDraft.objects.all()}


def approve_all():
    drafts()
    return [
        approve_correction(draft.invoice, fingerprint=draft.fingerprint, now=clock.now())
        for draft in CorrectionDraft.objects.all()
    ]


def account(invoice):
    return account_of(invoice.issuer, invoice.customer, clock.today())


def open_debts(invoice):
    return [(debt.entry.reference, str(debt.open)) for debt in account(invoice).standing.open_debts]


def pay(invoice, amount, *, on=None, title="Za gaz"):
    """Onto the account that the invoice is on."""
    day = world.day(on) if on else clock.today()
    key = uuid.uuid4().hex
    return enter_payment(
        invoice.issuer, invoice.customer, amount=Decimal(amount), day=day, title=title, key=key, by=None
    )


def statement(*transfers):
    """Today's MT940 of the issuer's account. A transfer is an amount, negative for a reversal, and its details."""
    today = f"{clock.today():%y%m%d}"
    entries = [
        files.entry(
            "RC" if amount[0] == "-" else "C", amount.lstrip("-").replace(".", ","), text=text, day=today + today[2:]
        )
        for amount, text in transfers
    ]
    closing = str(10000 + sum(Decimal(amount) for amount, _text in transfers)).replace(".", ",")
    return files.mt940(
        *entries, opening=f"C{today}PLN10000,00", closing=f"C{today}PLN{closing}", account=f"/PL{world.ACCOUNT}"
    ).encode()


def bank(issuer, *transfers):
    return import_payments(statement(*transfers), issuer=issuer)


def fee(contract, amount, **options):
    occasion = Occasion(contract.customer, contract, contract.seller, "sale", clock.today())
    priced = price_charge(occasion, PassedOn(name="Plomba", amount=Decimal(amount), source="OSD"))
    add_charge(priced, key=amount, now=clock.now(), by=None, **options)


def cancel(invoice, **options):
    """Gives the documents issued."""
    return cancel_invoice(invoice, reason="Pomyłka", now=clock.now(), by=None, **options).invoices


def forecast():
    (invoice,), _skipped = issue_forecasts(now=clock.now())
    return invoice


def leave(contract, on, value):
    meter = contract.point.meters.get(removed_on=None)
    return move_out(contract.pk, {meter.pk: value}, day=world.day(on), by=None, now=clock.now()).invoices


def standing(kind="settlement"):
    """First day, end and m³ of each, with its corrections."""
    invoices = Invoice.objects.standing().filter(kind=kind).order_by("period_start", "pk")
    return [
        (
            str(each.period_start),
            str(each.period_end),
            each.volume_m3 + sum(c.volume_m3 for c in each.corrections.all()),
        )
        for each in invoices
    ]


def balance(contract):
    return str(sum((entry.amount for entry in Entry.objects.filter(customer=contract.customer)), Decimal("0.00")))
