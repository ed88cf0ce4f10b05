from typing import Any

from django.utils.translation import gettext as _

from billing.audit.books import check_books
from config.common import commands
from config.common.refusal import N_, Refusals


class Command(commands.Command):
    help = "Verifies numbers, periods, totals, the ledger and the stored files."

    def handle(self, **options: Any) -> None:
        if faults := check_books():
            raise Refusals(N_("The books do not check:"), faults)
        self.stdout.write(_("The books check."))
