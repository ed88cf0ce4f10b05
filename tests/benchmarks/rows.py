"""Each function prints one row of the bench's table, or a few."""

import argparse
import os
import statistics
import time
from dataclasses import dataclass

from tests.benchmarks.bases import RELEASE, Bases
from tests.processes import ROOT

CROWD = 50
FEW = 1000


@dataclass
class Bench:
    today: Bases
    release: Bases | None
    on_server: Bases | None
    options: argparse.Namespace

    def by_turns(self, take, points=None):
        """Today's medians of what `take` finds in a fresh base, then the release's. A shared machine's speed drifts."""
        sides = [side for side in (self.today, self.release) if side]
        turns = [[take(side.of(points or self.options.points)) for side in sides] for _ in range(self.options.turns)]
        return [medians(findings) for findings in zip(*turns, strict=True)]


def medians(findings):
    """But a customer who was not served counts in whichever turn it happened."""
    return {
        name: (min if name == "served" else statistics.median)(each[name] for each in findings) for name in findings[0]
    }


def measure(base, name, *arguments):
    # Or the disk would still be busy with the base that was just made.
    os.sync()
    return base.step(f"benchmarks.{name}", *arguments)


def row(what, target, today, before=""):
    print(f"| {what} | {target} | {today} | {before} |", flush=True)  # noqa: T201


def compared(what, target, words, sides):
    row(what, target, *(words.format(**side) for side in sides))


def issuing(bench):
    sides = bench.by_turns(lambda base: measure(base, "issuing.against_bulk_create"))
    compared("Issuing on one worker", "28% of `bulk_create`", "{ratio:.1%}: {rate:.0f}/s against {bare:.0f}/s", sides)
    compared("… in processor time", "", "{processor_ratio:.1%}: {processor_ms:.2f} ms an invoice", sides)


def counter(bench):
    sides = bench.by_turns(lambda base: measure(base, "issuing.whole_run", 1))
    compared("A worker's time that holds the issuer's counter", "10%", "{counter_share:.0%}", sides)


def imports(bench):
    words = "{rate:.0f} rows/s; {processor_ms:.2f} ms of processor a row"
    sides = bench.by_turns(lambda base: measure(base, "importing.customers", bench.options.points), points=100)
    compared("Importing customers", f"4 × {RELEASE}", words, sides)
    sides = bench.by_turns(lambda base: measure(base, "importing.readings"))
    compared("Importing readings", f"4 × {RELEASE}", words, sides)


def sending(bench):
    def send(base):
        base.run("run_billing")
        return measure(base, "sending.one_by_one", CROWD // 2)

    compared("One reading sent and billed", "", "{processor_ms:.0f} ms of processor", bench.by_turns(send))


def month_end(bench):
    def rush(base):
        # A broker is named so that no worker comes with the server and starts printing the run's invoices.
        base.environment["CELERY_BROKER_URL"] = "memory://"
        base.run("run_billing")
        with base.serving() as url:
            return measure(base, "measures.month_end", url, CROWD)

    words = "p95 {p95_seconds:.1f} s; {served:.0f} stored and billed once"
    compared(f"{CROWD} readings at once", f"a quarter of {RELEASE}", words, bench.by_turns(rush))


def pdfs(bench):
    count = bench.options.pdfs
    sides = bench.by_turns(lambda base: measure(base, "measures.pdfs", count), points=100)
    words = "{ratio:.0%}: {pdf_ms:.0f} ms against {plain_ms:.0f} ms"
    compared("One PDF, against plain WeasyPrint", f"no slower than {RELEASE}", words, sides)
    compared(f"… memory over {count:,}", "flat", "{memory_mb:.0f} MB, then {memory_growth_mb:+.0f} MB", sides)


def growth(bench):
    points = bench.options.points
    bases = [bench.today.of(size) for size in (points, 10 * points, points)]
    small, large, again = (measure(base, "issuing.whole_run", 1) for base in bases)
    seconds = (small["seconds"] + again["seconds"]) / 2
    row(
        f"A run of {10 * points:,} points against {points:,}: time",
        "11 ×",
        f"{large['seconds'] / seconds:.1f} ×: {large['seconds']:.0f} s against {seconds:.1f} s",
    )
    row("… memory", "400 MB", f"{large['megabytes']:.0f} MB against {small['megabytes']:.0f} MB")
    row("… queries a chunk", "the same", f"{large['queries']} against {small['queries']}")


def pages(bench):
    points = 10 * bench.options.points
    bases = Bases(bench.today.folder, bench.today.database, maker="busy_base")
    quick, slow = (measure(bases.of(size), "pages.milliseconds") for size in (FEW, points))
    # The admin offers some sorts only in a short list.
    ratios = {name: slow[name] / quick[name] for name in quick if name in slow}
    found = f"median {statistics.median(ratios.values()):.1f} ×, worst {max(ratios.values()):.1f} ×"
    row(f"{len(ratios)} pages, {points:,} customers against {FEW:,}", "2 ×", found)
    for name in sorted((name for name in ratios if ratios[name] > 2), key=ratios.get, reverse=True):
        row(f"… {name}", "2 ×", f"{ratios[name]:.1f} ×: {slow[name]:.0f} ms against {quick[name]:.0f} ms")


def two_workers(bench):
    what, target = "Two workers on PostgreSQL", "1.5 × one"
    if not bench.on_server:
        row(what, target, "PostgreSQL is not installed")
        return
    turns = (1, 2) * bench.options.turns
    runs = [measure(bench.on_server.of(bench.options.points), "issuing.whole_run", workers) for workers in turns]
    one, two = (statistics.median(run["rate"] for run in runs[turn::2]) for turn in (0, 1))
    row(what, target, f"{two / one:.2f} ×: {two:.0f}/s against {one:.0f}/s")


def daily_steps(bench):
    def take(base):
        base.run("run_billing")
        return measure(base, "upkeep.daily_steps")

    sides = bench.by_turns(take)
    compared("Daily steps, just after a run", "", "{first:.2f} s", sides)
    compared("… again on the same day", "by index", "{again:.2f} s", sides)
    compared("… on the next day", "by index", "{next:.2f} s", sides)
    for step in (name for name in sides[0] if name.startswith("next ")):
        found = (f"{1000 * side[step]:.0f} ms" if step in side else "" for side in sides)
        row(f"… … `{step.removeprefix('next ')}`", "", *found)


def check_books(bench):
    def take(base, workers=1):
        base.run("run_billing")
        return measure(base, "upkeep.check_books", workers)

    words = "{seconds:.1f} s: {customer_ms:.2f} ms a customer"
    compared("`check_books`", f"3 × {RELEASE}", words, bench.by_turns(take))
    what = "… in two processes on PostgreSQL"
    if not bench.on_server:
        row(what, "", "PostgreSQL is not installed")
        return
    base = bench.on_server.of(bench.options.points)
    runs = [take(base, workers)["seconds"] for workers in (1, 2) * bench.options.turns]
    one, two = (statistics.median(runs[turn::2]) for turn in (0, 1))
    row(what, "", f"{one / two:.2f} × one: {two:.1f} s against {one:.1f} s")


def upgrade(bench):
    def upgraded(base):
        """Puts today's code in the release's place, and gives the seconds that its migrations take."""
        base.source, base.environment["PYTHONPATH"] = ROOT, str(ROOT)
        began = time.perf_counter()
        base.run("migrate")
        return time.perf_counter() - began

    small, points = bench.release.of(100), 10 * bench.options.points
    small.run("backup", backup := small.folder / "before.tar.gz")
    seconds = upgraded(small)
    found = small.step("installation.upgraded.compare_with", str(backup))
    faults = sum(len(found[name]) for name in ("changed", "unreadable", "unprintable", "faults"))
    row(f"Upgrading 100 customers from {RELEASE}", "whole", f"{seconds:.0f} s; {faults} faults in {found['rows']} rows")
    row(f"… {points:,} customers", "", f"{upgraded(bench.release.of(points)):.0f} s")


def million(bench):
    points = 100 * bench.options.points
    base = bench.on_server.empty()
    base.step("benchmarks.base.generate", points, 2)
    words = (
        "{seconds:.0f} s: {rate:.0f}/s; {processor_ms:.2f} ms of the workers' processor each; {megabytes:.0f} MB; "
        "the database grew from {gigabytes_before:.1f} GB by {gigabytes_added:.1f}"
    )
    compared(f"{points:,} points on two workers", "", words, [measure(base, "million.bill", 2)])


# These take the longest, and are measured only when asked for.
ON_REQUEST = ("upgrade", "million")
ROWS = {
    rows.__name__: rows
    for rows in (
        issuing,
        counter,
        imports,
        sending,
        month_end,
        pdfs,
        growth,
        pages,
        two_workers,
        daily_steps,
        check_books,
        upgrade,
        million,
    )
}
