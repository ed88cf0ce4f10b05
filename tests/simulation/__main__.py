"""Lives seeded stories with and without their slips, and tells those in which the money differs."""

import argparse
import gc
import io
import os
import sys
import time
from collections import Counter
from contextlib import ExitStack

import django

COHORT = 200
MOST_LIVES_A_MUTANT = 40


def numbers(text):
    return [int(n) for n in text.split(",")]


def arguments():
    parser = argparse.ArgumentParser(prog="make simulate ARGS=", description=__doc__)
    parser.add_argument("--lives", type=int, default=2000)
    parser.add_argument(
        "--first", type=int, default=0, help="the seed of the first life, or of the first round of kills"
    )
    parser.add_argument("--shrink", type=int, default=3, help="how many failures to shrink and tell")
    parser.add_argument("--life", type=numbers, help="replay these lives, and print both accounts of each")
    parser.add_argument("--only", type=numbers, help="with these events alone")
    parser.add_argument("--mutants", action="store_true", help="take each fix out in turn, and look for a failure")
    parser.add_argument("--kills", type=int, help="instead of lives, kill this many workers on PostgreSQL and Redis")
    return parser.parse_args()


def start_django():
    """On a database in memory."""
    os.environ.update(DJANGO_SETTINGS_MODULE="tests.settings", PLOMYK_TEST_DATABASE_URL="")
    from django.conf import settings

    settings.DATABASES["default"]["NAME"] = ":memory:"
    # A contract on which a step fails is held, which names its life.
    settings.RAISE_FAULTS = False
    django.setup()
    from django.core.management import call_command

    from tariffs.models import UnconfirmedFact
    from tariffs.operations import confirm

    call_command("load_tariffs", stdout=io.StringIO())
    confirm(UnconfirmedFact.objects.all(), by=None)


def say(text):
    sys.stdout.write(f"{text}\n")
    sys.stdout.flush()


def simulate(stories, *, shrunk):
    from tests.simulation.office import live
    from tests.simulation.shrinking import shrink, told

    failed, lived, years, done = [], Counter(), 0, 0
    # Lives of like length share an office, so that it seldom works for a few.
    by_length = [[each for each in stories if low < each.years <= high] for low, high in ((5, 99), (2, 5), (0, 2))]
    for cohort in (alike[n : n + COHORT] for alike in by_length for n in range(0, len(alike), COHORT)):
        for life in live(cohort):
            lived += life.lived
            if life.failure:
                failed.append(life.story)
                say(f"Life {life.story.seed}: {life.failure}")
        done, years = done + len(cohort), years + sum(each.years for each in cohort)
        say(f"{done} lives, {years:.0f} contract-years, {len(failed)} failed, {time.process_time():.0f} s of CPU")
    say(", ".join(f"{name} {times}" for name, times in lived.most_common()))
    for story in sorted(failed, key=lambda each: len(each.events))[:shrunk]:
        say(f"\n{told(shrink(story))}")
    return not failed


def try_mutants(stories):
    """A mutant is caught by a life that fails with it and passes without."""
    from tests.simulation.mutants import MUTANTS
    from tests.simulation.office import live

    def first_catch(mutant):
        likely = [each for each in stories if each.years < 1.3 and mutant.may_show_in(each)][:MOST_LIVES_A_MUTANT]
        for cohort in filter(None, [mutant.own_stories, *(likely[n : n + 4] for n in range(0, len(likely), 4))]):
            with mutant.applied():
                # A crash would only show that the mutant no longer fits the code.
                failed = [life for life in live(cohort) if life.failure and "Error" not in life.failure]
            if caught := next((life for life in failed if not live([life.story])[0].failure), None):
                return caught
        return None

    missed = 0
    for mutant in MUTANTS:
        life = first_catch(mutant)
        missed += life is None
        say(f"{mutant.fault}: {f'caught by life {life.story.seed}. {life.failure}' if life else 'MISSED'}")
    return not missed


def kill_workers(count, *, first):
    from tests.servers import are_installed
    from tests.simulation.kills.stage import Stage

    if not are_installed():
        sys.exit("PostgreSQL and Redis are needed: apt install postgresql redis-server")
    with ExitStack() as stack:
        stage = Stage(stack)
        from tests.simulation.kills.rounds import survive

        has_survived = survive(stage, kills=count, first=first, say=say)
    say(f"{sum(os.times()[:4]):.0f} s of CPU, without PostgreSQL's")
    return has_survived


def main():
    asked = arguments()
    if asked.kills is not None:
        return kill_workers(asked.kills, first=asked.first)
    start_django()
    from tests.simulation.market import market
    from tests.simulation.shrinking import told
    from tests.simulation.stories import story_of

    seeds = asked.life or range(asked.first, asked.first + asked.lives)
    stories = [story_of(seed) for seed in seeds]
    with market(for_stories=stories):
        gc.freeze()
        if asked.life:
            for story in stories:
                say(told(story.keeping(asked.only) if asked.only else story, with_accounts=True))
            return True
        return try_mutants(stories) if asked.mutants else simulate(stories, shrunk=asked.shrink)


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
