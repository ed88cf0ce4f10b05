from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from config.common import commands
from config.common.backup import encryption, restoring
from config.common.refusal import N_, Refusal
from config.common.sheets.decoding import decode
from config.common.words import say


class Command(commands.Command):
    help = "Restores a backup into an empty data folder or database, whole or not at all. Stop the service first."
    prepares_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", metavar="FILE")
        parser.add_argument("--check", action="store_true", help="only verify that the file is whole")
        parser.add_argument("--identity", metavar="KEY_FILE", help="the age secret key of an encrypted backup")

    def handle(self, *, file: str, check: bool, **options: Any) -> None:
        keys = decode(commands.read_file(options["identity"])) if options.get("identity") else ""
        try:
            with Path(file).open("rb") as given, encryption.opened(given, identities=keys) as archive:
                found = restoring.check(archive) if check else restoring.restore(archive)
        except OSError as error:
            raise Refusal(N_("Nothing was restored: %(cause)s"), cause=error) from error
        result = _("The backup of %(moment)s is whole.") if check else _("The backup of %(moment)s is restored.")
        moment = f"{timezone.localtime(found.manifest.made_at):%Y-%m-%d %H:%M}"
        self.stdout.write(result % {"moment": moment} + " " + say(found.summary.counts))
        for warning in found.summary.warnings:
            self.stderr.write(say(warning))
        if not check:
            self.stdout.write(
                _(
                    "Nothing is issued or sent until the number series are confirmed, from the staff's home page or with the number_series command."
                )
            )
