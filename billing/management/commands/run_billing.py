import sys
from argparse import ArgumentParser
from typing import Any

from django.utils.translation import gettext as _
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from billing.models import Hold, Run
from billing.runs.engine import run_billing
from config.common import clock, commands
from config.common.dates import parse_date


class Command(commands.Command):
    help = "Issues, dated today, a settlement for every unbilled period that a reading has closed by DATE."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--until", metavar="DATE", help="default: today")
        parser.add_argument("--workers", type=int, default=1, metavar="N", help="processes; SQLite uses one")

    def handle(self, *, until: str | None, workers: int, **options: Any) -> None:
        last_day = parse_date(until) if until else clock.today()
        # It redraws only when told to, since a thread of its own would not survive the workers' fork.
        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        with Progress(
            *columns, console=Console(stderr=True), auto_refresh=False, disable=not sys.stderr.isatty()
        ) as bar:
            task = bar.add_task(_("Billing run"), total=None)

            def report(run: Run) -> None:
                if bar.disable and run.done < (run.contracts or 0):
                    self.stderr.write(f"{run.done}/{run.contracts}")
                bar.update(task, total=run.contracts, completed=run.done, refresh=True)

            run = run_billing(until=last_day, now=clock.now(), workers=workers, report=report)
        self.stdout.write(
            _("Invoices issued: %(issued)s. Contracts held: %(held)s.") % {"issued": run.issued, "held": run.held}
        )
        for hold in Hold.objects.filter(period_end__lte=run.until).select_related(
            "contract__point", "contract__customer"
        ):
            self.stdout.write(f"{hold.contract.point} {hold.contract.customer}: {' '.join(str(hold).splitlines())}")
