"""A few lives on each tariff. `make simulate` lives thousands."""

from dataclasses import replace
from datetime import date
from itertools import count

import pytest

from tests.simulation import facts, slips
from tests.simulation.market import ROUNDING, market
from tests.simulation.mutants import MUTANTS
from tests.simulation.office import live
from tests.simulation.shrinking import shrink, told
from tests.simulation.stories import story_of

pytestmark = pytest.mark.usefixtures("confirmed")


@pytest.fixture(autouse=True)
def _locks_keep_their_order():
    """An office lives years in one transaction, where no order of locks can be seen."""


def short_stories():
    return (story for story in map(story_of, count()) if story.years < 0.6)


def test_lives_with_slips_end_where_their_twins_do():
    def first_on(issuer):
        return next(each for each in short_stories() if issuer == (each.move_in.terms["seller"] or "glosbe"))

    stories = [story_of(first_on(issuer).seed + n) for issuer in ROUNDING for n in (0, 1)]
    with market(for_stories=stories):
        lives = live(stories)
    assert {life.story.seed: life.failure for life in lives if life.failure} == {}
    assert sum(times for life in lives for name, times in life.lived.items() if name.startswith("Wrong")) >= 5


def test_a_fix_taken_out_is_caught_and_told_as_a_story_of_the_slip_alone():
    mutant = next(each for each in MUTANTS if each.function.__name__ == "move_out")
    move_in = facts.MoveIn(date(2026, 9, 1), {"seller": "pge", "capacity": 80, "annual_m3": 2400}, forecasts=False)
    move_out = facts.MoveOut(date(2026, 9, 20))
    events = (move_in, facts.Fee(date(2026, 9, 10), 50), move_out, slips.LateMoveOut(move_out.day, 70, move_out))
    story = replace(story_of(0), events=events)
    with market(for_stories=[story]), mutant.applied():
        words = told(shrink(story))
    assert ("! LateMoveOut" in words, "Fee" in words, "The twins agree" in words) == (True, False, False)
    assert words.endswith('--life 0 --only 3"')
