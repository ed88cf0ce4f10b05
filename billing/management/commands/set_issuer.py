from argparse import ArgumentParser
from typing import Any

from django.utils.translation import gettext as _

from billing.issuers.operations import set_issuer
from config.common import commands
from tariffs.rules.facts import VatRounding

_DETAILS = ("nip", "address", "account", "account_prefix", "payment_days", "vat_rounding")


class Command(commands.Command):
    help = "Gives a company what it needs to issue invoices. Options left out keep their values."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("code", metavar="CODE")
        parser.add_argument("--nip", required=True)
        parser.add_argument("--address", required=True)
        parser.add_argument("--account", required=True, metavar="NRB")
        parser.add_argument("--account-prefix", help="gives each customer an account of their own")
        parser.add_argument("--payment-days", type=int)
        parser.add_argument("--vat-rounding", choices=[each.value for each in VatRounding])

    def handle(self, *, code: str, **options: Any) -> None:
        issuer = set_issuer(code, **{name: options[name] for name in _DETAILS if options[name] is not None})
        self.stdout.write(_("%(company)s can issue invoices.") % {"company": issuer})
