from typing import Any

from django.utils.translation import gettext as _

from config.common import clock, commands
from customers.readings.estimates import make_estimates


class Command(commands.Command):
    help = "Estimates the readings that are overdue. Run it before run_billing."

    def handle(self, **options: Any) -> None:
        self.stdout.write(_("Estimates made: %(count)s.") % {"count": len(make_estimates(now=clock.now()))})
