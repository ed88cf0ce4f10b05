"""What must hold of a statement in any format before its payments are believed."""

from decimal import Decimal

from billing.ledger.statements.records import Report, Total
from config.common.refusal import N_, Refusal

CURRENCY = "PLN"
_GROSZ = Decimal("0.01")


def in_grosze(amount: Decimal) -> Decimal:
    """With exactly two decimals. Nothing is rounded: a part of a grosz means a misread amount."""
    exact = amount.quantize(_GROSZ)
    if exact != amount:
        raise ValueError(amount)
    return exact


def check_currency(currency: str, *, account: str) -> None:
    if currency.upper() != CURRENCY:
        raise Refusal(
            N_(
                "The statement of account %(account)s is in %(currency)s, not in złoty. "
                "Download a file that holds only złoty accounts."
            ),
            account=account,
            currency=currency,
        )


def check_balances(report: Report) -> None:
    for total in report.totals:
        _check_total(report, total)
    if not (report.opening and report.closing):
        return
    expected = sum((entry.amount for entry in report.entries), report.opening.amount)
    if expected != report.closing.amount:
        raise Refusal(
            N_(
                "The statement of account %(account)s for %(day)s does not balance: the opening balance "
                "and the entries give %(expected)s zł, but the closing balance is %(closing)s zł. "
                "Download it from the bank again."
            ),
            account=report.account,
            day=report.closing.day,
            expected=expected,
            closing=report.closing.amount,
        )


def _check_total(report: Report, total: Total) -> None:
    amounts = [abs(entry.amount) for entry in report.entries if entry.amount and (entry.amount > 0) == total.credits]
    found = sum(amounts, Decimal("0.00"))
    # The bank may or may not count its rows of no value.
    zero_rows = sum(not entry.amount for entry in report.entries)
    if found != total.amount or not len(amounts) <= total.count <= len(amounts) + zero_rows:
        raise Refusal(
            N_(
                "The intraday report of account %(account)s does not balance: it declares %(declared)s zł "
                "(entries: %(declared_count)s) but lists %(found)s zł (entries: %(found_count)s). "
                "Download it from the bank again."
            ),
            account=report.account,
            declared=total.amount,
            declared_count=total.count,
            found=found,
            found_count=len(amounts),
        )
