from argparse import ArgumentParser
from typing import Any

from django.utils.translation import gettext as _

from billing.audit.books import examine_books
from billing.audit.sharing import examine_in_processes
from config.common import commands
from config.common.refusal import N_, Refusals
from config.common.words import say


class Command(commands.Command):
    help = "Verifies numbers, periods, gas, months, totals, the ledger and the stored files."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--reprice", action="store_true", help="also price every standing invoice afresh")
        parser.add_argument("--workers", type=int, default=1, metavar="N", help="processes")

    def handle(self, *, reprice: bool = False, workers: int = 1, **options: Any) -> None:
        found = examine_in_processes(workers, reprice=reprice) if workers > 1 else examine_books(reprice=reprice)
        if found.pending:
            self.stderr.write(_("Facts have changed, and these differences wait for the corrections step:"))
            self.stderr.write("\n".join(map(say, found.pending)))
        if found.faults:
            raise Refusals(N_("The books do not check:"), found.faults)
        self.stdout.write(_("The books check."))
