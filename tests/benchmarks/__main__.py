"""Prints the figures of docs/performance.md, beside release 0.1.0's. It needs about 80 kB of disk a point."""

import argparse
import tempfile
from contextlib import ExitStack

from tests import servers
from tests.benchmarks.bases import RELEASE, Bases, check_out_release
from tests.benchmarks.rows import FEW, ON_REQUEST, ROWS, Bench, row

ON_A_SERVER = {"two_workers", "check_books", "million"}


def parse_options():
    parser = argparse.ArgumentParser(description=__doc__)
    usual = [name for name in ROWS if name not in ON_REQUEST]
    parser.add_argument("--only", nargs="+", choices=ROWS, default=usual, metavar="ROW", help=", ".join(ROWS))
    larger = "growth, pages and upgrade take 10 times as many, and million 100 times"
    parser.add_argument("--points", type=int, default=10_000, help=larger)
    parser.add_argument("--pdfs", type=int, default=300)
    parser.add_argument("--turns", type=int, default=3, help="how often each side is measured")
    parser.add_argument("--postgresql", action="store_true", help="measure everything on PostgreSQL, not SQLite")
    parser.add_argument("--alone", action="store_true", help=f"leave out release {RELEASE}, which needs git's history")
    options = parser.parse_args()
    if options.points < FEW or options.points % FEW:
        parser.error(f"--points must be a multiple of {FEW}")
    if min(options.turns, options.pdfs) < 1:
        parser.error("--turns and --pdfs must be at least 1")
    if options.alone and "upgrade" in options.only:
        parser.error(f"upgrade needs release {RELEASE}")
    if (options.postgresql or "million" in options.only) and not servers.postgresql_folder():
        parser.error("PostgreSQL is not installed")
    return options


def main():
    options = parse_options()
    with ExitStack() as stack:
        folder, server = stack.enter_context(tempfile.TemporaryDirectory(prefix="plomyk-bench-")), None
        if servers.postgresql_folder() and (options.postgresql or ON_A_SERVER & {*options.only}):
            server = stack.enter_context(servers.PostgreSQL(is_durable=True))
        on_server = server and Bases(folder, server)
        today = on_server if options.postgresql else Bases(folder)
        release = None if options.alone else Bases(folder, today.database, check_out_release(folder))
        row("What", "Target", "Today", RELEASE)
        row("---", "---", "---", "---")
        for name in options.only:
            ROWS[name](Bench(today, release, on_server, options))


if __name__ == "__main__":
    main()
