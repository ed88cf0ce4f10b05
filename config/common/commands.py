"""What every management command shares: a ready database, the terminal's language, and refusals as exit 1."""

import os
import sys
from argparse import ArgumentParser
from collections.abc import Callable
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError
from django.db import InterfaceError, OperationalError
from django.utils import translation

from config.common import schema
from config.common.refusal import N_, Refusal
from config.common.sheets.table import Imported
from config.common.words import say


class Command(BaseCommand):
    # Off for the few that must take the database as they find it.
    prepares_database = True

    def execute(self, *args: Any, **options: Any) -> str | None:
        with translation.override(_terminal_language()):
            try:
                if self.prepares_database:
                    _prepare_database()
                return super().execute(*args, **options)
            except Refusal as refusal:
                raise CommandError(say(refusal)) from refusal
            except (OperationalError, InterfaceError) as error:
                lost = Refusal(N_("The database is not available: %(cause)s Run the command again."), cause=error)
                raise CommandError(say(lost)) from error
            except BrokenPipeError:
                # The reader, such as `head`, has had enough. Python would complain again when it flushes.
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
                return None


class ImportCommand(Command):
    importer: Callable[[bytes], Imported]

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", metavar="FILE")

    def handle(self, *, file: str, **options: Any) -> None:
        self.stdout.write(say(self.importer(read_file(file)).summary))


def read_file(name: str) -> bytes:
    try:
        return Path(name).read_bytes()
    except OSError as error:
        raise Refusal(N_("Cannot read %(name)s: %(cause)s."), name=name, cause=error.strerror) from error


def _terminal_language() -> str:
    locale = next(filter(None, map(os.environ.get, ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"))), "")
    return "pl" if locale.startswith("pl") else "en"


def _prepare_database() -> None:
    """An empty database is set up unasked. One that holds data is upgraded only by `migrate`."""
    with schema.exclusively():
        if not schema.applied():
            with schema.one_transaction():
                schema.migrate()
        schema.check_known(schema.applied())
        if schema.is_behind():
            raise Refusal(N_("The database is from an older version. Back it up and run the migrate command."))
