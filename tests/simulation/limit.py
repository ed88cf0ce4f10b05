"""The one lawful difference in what the twins are charged: undercharging that came to light too late (PGNiG pt 4.12.2).

Which periods are barred is decided here, apart from `billing.invoices.undercharging`. Only pricing is shared.
"""

from collections import Counter
from dataclasses import replace

from billing.invoices.cases import load_case
from billing.models import Invoice
from customers.models import Reading
from tariffs.rules.periods import Span
from tariffs.rules.pricing import price_bill
from tests.simulation.facts import tenant_of


def note_barred(life, day):
    """Call it just before the reading of a day is mended. Notes the wrong use of the periods that may not rise."""
    dossier, issued = life.dossier(), Invoice.objects.filter(contract=life.contract, kind="settlement")
    # Cancelled ones too: the limit holds across billing again.
    periods = {Span(*days) for days in issued.values_list("period_start", "period_end")}
    periods = {each for each in periods if each.end not in life.never_left_on or dossier.site.readings_on(each.end)}
    closing = {dossier.contract.opened_on, *dossier.closing_days(dossier.metered)}
    billed_until = max((each.end for each in periods), default=day)
    is_own = life.readings().get(date=day).kind == Reading.Kind.SELF
    for period in periods:
        if day not in (period.start, period.end) or dossier.is_large_on(period.last_day):
            continue
        if not {period.start, period.end} <= closing or dossier.closing_days(period) != [period.end]:
            continue
        if dossier.reads_monthly_on(period.last_day):
            # The billing period is the span between the operator's readings (pt 2.15).
            verified = [each.day for each in dossier.history(verified=True).states if each.day <= billed_until]
            is_barred = not is_own and period.end <= verified[-2:][0]
        else:
            is_barred = period.end < billed_until
        if is_barred:
            life.barred.append((life.contract, period, dossier.states(period)))


def forgone(life, today):
    """By tenant: what each barred period costs on the true readings, less on the wrong ones."""
    found = Counter()
    for contract, period, wrong in life.barred:
        facts = load_case(contract.pk).facts(period, issued=today)
        found[tenant_of(contract.customer)] += max(
            0, price_bill(facts).gross - price_bill(replace(facts, states=wrong)).gross
        )
    return found
