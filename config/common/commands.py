"""What every management command shares: a ready database, the terminal's language, and refusals as exit 1."""

import os
import sys
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable
from pathlib import Path
from typing import Any

from django.core.checks import Tags
from django.core.management import BaseCommand, CommandError
from django.db import InterfaceError, OperationalError, transaction
from django.utils import translation

from config.common import schema
from config.common.imports import history
from config.common.imports.files import bad_rows_file
from config.common.imports.layouts import save_layout, saved_layout
from config.common.imports.running import Report, run_import
from config.common.refusal import N_, Message, Refusal, Refusals
from config.common.sheets.grid import MAX_MEGABYTES, check_size
from config.common.sheets.layout import DAY_FIRST, MONTH_FIRST, Layout
from config.common.sheets.problems import MissingColumns, UnclearColumns
from config.common.words import say


class Command(BaseCommand):
    # Off for the few that must take the database as they find it.
    prepares_database = True
    # The other checks import every page, which is a third of a command's start. `serve`, `worker` and `migrate` run all.
    requires_system_checks: Any = [Tags.compatibility]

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
    importer: Callable[..., Any]

    @property
    def kind(self) -> str:
        """Its name among the import pages, with which it shares layouts and the history."""
        return type(self).__module__.rpartition(".")[2].removeprefix("import_")

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", metavar="FILE")
        parser.add_argument("--skip-bad-rows", action="store_true", help="store the good rows and list the others")
        parser.add_argument("--bad-rows", metavar="FILE", help="write the skipped rows here, with their causes")
        parser.add_argument("--layout", metavar="NAME", help="read the file by a saved layout")
        pairs: dict[str, Any] = {"action": "append", "type": _pair}
        parser.add_argument("--column", metavar="HEADING=FIELD", help="with no field, leave it unread", **pairs)
        parser.add_argument("--constant", metavar="FIELD=VALUE", help="for rows that do not give it", **pairs)
        parser.add_argument("--skip-sheet", metavar="NAME", action="append", help="leave this sheet unread")
        parser.add_argument("--no-header", action="store_true", help="the columns go by their letters")
        parser.add_argument("--slashes", choices=[DAY_FIRST, MONTH_FIRST], help="what comes first in 10/03/2026")
        parser.add_argument("--save-layout", metavar="NAME", help="keep these choices for --layout")

    def importer_arguments(self, options: dict[str, Any]) -> dict[str, Any]:
        """What the importer takes besides the file, from the command's own options."""
        return {}

    def handle(self, *, file: str, **options: Any) -> None:
        data, layout = read_file(file), self._layout(options)
        skips = bool(options.get("skip_bad_rows"))
        if options.get("bad_rows") and not skips:
            raise Refusal(N_("--bad-rows needs --skip-bad-rows."))
        entry = history.new_entry(
            self.kind, Path(file).name, data, layout=layout, layout_name=options.get("layout") or "", by=None
        )
        entry.state, entry.skips_bad_rows = entry.State.STORING, skips
        with transaction.atomic():
            given = self.importer_arguments(options)
            report = run_import(self.importer, data, layout=layout, skip_bad_rows=skips, **given)
            if not report.refusal:
                self._keep(report, layout, options)
            history.record(entry, report)
        self._tell(report)

    def _layout(self, options: dict[str, Any]) -> Layout:
        layout = saved_layout(self.kind, options["layout"]) if options.get("layout") else Layout()
        columns, constants = (dict(options.get(name) or ()) for name in ("column", "constant"))
        return Layout(
            columns={**layout.columns, **columns},
            constants={**layout.constants, **constants},
            unread_sheets=[*layout.unread_sheets, *(options.get("skip_sheet") or ())],
            has_header=layout.has_header and not options.get("no_header"),
            slashes=options.get("slashes") or layout.slashes,
        )

    def _keep(self, report: Report, layout: Layout, options: dict[str, Any]) -> None:
        if options.get("save_layout"):
            save_layout(self.kind, options["save_layout"], layout, by=None)
        if name := options.get("bad_rows"):
            kind = "xlsx" if name.lower().endswith(".xlsx") else "csv"
            try:
                Path(name).write_bytes(bad_rows_file(report.tables, kind=kind)[0])
            except OSError as error:
                raise Refusal(N_("Cannot write %(name)s: %(cause)s."), name=name, cause=error.strerror) from error

    def _tell(self, report: Report) -> None:
        for message in (*report.notes, *(() if report.refusal else report.faults)):
            self.stderr.write(say(message), style_func=str)
        if isinstance(report.refusal, MissingColumns | UnclearColumns):
            hint = N_("Say what they are with --column HEADING=FIELD or --constant FIELD=VALUE, or use a --layout.")
            raise Refusals("%(cause)s", [Message(hint)], cause=report.refusal)
        if isinstance(report.refusal, Refusals) and report.tables:
            hint = N_("With --skip-bad-rows the good rows are stored, and --bad-rows FILE gives the others back.")
            raise Refusals("%(cause)s", [Message(hint)], cause=report.refusal)
        if report.refusal:
            raise report.refusal
        self.stdout.write(say(report.summary))


def _pair(text: str) -> tuple[str, str]:
    name, is_pair, value = text.partition("=")
    if not is_pair:
        raise ArgumentTypeError(f"{text} has no =")
    return name.strip(), value.strip()


def read_file(name: str) -> bytes:
    """Refuses a file over the size limit without loading it."""
    try:
        with Path(name).open("rb") as file:
            check_size(os.fstat(file.fileno()).st_size)
            # A pipe does not know its size.
            data = file.read(MAX_MEGABYTES * 2**20 + 1)
    except OSError as error:
        raise Refusal(N_("Cannot read %(name)s: %(cause)s."), name=name, cause=error.strerror) from error
    check_size(len(data))
    return data


def _terminal_language() -> str:
    locale = next(filter(None, map(os.environ.get, ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"))), "")
    return "pl" if locale.startswith("pl") else "en"


def _prepare_database() -> None:
    """An empty database is set up unasked. One that holds data is upgraded only by `migrate`."""
    with schema.exclusively():
        if not schema.applied():
            schema.set_up()
        schema.check_known(schema.applied())
        if schema.is_behind():
            raise Refusal(N_("The database is from an older version. Back it up and run the migrate command."))
