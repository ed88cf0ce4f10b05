import json
from argparse import ArgumentParser
from collections.abc import Callable
from pathlib import Path
from typing import Any

from billing.documents.storage import pdf_of
from billing.ksef.files import NotAnInvoice, xml_of
from billing.models import Invoice
from billing.reports import json_lines
from config.common import commands
from config.common.refusal import N_, Message, Refusal, Refusals

MOST_NAMED = 20


class Command(commands.Command):
    help = "Prints invoices, readings, payments or the excise register as JSON lines, or writes invoices as files."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("what", choices=list(json_lines.EXPORTS))
        parser.add_argument("--pdf", metavar="DIR", type=Path)
        parser.add_argument("--fa3", metavar="DIR", type=Path, help="the XML that KSeF takes")

    def handle(self, *, what: str, pdf: Path | None, fa3: Path | None, **options: Any) -> None:
        if pdf is None and fa3 is None:
            for record in json_lines.EXPORTS[what]():
                self.stdout.write(json.dumps(record, ensure_ascii=False))
            return
        if what != "invoices":
            raise Refusal(N_("Only invoices can be written as files."))
        skipped = []
        if pdf is not None:
            skipped += _write_files(Path(pdf), "pdf", pdf_of)
        if fa3 is not None:
            skipped += _write_files(Path(fa3), "xml", xml_of)
        if skipped:
            raise Refusals(
                N_("Files not written: %(count)s, beginning with:"), skipped[:MOST_NAMED], count=len(skipped)
            )


def _write_files(folder: Path, suffix: str, content_of: Callable[[Invoice], bytes]) -> list[Message]:
    """Gives why some could not be written. One such invoice does not stop the rest."""
    skipped = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for invoice in json_lines.all_invoices():
            try:
                (folder / f"{invoice.file_stem}.{suffix}").write_bytes(content_of(invoice))
            except NotAnInvoice:
                continue
            except Refusal as cause:
                skipped.append(Message("%(number)s: %(cause)s", number=invoice, cause=cause))
    except OSError as error:
        raise Refusal(N_("Cannot write to %(name)s: %(cause)s."), name=folder, cause=error.strerror) from error
    return skipped
