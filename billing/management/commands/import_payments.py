from argparse import ArgumentParser
from typing import Any

from billing.issuers.operations import issuer_by_code
from billing.ledger.importing import import_payments
from config.common import commands
from config.common.words import say


class Command(commands.Command):
    help = "Reads an MT940, MT942 or camt.053 bank statement as that issuer's."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", metavar="FILE")
        parser.add_argument("--issuer", required=True, metavar="CODE")

    def handle(self, *, file: str, issuer: str, **options: Any) -> None:
        result = import_payments(commands.read_file(file), issuer=issuer_by_code(issuer))
        for warning in result.warnings:
            self.stderr.write(say(warning))
        self.stdout.write(say(result.summary))
