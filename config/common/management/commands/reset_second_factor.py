from argparse import ArgumentParser
from typing import Any

from django.contrib.auth.models import User
from django.utils.translation import gettext as _

from config.common import commands
from config.common.refusal import N_, Refusal
from config.common.security import second_factor


class Command(commands.Command):
    help = "Removes a login's authenticator app and recovery codes, and ends its sessions."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("login", metavar="LOGIN")

    def handle(self, *, login: str, **options: Any) -> None:
        user = User.objects.filter(username=login).first()
        if user is None:
            raise Refusal(N_("There is no login %(login)s."), login=login)
        second_factor.reset(user, by=None)
        self.stdout.write(_("Two-step login is reset."))
