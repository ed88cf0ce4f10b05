"""Plays the day once in peace, and then again and again under fire."""

import gc
import random
from collections import Counter
from importlib import import_module

from django.urls import get_resolver

from billing.documents.pdf import render_pdf
from billing.ksef.files import fresh_xml
from config.common import clock
from tests.simulation.kills import company, points, scenes, verdict
from tests.simulation.kills.worker import Aim, Worker

MOST_TICKS_IN_A_SCENE = 100
# In minutes. The short one outlasts a stalled run or job, and the long one a lease.
SHORT_LEAP, LONG_LEAP = 2, 16
# A worker imports these only when it starts, or first needs them.
IMPORTED_LATE = (
    "billing.ksef.worker celery.apps.worker celery.bin.celery celery.concurrency.solo celery.concurrency.prefork "
    "celery.worker.autoscale celery.worker.components celery.worker.consumer celery.worker.strategy config.common.smtp"
)


class Stuck(Exception):
    pass


def prepare(stage):
    """Also does once whatever each worker would do at its first use: importing, and loading fonts and schemas."""
    invoice = company.found(stage)
    scenes.leave_everything_to_workers()
    render_pdf(invoice)
    fresh_xml(invoice)
    get_resolver().check()
    points.tasks()
    for module in IMPORTED_LATE.split():
        import_module(module)
    gc.freeze()


def play(stage, worker, scene):
    scene(stage)
    before = None
    for _tick in range(MOST_TICKS_IN_A_SCENE):
        worker.tick()
        if not (left := verdict.left_to_do()):
            return
        stage.clock.leap(LONG_LEAP if (left, len(worker.kills)) == before else SHORT_LEAP)
        before = left, len(worker.kills)
        if f"{clock.today()}" != company.DAY:
            break
    raise Stuck(f"Stuck in the scene '{scene.__name__}' at {clock.now():%H:%M}: {_listed(left)}")


class Round:
    """Without a twin it is the twin. With one, it ends after the scene that spends its last kill."""

    def __init__(self, stage, *, seed=0, twin=None, most=0):
        self.census, self.outcomes, self.costs = {}, {}, Counter()
        with stage.afresh(), Worker(stage) as worker:
            self.kills = worker.kills
            try:
                last = self._play(stage, worker, random.Random(seed), twin, most)
            except (Stuck, TimeoutError, EOFError) as cause:
                self.faults = [f"{cause}" or "The worker died by itself."]
            else:
                self.costs, self.faults = verdict.costs(stage), list(verdict.faults(stage))
                self.faults += verdict.differences(self.outcomes[last], (twin or self).outcomes[last])
        if log := stage.take_log():
            self.faults.append(f"The workers logged:\n{log}")

    def _play(self, stage, worker, chance, twin, most):
        for scene in scenes.SCENES:
            worker.take(Aim(chance, twin.census[scene] if twin else {}, most=most - len(self.kills)))
            play(stage, worker, scene)
            self.census[scene], self.outcomes[scene] = worker.census, verdict.outcome(stage)
            if twin and len(self.kills) == most:
                break
        return scene


def survive(stage, *, kills, first, say):
    prepare(stage)
    twin = Round(stage)
    spared = points.all_work() - {work for census in twin.census.values() for work, _variety in census}
    if faults := [*twin.faults, *(f"No scene has anything to do for {work}" for work in sorted(spared))]:
        say("\n".join(["The twin fails:", *faults]))
        return False
    done, costs, failed, seed = [], Counter(), 0, first
    while len(done) < kills:
        played = Round(stage, seed=seed, twin=twin, most=kills - len(done))
        done += played.kills
        costs.update(played.costs)
        say("\n  ".join([f"Round {seed}: {len(played.kills)} kills, {len(played.faults)} faults", *played.faults]))
        failed, seed = failed + bool(played.faults), seed + 1
    by_work = Counter(work for (work, _variety), _sort in done)
    for work in sorted(points.all_work()):
        varieties = Counter(variety for (its, variety), _sort in done if its == work and variety)
        say(f"{by_work[work]:5} {work}" + (f" ({_listed(varieties)})" if varieties else ""))
    say(f"Points: {_listed(Counter(sort for _kind, sort in done))}")
    say(f"Counted: {_listed(costs)}")
    say(f"{len(done)} kills in {seed - first} rounds, of which {failed} failed")
    return not failed


def _listed(counts):
    return ", ".join(f"{name} {count}" for name, count in sorted(counts.items()))
