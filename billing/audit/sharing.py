"""The check of the books as a job, whose parts the workers share."""

from typing import Any

from billing.audit import books
from billing.audit.reconciling import Findings
from config.common import jobs, progress
from config.common.models import Job
from config.common.refusal import N_
from config.common.words import say

MOST_SHOWN = 200


def check(job: Job, *, reprice: bool) -> dict[str, Any]:
    progress.begin(N_("Checking the books, part by part"))
    results = jobs.share(job, "check_part", [{"part": part, "reprice": reprice} for part in books.parts()])
    faults, pending = ([words for each in results for words in each[kind]] for kind in ("faults", "pending"))
    return _shown(faults, pending, left_out=any(each["left_out"] for each in results))


def check_part(job: Job, *, part: list[Any], reprice: bool) -> dict[str, Any]:
    return in_words(books.examine(books.Part(*part), reprice=reprice))


def in_words(found: Findings) -> dict[str, Any]:
    """Gives as many findings as a page shows."""
    return _shown(list(map(say, found.faults)), list(map(say, found.pending)))


def _shown(faults: list[str], pending: list[str], *, left_out: bool = False) -> dict[str, Any]:
    left_out |= max(len(faults), len(pending)) > MOST_SHOWN
    return {"faults": faults[:MOST_SHOWN], "pending": pending[:MOST_SHOWN], "left_out": left_out}
