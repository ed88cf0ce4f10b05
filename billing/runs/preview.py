"""What a run would issue, without issuing it."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.invoices.cases import load_cases
from billing.invoices.issuing import Draft
from billing.invoices.past_use import Billed, a_year_earlier
from billing.models.base import ZERO
from billing.runs.operations import CHUNK, contracts_due, draft_periods
from config.common.batches import batches
from tariffs.queries import price_book
from tariffs.rules.rounding import to_grosz
from tariffs.rules.seasons import Season

UNUSUAL_RATIO = 2
UNUSUAL_FROM_ZLOTY = 100
MOST_SHOWN = 50


@dataclass
class Preview:
    until: date
    count: int = 0
    held: int = 0
    kwh: int = 0
    gross: Decimal = ZERO
    # Drafts far from what the customer usually pays, with that amount.
    unusual: list[tuple[Draft, Decimal]] = field(default_factory=list)


def preview_run(until: date, *, today: date) -> Preview:
    preview, book = Preview(until), price_book()
    for chunk in batches(contracts_due(until), CHUNK):
        for case in load_cases(chunk, book):
            earlier = list(case.billed)
            drafts, hold = draft_periods(case, until=until, today=today)
            preview.held += hold is not None
            for draft in drafts:
                preview.count += 1
                preview.gross += draft.gross
                preview.kwh += draft.details.usage.kwh if draft.details.usage else 0
                usual = _usual(earlier, draft, case.dossier.season)
                if usual is not None and _is_far(draft.gross, usual) and len(preview.unusual) < MOST_SHOWN:
                    preview.unusual.append((draft, usual))
    return preview


def _usual(earlier: list[Billed], draft: Draft, season: Season) -> Decimal | None:
    """The same days last year, or else the last bill scaled by season."""
    if same_days := a_year_earlier(earlier, draft.period):
        return same_days.gross
    if not earlier:
        return None
    return to_grosz(Fraction(earlier[-1].gross) * season.share(draft.period) / season.share(earlier[-1].span))


def _is_far(amount: Decimal, usual: Decimal) -> bool:
    return abs(amount - usual) >= UNUSUAL_FROM_ZLOTY and not usual / UNUSUAL_RATIO <= amount <= usual * UNUSUAL_RATIO
