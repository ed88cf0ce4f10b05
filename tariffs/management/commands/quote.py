import json
import sys
from argparse import ArgumentParser
from typing import Any

from config.common import commands
from config.common.refusal import N_, Message, Refusal, Refusals
from config.common.sheets.decoding import decode
from config.common.words import say
from tariffs.queries import price_book
from tariffs.quotes import answer


class Command(commands.Command):
    help = "Answers JSON requests, one per line, with one answer per line. Stores nothing."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", metavar="FILE", help="- for standard input")

    def handle(self, *, file: str, **options: Any) -> None:
        text = decode(sys.stdin.buffer.read() if file == "-" else commands.read_file(file))
        book = price_book()
        causes = []
        for number, line in enumerate(text.encode().splitlines(), 1):
            if not line.strip():
                continue
            try:
                reply = answer(line, book)
            except Refusal as refusal:
                reply = {"error": say(refusal)}
                causes.append(Message(N_("Row %(row)s: %(cause)s"), row=number, cause=refusal))
            self.stdout.write(json.dumps(reply, ensure_ascii=False))
        if causes:
            raise Refusals(N_("Some requests have no answer:"), causes)
