"""What is to be paid now, on an account or for one document, and the title that a transfer of it should have."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from itertools import accumulate, takewhile

from billing.ksef.queries import numbers_to_quote, transfer_title
from billing.ledger.debts import Due, total
from billing.ledger.queries import Account
from billing.models import Entry, Invoice, Letter

# Of a domestic transfer: four lines of 35 characters.
LONGEST_TITLE = 140


@dataclass(frozen=True)
class Payable:
    account: Account
    dues: Sequence[Due]
    # The one that the money goes to first.
    invoice: Invoice | None = None

    @property
    def amount(self) -> Decimal:
        return total(self.dues)

    @property
    def amount_to_paste(self) -> str:
        """As a Polish bank's form takes it."""
        return f"{self.amount:.2f}".replace(".", ",")

    @cached_property
    def title(self) -> str:
        """Names the invoice, or else as many of the documents as fit, so that the transfer is matched by itself."""
        if self.invoice:
            return transfer_title(self.invoice)
        entries = dict.fromkeys(due.debt.entry for due in self.dues)
        named = [entry for entry in entries if entry.kind not in (Entry.Kind.PAYMENT, Entry.Kind.REFUND)]
        in_ksef = numbers_to_quote([entry.invoice_id for entry in named if entry.invoice_id])
        numbers = (in_ksef.get(entry.invoice_id, entry.reference) for entry in named)
        titles = accumulate(filter(None, numbers), "{}, {}".format)
        fitting = takewhile(lambda title: len(title) <= LONGEST_TITLE, titles)
        return max(fitting, key=len, default=f"Klient {self.account.customer.number}")


def due_now(account: Account, invoice: Invoice | None = None) -> Payable:
    """All but the instalments that lie ahead. An invoice with due dates of its own asks only for its next part."""
    ahead = account.instalments_ahead
    debt = account.standing.debt_of(invoice.pk) if invoice else None
    own = debt.dues(account.today) if debt else []
    if invoice and own and (invoice.details.in_schedule or own[-1].is_agreed or own[-1] in ahead):
        return Payable(account, [due for due in own if due not in ahead] or own[:1], invoice)
    return Payable(account, account.dues_now, invoice)


def left_of(account: Account, document: Invoice | Letter) -> Payable:
    """What is to be paid now of what a document asked for. It tells nothing of later debts."""
    now = due_now(account, document if isinstance(document, Invoice) else None)
    return Payable(account, [due for due in now.dues if due.debt.entry.date <= document.issued_on], now.invoice)
