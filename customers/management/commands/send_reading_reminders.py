from typing import Any

from django.utils.translation import gettext as _

from config.common import clock, commands
from config.common.refusal import N_, Refusals
from customers.readings.reminders import send_reading_reminders
from tariffs.rules.periods import gas_day


class Command(commands.Command):
    help = "In a month's last five days, e-mails each customer whose monthly reading is still due, once."

    def handle(self, **options: Any) -> None:
        sent, failures = send_reading_reminders(gas_day(clock.now()))
        self.stdout.write(_("Reminders sent: %(count)s.") % {"count": sent})
        if failures:
            raise Refusals(N_("Some messages were not sent:"), failures)
