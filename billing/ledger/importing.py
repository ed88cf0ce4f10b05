"""From a bank's file to payments, each on its customer's account or waiting for staff."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Max

from billing.ledger.debits import may_be_reversal
from billing.ledger.matching import ask_about_identifiers, match_if_sure
from billing.ledger.repeats import Arrival, find_repeats, find_under_other_issuers
from billing.ledger.statements import Statement, Transfer, read_bank_file
from billing.ledger.statements.records import Format
from billing.locks import lock_payments
from billing.models import BankStatement, Issuer, Payment, StatementLine
from config.common import clock
from config.common.batches import batches
from config.common.imports.running import batch_by_batch
from config.common.progress import paced
from config.common.refusal import N_, Message, Refusal
from config.common.sheets.problems import current_attempt
from config.common.sheets.table import SAMPLE_ROWS

_WHOLE_ACCOUNT = 26
_BATCH = 100
_LONGEST_SHOWN = 140
_SHOWN = (N_("Date"), N_("Amount"), N_("Customer"), N_("Title"), N_("Payer"))


@dataclass
class ImportedPayments:
    matched: int = 0
    queued: int = 0
    known: int = 0
    outgoing: int = 0
    warnings: tuple[Message, ...] = ()
    # The first payments, each with whose it is.
    sample: list[list[object]] = field(default_factory=list, compare=False)

    @property
    def first_rows(self) -> list[list[object]]:
        return [[*map(Message, _SHOWN)], *self.sample] if self.sample else []

    @property
    def summary(self) -> Message:
        return Message(
            N_(
                "Matched: %(matched)s. Waiting for staff: %(queued)s. Already on file: %(known)s. Outgoing, skipped: %(out)s."
            ),
            matched=self.matched,
            queued=self.queued,
            known=self.known,
            out=self.outgoing,
        )


@batch_by_batch
def import_payments(data: bytes, *, issuer: Issuer, by: User | None = None) -> ImportedPayments:
    file = read_bank_file(data)
    intake = _Intake(issuer, hashlib.sha256(data).hexdigest(), by)
    by_source: dict[str, list[Statement]] = defaultdict(list)
    for statement in file.statements:
        by_source[statement.source].append(statement)
    for statements in by_source.values():
        intake.take(statements)
    intake.result.warnings = (*_account_warnings(issuer, file.statements), *intake.warnings(), *file.notes)
    return intake.result


class _Intake:
    """Stores one file's payments, a format at a time, and the record of the file."""

    def __init__(self, issuer: Issuer, digest: str, by: User | None) -> None:
        self.issuer, self.digest, self.by = issuer, digest, by
        self.result = ImportedPayments()
        self.record: BankStatement | None = None
        self.elsewhere: Counter[Issuer] = Counter()
        self.doubtful = self.debits = self.payouts = 0

    def take(self, statements: Sequence[Statement]) -> None:
        source, format = statements[0].source, statements[0].format
        listed = list(self._arrivals(statements))
        entries = sum(len(each.transfers) + each.outgoing for each in statements)
        # A statement that is in the file twice holds the same payments twice.
        arrivals = list({each.transfer.identity: each for each in listed}.values())
        self.result.outgoing += entries - len(listed)
        self.result.known += len(listed) - len(arrivals)
        state = None
        for batch in paced(batches(arrivals, _BATCH), total=len(arrivals)):
            with transaction.atomic(savepoint=False):
                # Two imports of one file take turns.
                lock_payments()
                # Repeats are told over the whole file, and afresh if another file has come in between two batches.
                if state != _state_of_statements():
                    find_repeats(self.issuer, arrivals, format=source)
                self._take_batch(batch)
                self._record(batch, format, source)
                state = _state_of_statements()

    def _take_batch(self, arrivals: Sequence[Arrival]) -> None:
        new = [each for each in arrivals if not each.payment]
        self.result.known += len(arrivals) - len(new)
        for arrival, payment in find_under_other_issuers(self.issuer, new).items():
            self.elsewhere[payment.issuer] += 1
            if payment.customer_id:
                arrival.twin = payment
        for arrival in arrivals:
            if arrival.payment and arrival.transfer.paid_to and not arrival.payment.paid_to:
                self._learn_own_account(arrival.payment, arrival.transfer.paid_to)
        for arrival in new:
            arrival.payment = self._store(arrival)
        for arrival in arrivals[: SAMPLE_ROWS - len(self.result.sample)]:
            self.result.sample.append(_shown(arrival, is_new=arrival in new))

    def _arrivals(self, statements: Sequence[Statement]) -> Iterator[Arrival]:
        credits: dict[Decimal, list[Transfer]] = defaultdict(list)
        for statement in statements:
            for transfer in statement.transfers:
                # A file of the issuer's own orders, such as refunds, looks just like a report.
                if statement.format != Format.ELIXIR or transfer.payer_account != self.issuer.account:
                    credits[transfer.amount].append(transfer)
                    yield Arrival(_with_own_account(self.issuer, transfer, statement), statement.account)
        for statement in statements:
            for debit in (_with_own_account(self.issuer, each, statement) for each in statement.debits):
                if may_be_reversal(self.issuer, debit, credits=credits[-debit.amount]):
                    yield Arrival(debit, statement.account, is_plain_debit=True)

    def _learn_own_account(self, payment: Payment, paid_to: str) -> None:
        """A mass-payment report says whose a payment is where the statement did not."""
        # One that staff have dealt with is left as it is.
        payment.refresh_from_db(fields=["customer", "is_set_aside"])
        if not (payment.customer_id or payment.is_set_aside or payment.entries.exists()):
            payment.paid_to = paid_to[-40:]
            payment.save(update_fields=["paid_to"])
            match_if_sure(payment, by=self.by)

    def _store(self, arrival: Arrival) -> Payment:
        transfer = arrival.transfer
        payment = Payment.objects.create(
            issuer=self.issuer,
            date=transfer.booked_on,
            amount=transfer.amount,
            payer=transfer.payer[:250],
            payer_account=transfer.payer_account[:40],
            title=transfer.title[:500],
            paid_to=transfer.paid_to[-40:],
            identity=transfer.identity,
            twin=arrival.twin,
            is_plain_debit=arrival.is_plain_debit,
        )
        ask_about_identifiers(payment)
        if match_if_sure(payment, by=self.by, other_titles=transfer.other_titles):
            self.result.matched += 1
        elif payment.is_payout:
            self.payouts += 1
        else:
            self.result.queued += 1
        self.doubtful += bool(arrival.twin)
        self.debits += arrival.is_plain_debit
        return payment

    def _record(self, arrivals: Sequence[Arrival], format: Format, source: str) -> None:
        days = [each.transfer.booked_on for each in arrivals]
        standing = BankStatement.objects.filter(issuer=self.issuer, digest=self.digest, withdrawn_at=None).first()
        if self.record and self.record != standing:
            raise Refusal(N_("This statement is already withdrawn."))
        record = self.record = standing or BankStatement(
            issuer=self.issuer,
            digest=self.digest,
            first_day=days[0],
            last_day=days[0],
            imported_at=clock.now(),
            imported_by=self.by,
        )
        record.first_day, record.last_day = min(record.first_day, *days), max(record.last_day, *days)
        record.formats = ", ".join(sorted({*filter(None, record.formats.split(", ")), format}))
        record.save()
        identities = [each.transfer.identity for each in arrivals]
        recorded = set(record.lines.filter(format=source, identity__in=identities).values_list("identity", "payment"))
        lines = (
            StatementLine(
                statement=record,
                payment=each.payment,
                format=source,
                account=each.account[:40],
                identity=each.transfer.identity,
                reference=each.transfer.reference[:100],
            )
            for each in arrivals
            if each.payment and (each.transfer.identity, each.payment.pk) not in recorded
        )
        stored = StatementLine.objects.bulk_create(lines)
        record.count += len(stored)
        record.amount += sum(line.payment.amount for line in stored)
        record.save(update_fields=["count", "amount"])

    def warnings(self) -> Iterator[Message]:
        for other, count in self.elsewhere.items():
            text = N_(
                "Payments that are already on file for %(issuer)s: %(count)s. "
                "Withdraw the statement that went to the wrong issuer, under Payments."
            )
            yield Message(text, issuer=other, count=count)
        if self.doubtful:
            text = N_("Payments that may repeat ones on file, and wait for staff: %(count)s.")
            yield Message(text, count=self.doubtful)
        if self.payouts:
            yield Message(N_("Payouts from Paynow, which are not counted again: %(count)s."), count=self.payouts)
        if self.debits:
            yield Message(N_("Debits that may be reversals, and wait for staff: %(count)s."), count=self.debits)


def _shown(arrival: Arrival, *, is_new: bool) -> list[object]:
    assert arrival.payment
    whose = arrival.payment.customer or Message(N_("waits for staff")) if is_new else Message(N_("already on file"))
    transfer = arrival.transfer
    return [
        transfer.booked_on,
        transfer.amount,
        whose,
        transfer.title[:_LONGEST_SHOWN],
        transfer.payer[:_LONGEST_SHOWN],
    ]


def _state_of_statements() -> tuple[int | None, ...]:
    """Changes whenever a file is stored, or a file or a payment is withdrawn. Within one transaction it cannot."""
    if not current_attempt().is_stored_in_batches:
        return ()
    return (
        StatementLine.objects.aggregate(last=Max("pk"))["last"],
        BankStatement.objects.exclude(withdrawn_at=None).count(),
        Payment.objects.filter(is_withdrawn=True).count(),
    )


def _with_own_account(issuer: Issuer, transfer: Transfer, statement: Statement) -> Transfer:
    """Puts the customer's own account in its place. Nobody can pay from one, so in the payer's it is misplaced."""

    def is_own(account: str) -> bool:
        return len(account) == _WHOLE_ACCOUNT and issuer.customer_number_in(account) is not None

    paid_to = "" if transfer.paid_to == issuer.account else transfer.paid_to
    if is_own(transfer.payer_account) and not is_own(paid_to):
        return replace(transfer, paid_to=transfer.payer_account, payer_account=paid_to)
    if len(paid_to) == _WHOLE_ACCOUNT and not is_own(paid_to):
        paid_to = ""
    return replace(transfer, paid_to=paid_to or (statement.account if is_own(statement.account) else ""))


def _account_warnings(issuer: Issuer, statements: Sequence[Statement]) -> Iterator[Message]:
    def is_of(owner: Issuer, account: str) -> bool:
        return account == owner.account or (len(account) == _WHOLE_ACCOUNT and bool(owner.customer_number_in(account)))

    accounts = dict.fromkeys(each.account for each in statements if each.account)
    # A report that names only the customers' own accounts is judged by the first that is not the issuer's.
    paid_to = (transfer.paid_to for each in statements if not each.account for transfer in each.transfers)
    stranger = next((each for each in paid_to if len(each) == _WHOLE_ACCOUNT and not is_of(issuer, each)), None)
    for account in filter(None, (*accounts, stranger)):
        if is_of(issuer, account):
            continue
        warning = N_("The statement is of account %(account)s, which is not on file for %(issuer)s.")
        yield Message(warning, account=account, issuer=issuer)
        if owner := next((each for each in Issuer.objects.all() if is_of(each, account)), None):
            yield Message(N_("That account belongs to %(issuer)s."), issuer=owner)
