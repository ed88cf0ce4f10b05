from argparse import ArgumentParser
from typing import Any

from billing.runs.chores import CHORES
from config.common import clock, commands
from config.common.words import say


class Command(commands.Command):
    help = "Runs the named recurring steps, in the order given. Each is safe to repeat."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("names", nargs="+", choices=list(CHORES))

    def handle(self, *, names: list[str], **options: Any) -> None:
        for name in names:
            summary, skipped = CHORES[name].report(clock.now())
            self.stdout.write("\n  ".join(map(say, [summary, *skipped])))
