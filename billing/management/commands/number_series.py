from argparse import ArgumentParser
from typing import Any

from django.utils.translation import gettext as _

from billing.issuers.series import all_series
from billing.onboarding.resuming import LEFT_TO_STAFF, confirm_series
from config.common import clock, commands
from config.common.models import Gap
from config.common.numbering import issuing_waits
from config.common.refusal import N_, Refusal
from config.common.words import say


class Command(commands.Command):
    help = "Lists the number series. With --confirm, advances those named and lets issuing go on after a restore."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--confirm", action="store_true", help="every series not named in --last is right")
        parser.add_argument(
            "--last",
            action="append",
            default=[],
            metavar="SERIES=NUMBER",
            help="the last number really given, like pge/invoice=140; may be repeated",
        )
        parser.add_argument("--reason", default="", help="why numbers are passed over")
        parser.add_argument("--drop-unsent", action="store_true", help="the backup's outbox has gone since")

    def handle(self, *, confirm: bool, last: list[str], reason: str, drop_unsent: bool, **options: Any) -> None:
        if not confirm and (last or reason or drop_unsent):
            raise Refusal(N_("Nothing was changed. Add --confirm."))
        was_waiting = issuing_waits()
        if confirm:
            done = confirm_series(_by_key(last), reason=reason, drop_unsent=drop_unsent, now=clock.now(), by=None)
        self._list()
        if not was_waiting:
            return
        for advice in LEFT_TO_STAFF:
            self.stdout.write(f"- {say(advice)}")
        if not confirm:
            self.stdout.write(_("Issuing waits after a restore. Check the numbers above, and add --confirm."))
            return
        outbox = _("Called off in the outbox") if drop_unsent else _("To be sent from the outbox")
        self.stdout.write(f"{outbox}: {done.unsent}. {_('The series are confirmed, and issuing goes on.')}")

    def _list(self) -> None:
        for series in all_series():
            facts = {"last": series.last_stored, "next": series.next_number(clock.today())}
            self.stdout.write(f"{series.code:<20} " + _("last stored: %(last)s, next: %(next)s") % facts)
            for gap in Gap.objects.in_force(series.key).order_by("first"):
                self.stdout.write(f"  {_('Numbers passed over')}: {gap}. {gap.reason}")


def _by_key(given: list[str]) -> dict[str, int]:
    known, found = {series.code.lower(): series for series in all_series()}, {}
    for code, _sign, number in (each.partition("=") for each in given):
        if not (series := known.get(code.lower())):
            raise Refusal(N_("There is no series %(name)s."), name=code)
        if series.key in found:
            raise Refusal(N_("The series %(name)s is named twice."), name=code)
        found[series.key] = series.parse(number)
    return found
