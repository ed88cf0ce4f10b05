import sys
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.conf import settings
from django.utils.translation import gettext as _

from config.common import clock, commands, schema
from config.common.backup.saving import Backup
from config.common.refusal import N_, Refusal
from config.common.words import say


class Command(commands.Command):
    help = "Saves the database, documents, photos and secret key as one file. The service may go on running."
    prepares_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", metavar="FILE", help="- is standard output")
        parser.add_argument("--recipient", metavar="KEY", action="append", help="encrypt to this age public key")

    def handle(self, *, file: str, **options: Any) -> None:
        # A nightly job that lacks the settings must not replace a good backup with one of nothing.
        if not schema.applied():
            raise Refusal(
                N_("There is nothing to back up. Check DATABASE_URL and PLOMYK_DATA_DIR, which is %(folder)s."),
                folder=settings.DATA_DIR,
            )
        backup = Backup(clock.now(), recipients=options.get("recipient") or ())
        if file == "-":
            self._pipe(backup)
        else:
            backup.save_as(Path(file).resolve())
            self.stdout.write(_("The backup is saved.") + " " + say(backup.summary.counts))
        for warning in backup.summary.warnings:
            self.stderr.write(say(warning))

    def _pipe(self, backup: Backup) -> None:
        try:
            with open(sys.stdout.fileno(), "wb", closefd=False) as output:
                output.writelines(backup.stream())
        # Other commands take a closed pipe for success.
        except OSError as error:
            raise Refusal(N_("Cannot write %(name)s: %(cause)s."), name="stdout", cause=error.strerror) from error
