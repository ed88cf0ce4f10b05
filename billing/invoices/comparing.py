"""Sets a settlement against the one of a year before. `invoice/_why.html` shows the result."""

from dataclasses import dataclass
from decimal import Decimal

from billing.invoices.difference import Cause, Figures, split_difference
from billing.models import Invoice


@dataclass(frozen=True)
class Change:
    earlier: Invoice
    # Otherwise there was none a year before, and it is the previous one.
    is_last_years: bool
    before: Figures
    now: Figures
    steps: dict[Cause, Decimal]

    @property
    def total(self) -> Decimal:
        return self.now.gross - self.before.gross


def change_of(invoice: Invoice) -> Change | None:
    """Compares a standing settlement, or a correction of one, unless a later correction has overtaken it."""
    original = invoice.corrects or invoice
    if original.kind != Invoice.Kind.SETTLEMENT or original.is_cancelled or _as_corrected(original) != invoice:
        return None
    settlements = Invoice.objects.standing().filter(contract=invoice.contract_id, kind=Invoice.Kind.SETTLEMENT)
    older = list(settlements.filter(period_end__lte=invoice.period_start).defer("frozen").order_by("period_end"))
    if not older:
        return None
    days = invoice.period.a_year_earlier()
    shared = {each: overlap.days for each in older if (overlap := each.period.overlap(days))}
    earlier = max(shared, key=shared.__getitem__, default=older[-1])
    before, now = _figures(_as_corrected(earlier)), _figures(invoice)
    return Change(earlier, bool(shared), before, now, split_difference(before, now))


def _as_corrected(original: Invoice) -> Invoice:
    return original.corrections.order_by("revision").last() or original


def _figures(invoice: Invoice) -> Figures:
    usage = invoice.details.usage
    assert usage is not None
    gross = sum((row.gross for row in invoice.details.vat), Decimal())
    return Figures(invoice.period, usage.m3, usage.conversion.factor, invoice.items, gross)
