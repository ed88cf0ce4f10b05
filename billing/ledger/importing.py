from dataclasses import dataclass

from django.contrib.auth.models import User
from django.db import transaction

from billing.ledger.payments import payment_entry
from billing.ledger.statements import Transfer, read_statements
from billing.ledger.titles import invoices_named, letters_named, opening_debts_named
from billing.locks import lock_payments
from billing.models import Issuer, Payment
from config.common.refusal import N_, Message
from customers.models import Customer


@dataclass
class ImportedPayments:
    matched: int = 0
    queued: int = 0
    known: int = 0
    outgoing: int = 0
    warnings: tuple[Message, ...] = ()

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


@transaction.atomic
def import_payments(data: bytes, *, issuer: Issuer, by: User | None = None) -> ImportedPayments:
    statements = read_statements(data)
    # Two imports of one file take turns.
    lock_payments()
    result = ImportedPayments()
    for account in dict.fromkeys(statement.account for statement in statements):
        if account != issuer.account:
            warning = N_("The statement is of account %(account)s, which is not on file for %(issuer)s.")
            result.warnings += (Message(warning, account=account, issuer=issuer),)
    for statement in statements:
        result.outgoing += statement.outgoing
        for transfer in statement.transfers:
            if Payment.objects.filter(issuer=issuer, identity=transfer.identity).exists():
                result.known += 1
                continue
            payment = Payment.objects.create(
                issuer=issuer,
                date=transfer.booked_on,
                amount=transfer.amount,
                payer=transfer.payer[:250],
                payer_account=transfer.payer_account[:40],
                title=transfer.title[:500],
                identity=transfer.identity,
                customer_id=_payer(issuer, transfer),
            )
            if payment.customer_id:
                payment_entry(payment, by=by).save()
                result.matched += 1
            else:
                result.queued += 1
    return result


def _payer(issuer: Issuer, transfer: Transfer) -> int | None:
    """By the customer's own account, then by a document's number. Anything less sure is left to staff."""
    number = issuer.customer_number_in(transfer.paid_to)
    if number is not None and number < 2**31 and (customer := Customer.objects.filter(number=number).first()):
        return customer.pk
    named = {
        invoice.customer_id
        for invoice in invoices_named(
            issuer, transfer.title, amount=transfer.amount, other_titles=transfer.other_titles
        )
    }
    named |= {letter.customer_id for letter in letters_named(issuer, transfer.title)}
    named = named or {debt.customer_id for debt in opening_debts_named(issuer, transfer.title, transfer.amount)}
    return named.pop() if len(named) == 1 else None
