import io
from argparse import ArgumentParser
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from billing.issuers.operations import issuer_by_code
from billing.models import Issuer
from billing.models.bookkeeping import Bookkeeping
from billing.reports import exports, jpk
from config.common import clock, commands
from config.common.dates import parse_date, parse_month
from config.common.refusal import N_, Refusal
from config.common.spreadsheets import CONTENT_TYPES
from config.common.words import say
from tariffs.rules.periods import DAY, month_of


class Command(commands.Command):
    help = "Writes a report for the accountant as CSV or XLSX, or the sales part of JPK_V7M(3) for merging."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("what", choices=[*exports.BY_MONTHS, "balances", "unbilled", "jpk"])
        parser.add_argument("when", metavar="MONTH|DATE", help="a month, or for balances a day")
        parser.add_argument("--issuer", required=True, metavar="CODE")
        parser.add_argument("--to", metavar="MONTH", help="the last of several months")
        parser.add_argument("--output", metavar="FILE", help="a .csv or .xlsx file, or any for jpk; else it is printed")
        of_jpk = parser.add_argument_group("jpk")
        of_jpk.add_argument("--tax-office", metavar="CODE", help="by default, the one in the accounting settings")
        of_jpk.add_argument("--email", help="by default, the one in the accounting settings")
        of_jpk.add_argument("--correction", action="store_true", help="the month has been filed before")
        of_jpk.add_argument("--outage", nargs=2, metavar=("FIRST", "LAST"), help="an announced outage of KSeF")

    def handle(self, *, what: str, when: str, issuer: str, to: str | None, output: str | None, **options: Any) -> None:
        if to and what == "balances":
            raise Refusal(N_("Balances are of one day, so they take no last month."))
        if to and what not in exports.BY_MONTHS:
            raise Refusal(N_("This file is of one month, so it takes no last month."))
        whose = issuer_by_code(issuer)
        content = self._jpk(whose, when, **options) if what == "jpk" else _table(_export(what, whose, when, to), output)
        if not output:
            self.stdout.write(content.decode())
            return
        try:
            Path(output).write_bytes(content)
        except OSError as error:
            raise Refusal(N_("Cannot write to %(name)s: %(cause)s."), name=output, cause=error.strerror) from error

    def _jpk(
        self,
        issuer: Issuer,
        when: str,
        *,
        tax_office: str | None = None,
        email: str | None = None,
        correction: bool = False,
        outage: Sequence[str] | None = None,
        **others: Any,
    ) -> bytes:
        stored, content = Bookkeeping.of(issuer), io.BytesIO()
        tax_office, email = tax_office or stored.tax_office, email or stored.email
        if not (tax_office and email):
            raise Refusal(N_("JPK needs --tax-office and --email."))
        filing = jpk.Filing(
            issuer=issuer,
            month=month_of(parse_month(when)),
            tax_office=tax_office,
            email=email,
            is_correction=correction,
            outage=jpk.outage_of(parse_date(outage[0]), parse_date(outage[1]) + DAY) if outage else None,
        )
        jpk.write_jpk(filing, content, now=clock.now())
        for note in (jpk.FOR_MERGING, *jpk.cautions(issuer, filing.month)):
            self.stderr.write(say(note))
        return content.getvalue()


def _export(what: str, issuer: Issuer, when: str, to: str | None) -> exports.Export:
    if what == "balances":
        return exports.of_balances(issuer, parse_date(when))
    span = exports.months(parse_month(when), parse_month(to) if to else None)
    if what == "unbilled":
        return exports.of_unbilled(issuer, span, today=clock.today())
    return exports.of_months(what, issuer, span)


def _table(export: exports.Export, output: str | None) -> bytes:
    kind = Path(output).suffix.lower().removeprefix(".") if output else "csv"
    if kind not in CONTENT_TYPES:
        raise Refusal(N_("The file's name must end in .csv or .xlsx."))
    content = io.BytesIO()
    export.write(content, kind=kind)
    return content.getvalue()
