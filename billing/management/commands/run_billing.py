from argparse import ArgumentParser
from typing import Any

from django.utils.translation import gettext as _

from billing.models import Hold
from billing.runs.operations import run_billing
from config.common import clock, commands
from config.common.dates import parse_date


class Command(commands.Command):
    help = "Issues, dated today, a settlement for every unbilled period that a reading has closed by DATE."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--until", metavar="DATE", help="default: today")

    def handle(self, *, until: str | None, **options: Any) -> None:
        run = run_billing(until=parse_date(until) if until else clock.today(), now=clock.now())
        self.stdout.write(
            _("Invoices issued: %(issued)s. Contracts held: %(held)s.") % {"issued": run.issued, "held": run.held}
        )
        for hold in Hold.objects.filter(period_end__lte=run.until).select_related(
            "contract__point", "contract__customer"
        ):
            self.stdout.write(f"{hold.contract.point} {hold.contract.customer}: {' '.join(str(hold).splitlines())}")
