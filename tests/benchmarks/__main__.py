"""Prints the figures of docs/performance.md. It needs an idle machine and about 80 kB of disk a point."""

import argparse
import os
import shutil
import statistics
import tempfile
from contextlib import ExitStack
from pathlib import Path

from tests import servers
from tests.processes import Installation

CROWD = 50


class Bases:
    """Customer bases of any size, each grown from a copy of one."""

    def __init__(self, folder, database=None):
        self.folder, self.database = Path(tempfile.mkdtemp(dir=folder)), database
        self.first = Installation(self.folder / "first", DATABASE_URL=database.new_database() if database else "")
        self.first.run("migrate")
        self.first.step("benchmarks.base.generate", 100)

    def of(self, points):
        folder = shutil.copytree(self.first.folder, tempfile.mkdtemp(dir=self.folder), dirs_exist_ok=True)
        url = self.database.new_database(self.first.environment["DATABASE_URL"]) if self.database else ""
        base = Installation(Path(folder), DATABASE_URL=url)
        base.step("benchmarks.base.multiply", points // 100)
        return base


def measure(base, name, *arguments):
    # Or the disk would still be busy with the base that was just made.
    os.sync()
    return base.step(f"benchmarks.measures.{name}", *arguments)


def row(what, target, found):
    print(f"| {what} | {target} | {found} |", flush=True)  # noqa: T201


def issuing(bases, points):
    found = measure(bases.of(points // 10), "against_bulk_create")
    row(
        "Issuing on one worker",
        "15% of `bulk_create`",
        f"{found['rate'] / found['bare']:.1%}: {found['rate']:.0f}/s against {found['bare']:.0f}/s",
    )
    before, whole, after = bases.of(points // 10), bases.of(points), bases.of(points // 10)
    small, large, again = (measure(base, "issuing", 1) for base in (before, whole, after))
    small["seconds"] = (small["seconds"] + again["seconds"]) / 2
    against = f"{points:,} points against {points // 10:,}"
    row(
        f"{against}: time",
        "11 ×",
        f"{large['seconds'] / small['seconds']:.1f} ×: {large['seconds']:.0f} s against {small['seconds']:.1f} s",
    )
    row("… memory", "400 MB", f"{large['megabytes']:.0f} MB against {small['megabytes']:.0f} MB")
    row("… queries a chunk", "the same", f"{large['queries']} against {small['queries']}")
    return after, whole


def pages(few, many, points):
    quick, slow = measure(few, "pages"), measure(many, "pages")
    for name in quick:
        found = f"{slow[name] / quick[name]:.1f} ×: {slow[name]:.1f} ms against {quick[name]:.1f} ms"
        row(f"{name}, {points:,} customers against 1,000", "2 ×", found)


def month_end(base):
    # A broker is named so that no worker comes with the server and starts printing the run's invoices.
    base.environment["CELERY_BROKER_URL"] = "memory://"
    with base.serving() as url:
        found = measure(base, "month_end", url, CROWD)
    row(
        f"{CROWD} readings at once",
        "all stored and billed once",
        f"{found['served']} of {CROWD}; p95 {found['p95_seconds']:.1f} s",
    )


def two_workers(bases, points):
    # By turns, since a shared machine's speed drifts.
    runs = [measure(bases.of(points), "issuing", workers) for workers in (1, 2) * 3]
    one, two = (statistics.median(run["rate"] for run in runs[turn::2]) for turn in (0, 1))
    row("Two workers on PostgreSQL", "1.5 × one", f"{two / one:.2f} ×: {two:.0f}/s against {one:.0f}/s")
    share = statistics.median(run["counter_share"] for run in runs[::2])
    row("… one worker's time that holds the issuer's counter", "", f"{share:.0%}")


def whole_base(base, points):
    for name, seconds in measure(base, "whole_base").items():
        row(f"{name}, {points:,} customers", "", f"{seconds:.1f} s")


def pdfs(base, count):
    found = measure(base, "pdfs", count)
    row(
        "One PDF",
        "40% of plain WeasyPrint",
        f"{found['ratio']:.0%}: {found['pdf_ms']:.0f} ms against {found['plain_ms']:.0f} ms",
    )
    row(f"… memory over {count:,}", "flat", f"{found['memory_mb']:.0f} MB, then {found['memory_growth_mb']:+.0f} MB")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=100_000, help="a multiple of 10,000")
    parser.add_argument("--pdfs", type=int, default=1000)
    parser.add_argument("--postgresql", action="store_true", help="measure everything on PostgreSQL, not SQLite")
    options = parser.parse_args()
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="plomyk-bench-"))
        on_server = servers.postgresql_folder() and Bases(
            folder, stack.enter_context(servers.PostgreSQL(is_durable=True))
        )
        if options.postgresql and not on_server:
            parser.error("PostgreSQL is not installed")
        bases = on_server if options.postgresql else Bases(folder)
        row("What", "Target", "Measured")
        row("---", "---", "---")
        tenth, whole = issuing(bases, options.points)
        few = bases.of(1000)
        pages(few, whole, options.points)
        month_end(whole)
        if on_server:
            two_workers(on_server, options.points // 10)
        else:
            row("Two workers on PostgreSQL", "1.5 × one", "PostgreSQL is not installed")
        if options.pdfs:
            pdfs(few, options.pdfs)
        whole_base(tenth, options.points // 10)


main()
