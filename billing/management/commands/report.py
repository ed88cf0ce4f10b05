import io
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from billing.issuers.operations import issuer_by_code
from billing.reports import exports
from config.common import commands
from config.common.dates import parse_date, parse_month
from config.common.refusal import N_, Refusal
from config.common.spreadsheets import CONTENT_TYPES


class Command(commands.Command):
    help = "Writes the VAT sales register, sales by group, or customers' balances, as CSV or XLSX."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("what", choices=[*exports.BY_MONTHS, "balances"])
        parser.add_argument("when", metavar="MONTH|DATE", help="a month, or for balances a day")
        parser.add_argument("--issuer", required=True, metavar="CODE")
        parser.add_argument("--to", metavar="MONTH", help="the last of several months")
        parser.add_argument("--output", metavar="FILE", help="a .csv or .xlsx file; without it, CSV is printed")

    def handle(self, *, what: str, when: str, issuer: str, to: str | None, output: str | None, **options: Any) -> None:
        if what != "balances":
            span = exports.months(parse_month(when), parse_month(to) if to else None)
            export = exports.of_months(what, issuer_by_code(issuer), span)
        elif to:
            raise Refusal(N_("Balances are of one day, so they take no last month."))
        else:
            export = exports.of_balances(issuer_by_code(issuer), parse_date(when))
        kind = Path(output).suffix.lower().removeprefix(".") if output else "csv"
        if kind not in CONTENT_TYPES:
            raise Refusal(N_("The file's name must end in .csv or .xlsx."))
        content = io.BytesIO()
        export.write(content, kind=kind)
        if not output:
            self.stdout.write(content.getvalue().decode())
            return
        try:
            Path(output).write_bytes(content.getvalue())
        except OSError as error:
            raise Refusal(N_("Cannot write to %(name)s: %(cause)s."), name=output, cause=error.strerror) from error
