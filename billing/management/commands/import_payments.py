from argparse import ArgumentParser
from typing import Any

from billing.issuers.operations import issuer_by_code
from billing.ledger.importing import import_payments
from config.common import commands


class Command(commands.ImportCommand):
    help = "Reads a bank statement as that issuer's: MT940, MT942, camt, Elixir-0, a CSV history, or a ZIP of these."
    importer = staticmethod(import_payments)

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--issuer", required=True, metavar="CODE")

    def importer_arguments(self, options: dict[str, Any]) -> dict[str, Any]:
        return {"issuer": issuer_by_code(options["issuer"])}
