"""Takes fixes out of the product one at a time, to show that the simulation notices."""

import sys
from collections.abc import Callable
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from datetime import date
from unittest import mock

from billing.corrections import cancelling, operations, recutting, repricing
from billing.invoices import forecast_plans, forecasts, prepaid
from billing.issuers.headings import heading
from billing.models import CorrectionDraft
from config.common import clock
from config.common.refusal import Refusal
from customers.contracts import changes
from customers.models import Contract
from tests.simulation import facts, slips, ways_back
from tests.simulation.stories import story_of


@contextmanager
def replaced(function, stand_in):
    """In every module that has imported it."""
    with ExitStack() as patches:
        for module in list(sys.modules.values()):
            if vars(module).get(function.__name__) is function:
                patches.enter_context(mock.patch.object(module, function.__name__, stand_in))
        yield


@dataclass(frozen=True)
class Mutant:
    fault: str
    function: Callable
    stand_in: Callable
    # Whether an event of a story could bring the fault out.
    is_occasion: Callable
    own_stories: tuple = ()

    def applied(self):
        return replaced(self.function, self.stand_in)

    def may_show_in(self, story):
        return any(self.is_occasion(each, story) for each in story.kept)


def _deaf_to_suspensions(case, period, *, real=forecasts.expected_use, **known):
    with mock.patch.object(case.contract, "all_suspensions", []):
        return real(case, period, **known)


def _never_behind_a_bill(contract_id, values, *, end, real=changes.move_out, **who):
    if end < Contract.objects.get(pk=contract_id).billed_until:
        raise Refusal("The days after this move-out are billed.")
    real(contract_id, values, end=end, **who)


def _never_by_month(*arguments, real=recutting._faults):
    return (each for each in real(*arguments) if "110 kWh/h" not in each.template)


def _dismiss_whatever_waits(draft, *, by, fingerprint):
    operations.recheck_contracts(now=clock.now(), contract_ids=[draft.invoice.contract_id])
    CorrectionDraft.objects.filter(invoice=draft.invoice).update(dismissed_by=by)


def _is_large_by_mistake(event, _story):
    return (
        isinstance(event, slips.WrongTerms)
        and event.terms == {"capacity": 200}
        and min(event.days_back, event.days) >= 70
    )


def _a_winter_without_gas():
    """The seeded lives are read too often for one forecast to reach back over a long suspension."""
    move_in = facts.MoveIn(date(2026, 12, 1), {"seller": "pge", "capacity": 80, "annual_m3": 2400}, forecasts=True)
    idle = (facts.Suspend(date(2027, 1, 2)), facts.Resume(date(2027, 5, 1)))
    return replace(story_of(0), events=(move_in, *idle, facts.MoveOut(date(2027, 7, 1))), yearly_m3=2400)


def _is_long_and_unpaid(kind):
    return lambda event, story: (
        isinstance(event, kind) and event.days >= 45 and story.move_in.forecasts and not story.pays_as_billed
    )


MUTANTS = [
    Mutant(
        "A contract taken over is forecast from its last reading",
        forecast_plans._first_day_of_our_own,
        lambda _case, _today: date.min,
        lambda event, _story: isinstance(event, facts.MoveIn) and event.forecasts and event.opened_on < event.day,
    ),
    Mutant(
        "Gas is forecast for suspended days",
        forecasts.expected_use,
        _deaf_to_suspensions,
        lambda event, story: isinstance(event, facts.Resume) and story.move_in.forecasts,
        own_stories=(_a_winter_without_gas(),),
    ),
    Mutant(
        "A top-up stands when prepayment is unticked",
        prepaid.m3_to_pay_for,
        lambda _case, top_up: top_up.volume_m3,
        lambda event, story: isinstance(event, slips.WronglyPrepaid) and event.top_up and story.pays_as_billed,
    ),
    Mutant(
        "A move-out within billed days is refused",
        changes.move_out,
        _never_behind_a_bill,
        lambda event, _story: isinstance(event, slips.LateMoveOut) and event.days >= 70,
    ),
    Mutant(
        "Forecasts after a late move-out bear interest",
        cancelling.needless_forecasts,
        lambda _case: (),
        _is_long_and_unpaid(slips.LateMoveOut),
    ),
    Mutant(
        "A forecast on a mistyped yearly use stands",
        recutting.outdated_forecasts,
        lambda _case: {},
        _is_long_and_unpaid(slips.WrongYearlyUse),
    ),
    Mutant(
        "A correction goes to the customer's new NIP",
        repricing._heading,
        lambda original, _was, **_options: heading(original.issuer, original.customer),
        lambda event, _story: isinstance(event, ways_back.WrongNip) and event.days >= 45,
    ),
    Mutant(
        "A large capacity dated back is not billed by month", recutting._faults, _never_by_month, _is_large_by_mistake
    ),
    Mutant(
        "A draft that has moved can be dismissed",
        operations.dismiss_correction,
        _dismiss_whatever_waits,
        lambda event, _story: isinstance(event, slips.StaleDismissal) and event.days >= 45,
    ),
]
