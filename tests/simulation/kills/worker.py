"""The product's worker, forked from a process that has imported everything, and killed where it is aimed at."""

import multiprocessing
import os
import time
from collections import Counter

from celery.signals import task_prerun
from django.conf import settings
from django.db import connections

from config.celery import app
from config.common.management.commands.worker import Command
from tests.simulation.kills.points import INSTANT, Watch

PATIENCE_SECONDS = 180
# In one scene. Long work gets more of them.
MOST_KILLS_OF_A_KIND, STATEMENTS_A_KILL = 6, 25
# Where something becomes lasting, a kill has most to spoil.
WEIGHTS = {"commit": 3, "call": 3, "file": 2}
_watch = None


@app.task
def report(number):
    """Comes after all that was sent before it. The worker then stands still until it has its next aims."""
    _watch.pipe.send(("report", number, _watch.census, _watch.aims))
    _watch.census, _watch.aims = {}, _watch.pipe.recv()


def _work(pipe, aims, stage):
    global _watch
    _watch = Watch(pipe)
    _watch.aims = aims
    _watch.install()
    task_prerun.connect(lambda **signal: stage.clock.catch_up(), weak=False)
    os.dup2(os.open(stage.folder / "log", os.O_WRONLY | os.O_CREAT | os.O_APPEND), 2)
    Command().handle(processes=1, scheduler=False, parent=os.getppid())


class Aim:
    """Chooses the points. `census` has those of each piece of the twin's work, by its kind."""

    def __init__(self, chance, census, *, most):
        self.chance, self.census, self.most = chance, census, most
        self.left = {kind: self._kills_for(pieces) for kind, pieces in census.items()}

    def first(self):
        return {kind: self._point(kind, share=1) for kind in sorted(self.census)} if self.most else {}

    def after(self, kind, aims):
        """Work that carries on where it was stopped has less of its points left."""
        self.left[kind] -= 1
        self.most -= 1
        others = {other: point for other, point in aims.items() if other != kind}
        again = {kind: self._point(kind, share=self.chance.choice([1, 0.5, 0.2]))} if self.left[kind] else {}
        return others | again if self.most else {}

    def _kills_for(self, pieces):
        return min(MOST_KILLS_OF_A_KIND, 1 + sum(each["statement"] for each in pieces) // STATEMENTS_A_KILL)

    def _point(self, kind, *, share):
        """The sort comes first, or statements would crowd out the few calls and files."""
        pieces = self.census[kind]
        total = sum(pieces, Counter())
        sort = self.chance.choices(sorted(total), [WEIGHTS.get(each, 1) for each in sorted(total)])[0]
        among = self.chance.choice(pieces)[INSTANT] if sort == INSTANT else total[sort] * share
        return sort, int(self.chance.random() * among)


class Worker:
    """One at a time. Whenever it is killed, the next is started on the same queue."""

    def __init__(self, stage):
        self.stage, self.process, self.reports = stage, None, 0
        self.aim, self.aims, self.census, self.kills = None, {}, {}, []

    def __enter__(self):
        return self

    def __exit__(self, *failure):
        self._kill()

    def take(self, aim):
        self.aim, self.aims, self.census = aim, aim.first(), {}

    def tick(self):
        """Sends what the scheduler would, and waits until the queue is empty."""
        for entry in settings.CELERY_BEAT_SCHEDULE.values():
            app.tasks[entry["task"]].apply_async(**entry["options"])
        self.drain()

    def drain(self):
        while True:
            self.reports += 1
            report.delay(self.reports)
            if self._has_reported() and not self.stage.queue.llen("celery"):
                return

    def _has_reported(self):
        self._let_work()
        while True:
            if not self.pipe.poll(PATIENCE_SECONDS):
                raise TimeoutError("The worker hangs.")
            word, *said = self.pipe.recv()
            if word == "kill":
                kind, sort, seconds, aims = said
                time.sleep(seconds)
                self._kill()
                self.kills.append((kind, sort))
                self.aims = self.aim.after(kind, aims)
                return False
            number, census, self.aims = said
            for kind, pieces in census.items():
                self.census.setdefault(kind, []).extend(pieces)
            if number == self.reports:
                return True
            self._let_work()

    def _let_work(self):
        if self.process:
            self.pipe.send(self.aims)
            return
        self.pipe, theirs = multiprocessing.Pipe()
        connections.close_all()
        self.process = multiprocessing.get_context("fork").Process(target=_work, args=[theirs, self.aims, self.stage])
        with self.stage.answering:
            self.process.start()
        theirs.close()

    def _kill(self):
        if self.process:
            self.process.kill()
            self.process.join()
            self.pipe.close()
            self.process = None
