"""The check of the books shared in parts: between workers as a job, or between a command's processes."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

from django.db import connections

from billing.audit import books
from billing.audit.reconciling import Findings
from config.common import jobs, progress
from config.common.models import Job
from config.common.refusal import N_, Message
from config.common.words import say

MOST_SHOWN = 200


def check(job: Job, *, reprice: bool) -> dict[str, Any]:
    progress.begin(N_("Checking the books, part by part"))
    results = jobs.share(job, "check_part", [{"part": part, "reprice": reprice} for part in books.parts()])
    faults, pending = ([words for each in results for words in each[kind]] for kind in ("faults", "pending"))
    return _shown(faults, pending, left_out=any(each["left_out"] for each in results))


def check_part(job: Job, *, part: list[Any], reprice: bool) -> dict[str, Any]:
    return in_words(books.examine(books.Part(*part), reprice=reprice))


def examine_in_processes(count: int, *, reprice: bool) -> Findings:
    """As `examine_books`, for a command, which can count on no worker. The findings are in today's language."""
    parts, found = list(books.parts()), Findings()
    # A connection must not be shared across a fork.
    connections.close_all()
    with ProcessPoolExecutor(min(count, len(parts)), multiprocessing.get_context("fork")) as pool:
        for each in pool.map(partial(_examine_and_say, reprice=reprice), parts):
            found.add(each)
    return found


def _examine_and_say(part: books.Part, *, reprice: bool) -> Findings:
    """Only words go back, since the rows that a finding names would bring all that they were loaded with."""
    found = books.examine(part, reprice=reprice)
    faults, pending = (
        [Message("%(words)s", words=say(each)) for each in kind] for kind in (found.faults, found.pending)
    )
    return Findings(faults, pending)


def in_words(found: Findings) -> dict[str, Any]:
    """Gives as many findings as a page shows."""
    return _shown(list(map(say, found.faults)), list(map(say, found.pending)))


def _shown(faults: list[str], pending: list[str], *, left_out: bool = False) -> dict[str, Any]:
    left_out |= max(len(faults), len(pending)) > MOST_SHOWN
    return {"faults": faults[:MOST_SHOWN], "pending": pending[:MOST_SHOWN], "left_out": left_out}
