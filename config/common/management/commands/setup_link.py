from typing import Any

from config.common import commands, first_administrator
from config.common.refusal import N_, Refusal


class Command(commands.Command):
    help = "Prints the link that creates the first administrator."

    def handle(self, **options: Any) -> None:
        if not (invitation := first_administrator.invitation()):
            raise Refusal(N_("This installation has an administrator already."))
        self.stdout.write(invitation)
