import json
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from billing import exports
from billing.documents import pdf_of
from config.common import commands
from config.common.refusal import N_, Refusal


class Command(commands.Command):
    help = "Prints invoices, readings or payments as JSON lines, or writes a PDF for each invoice."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("what", choices=list(exports.EXPORTS))
        parser.add_argument("--pdf", metavar="DIR", type=Path)

    def handle(self, *, what: str, pdf: Path | None, **options: Any) -> None:
        if pdf is None:
            for record in exports.EXPORTS[what]():
                self.stdout.write(json.dumps(record, ensure_ascii=False))
            return
        if what != "invoices":
            raise Refusal(N_("Only invoices can be written as files."))
        try:
            Path(pdf).mkdir(parents=True, exist_ok=True)
            for invoice in exports.all_invoices():
                Path(pdf, f"{invoice.file_stem}.pdf").write_bytes(pdf_of(invoice))
        except OSError as error:
            raise Refusal(N_("Cannot write to %(name)s: %(cause)s."), name=pdf, cause=error.strerror) from error
