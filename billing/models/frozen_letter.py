"""What a letter about a debt copies when it is issued."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.models.frozen_invoice import Heading
from tariffs.rules.periods import Span
from tariffs.rules.rounding import to_grosz


@dataclass(frozen=True)
class Accrual:
    span: Span
    principal: Decimal
    percent: Decimal

    @property
    def interest(self) -> Decimal:
        return to_grosz(self.principal * self.percent * self.span.days / 36500)


@dataclass(frozen=True)
class DebtLine:
    document: str
    due_on: date
    amount: Decimal
    # On an interest note: all the interest on this debt so far, and how much of it earlier notes charged.
    accruals: tuple[Accrual, ...] = ()
    charged_before: Decimal = Decimal("0.00")


@dataclass(frozen=True)
class LetterDetails:
    heading: Heading
    debts: tuple[DebtLine, ...]
    pay_by: date | None = None
