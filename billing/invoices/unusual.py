"""Whether a bill is far from what its customer should expect."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from billing.invoices.issuing import Draft
from billing.invoices.past_use import Billed, a_year_earlier
from config.common.refusal import N_, Message
from customers.dossier import Dossier
from tariffs.rules.bill import Component
from tariffs.rules.rounding import to_grosz

UNUSUAL_RATIO = 2
UNUSUAL_FROM_ZLOTY = 100
_BY_USE = (Component.GAS, Component.VARIABLE)


@dataclass(frozen=True)
class Surprise:
    gross: Decimal
    usual: Decimal
    # With no earlier bill, `usual` is what the declared use would cost.
    is_first: bool

    @property
    def words(self) -> Message:
        first = N_("The first bill would be %(gross)s zł, while the declared use would cost about %(usual)s zł.")
        later = N_("The bill would be %(gross)s zł, while the customer's usual is %(usual)s zł.")
        return Message(first if self.is_first else later, gross=self.gross, usual=self.usual)


def surprise_in(draft: Draft, dossier: Dossier, earlier: Sequence[Billed]) -> Surprise | None:
    """Holds a settlement against the same days last year, or the last bill scaled by season, or the declared use."""
    share = dossier.season.share(draft.period)
    if same_days := a_year_earlier(list(earlier), draft.period):
        usual = same_days.gross
    elif earlier:
        usual = to_grosz(Fraction(earlier[-1].gross) * share / dossier.season.share(earlier[-1].span))
    else:
        usual = _gross_at(draft, m3=dossier.contract.annual_m3 * share)
    gross = draft.gross
    is_far = abs(gross - usual) >= UNUSUAL_FROM_ZLOTY and not usual / UNUSUAL_RATIO <= gross <= usual * UNUSUAL_RATIO
    return Surprise(gross, usual, not earlier) if is_far else None


def _gross_at(draft: Draft, *, m3: Fraction) -> Decimal:
    """Scales the lines that go by use. A bill for no gas has none, and so surprises nobody."""
    if not (draft.details.usage and draft.details.usage.m3):
        return draft.gross
    lines = (item for item in draft.items if item.charge in _BY_USE)
    by_use = sum(Fraction(item.net * (100 + (item.vat_percent or 0))) / 100 for item in lines)
    return to_grosz(Fraction(draft.gross) + by_use * (m3 / draft.details.usage.m3 - 1))
