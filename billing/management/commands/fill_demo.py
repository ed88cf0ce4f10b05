from typing import Any

from django.utils.translation import gettext as _

from billing.demo import cast, fill_demo
from config.common import clock, commands


class Command(commands.Command):
    help = "Fills an empty database with a fictional company, and prints its logins."

    def handle(self, **options: Any) -> None:
        self.stdout.write(_("Billing two years of a fictional company…"))
        self.stdout.flush()
        fill_demo(clock.now())
        logins = {
            "klient": _("a customer whose monthly reading is due"),
            "prognozy": _("a customer who pays forecasts"),
            "przedplata": _("a customer with a prepaid meter"),
            "harmonogram": _("a customer with a schedule of level instalments"),
            "wspolnota": _("a housing community with a protected share"),
            "piekarnia": _("a bakery whose price follows an index"),
            cast.MANAGER: _("a manager of several flats"),
            "taryfy": _("tariff staff who may approve"),
            "rozliczenia": _("billing staff"),
            "obsluga": _("customer service"),
            "audyt": _("read-only audit"),
            "admin": _("everything"),
        }
        self.stdout.write(_("Logins, all with the password %(password)s:") % {"password": cast.PASSWORD})
        for login, who in logins.items():
            self.stdout.write(f"  {login:<12} {who}")
