"""A base with a short history, in which every queue, list and debt grows with the customers."""

from decimal import Decimal

from django.contrib.auth.models import User

from billing.charges.operations import Occasion, add_charge, price_charge
from billing.complaints.operations import file_complaint
from billing.ledger import arrears
from billing.models import (
    BankStatement,
    Charge,
    Complaint,
    CorrectionDraft,
    Entry,
    Gateway,
    Hold,
    Invoice,
    Note,
    OnlinePayment,
    OperatorRequest,
    Payment,
    PreviewedBill,
    RefundRequest,
    Run,
    Ticket,
)
from billing.models.arrears import Arrears
from billing.models.bank import StatementLine
from billing.models.delivery import Delivery
from billing.models.ksef import KsefConnection, Submission
from billing.models.ticket import Post
from billing.paying.paynow import seal
from billing.runs.engine import run_billing
from billing.tickets.operations import Words, open_ticket
from config.common import clock
from customers.models import Contract, Reading
from tariffs.rules.charges.fees import ListedFee
from tariffs.rules.periods import DAY
from tests.benchmarks import base

MONTHS = 3
# One customer in so many waits in every queue, so that each has a full page in a base of 1,000.
EVERY = 16
PAYER_ACCOUNT = "61109010140000071219812874"
ALSO_COPIED = [
    User,
    Arrears,
    BankStatement,
    Charge,
    Complaint,
    CorrectionDraft,
    Delivery,
    Hold,
    Note,
    OnlinePayment,
    OperatorRequest,
    Post,
    PreviewedBill,
    RefundRequest,
    StatementLine,
    Submission,
    Ticket,
]


def generate(points):
    base.generate(base.LIVED, MONTHS)
    run_billing(until=clock.today(), now=clock.now())
    make_busy(EVERY)
    multiply(points // base.LIVED)


def multiply(times):
    base.multiply(times, also=ALSO_COPIED)
    KsefConnection.objects.update(swept_to=Invoice.objects.count())


def make_busy(every):
    """For billed customers of one issuer. Nothing is sent: KSeF and Paynow have no address."""
    now, today = clock.now(), clock.today()
    issuer, contracts = Invoice.objects.earliest("pk").issuer, list(Contract.objects.all())
    ksef = KsefConnection.objects.create(issuer=issuer, is_on=True, businesses_from=today, changed_at=now)
    gateway = Gateway.objects.create(
        issuer=issuer, is_on=True, is_test=True, sealed_api_key=seal("k"), sealed_signature_key=seal("k")
    )
    preview = Run.objects.create(until=today, started_at=now, finished_at=now, is_preview=True)
    for invoice in Invoice.objects.all():
        ksef.submissions.create(invoice=invoice, deadline=today, state="accepted", number=f"KSEF-{invoice.pk}")
        invoice.deliveries.create(customer=invoice.customer, channel="email", state="sent", queued_at=now, due_at=now)
    for contract in contracts:
        customer, key = contract.customer, f"k{contract.pk}"
        customer.user = User.objects.create(username=f"customer-{customer.number}")
        customer.save()
        preview.bills.create(contract=contract, customer=customer, gross=contract.pk)
        gateway.payments.create(order=key, payment_id=key, customer=customer, amount=1, begun_at=now)
    for contract in contracts[::every]:
        _put_in_every_queue(contract, issuer, now, today)
    statement = BankStatement.objects.create(issuer=issuer, imported_at=now, first_day=today, last_day=today)
    StatementLine.objects.bulk_create(
        StatementLine(statement=statement, payment=each) for each in Payment.objects.all()
    )
    arrears.rebuild(today)


def _put_in_every_queue(contract, issuer, now, today):
    customer, key, long_ago = contract.customer, f"k{contract.pk}", today - 100 * DAY
    invoice, meter = contract.invoices.latest("pk"), contract.point.meters.get()
    customer.nip = "5260250274"
    customer.save()
    meter.readings.create(date=today, value=90_000, kind="self", status=Reading.Status.WAITING, entered_at=now)
    paid = {"amount": invoice.gross, "payer": customer.name, "title": "Za gaz", "identity": key}
    Payment.objects.create(issuer=issuer, date=today, **paid)
    Entry.objects.create(
        issuer=issuer, customer=customer, kind="opening", date=long_ago, due_on=long_ago, amount=Decimal(500)
    )
    Hold.objects.create(contract=contract, period_start=contract.billed_until, period_end=today, remedy="left_out")
    CorrectionDraft.objects.create(invoice=invoice)
    RefundRequest.objects.create(issuer=issuer, customer=customer, account=PAYER_ACCOUNT, requested_on=today)
    OperatorRequest.objects.create(contract=contract, kind="meter_check", received_on=today)
    Note.objects.create(customer=customer, text="Oddzwonić", at=now, follow_up_on=today, key=key)
    file_complaint(customer, text="?", filed_on=today, contract=contract)
    open_ticket(customer, "question", Words("?"), now=now, contract=contract)
    fee = price_charge(Occasion(customer, contract, issuer.company, "sale", today), ListedFee(code="no_access"))
    add_charge(fee, key=key, now=now, by=None)
    failed = {"channel": "paper", "state": "failed", "cause_en": "?", "cause_pl": "?"}
    invoice.deliveries.create(customer=customer, queued_at=now, due_at=now, **failed)
