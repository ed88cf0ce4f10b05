from argparse import ArgumentParser
from typing import Any

from django.utils.translation import gettext as _

from billing.audit.books import check_books
from config.common import commands
from config.common.refusal import N_, Refusals
from customers.models import Contract


class Command(commands.Command):
    help = "Verifies numbers, periods, gas, months, totals, the ledger and the stored files."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--reprice", action="store_true", help="also price every standing invoice afresh")

    def handle(self, *, reprice: bool = False, **options: Any) -> None:
        if faults := check_books(reprice=reprice):
            raise Refusals(N_("The books do not check:"), faults)
        self.stdout.write(_("The books check."))
        if count := Contract.objects.filter(needs_recheck=True).count():
            note = _("Contracts that wait for the corrections step, and were not reconciled: %(count)s.")
            self.stderr.write(note % {"count": count})
