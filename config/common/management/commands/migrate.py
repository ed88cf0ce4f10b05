from typing import Any

from django.core.management.commands import migrate
from django.utils.translation import gettext as _

from config.common import commands, schema

_ASKING_FOR_LESS = ("app_label", "fake", "fake_initial", "plan", "run_syncdb", "check_unapplied", "prune")


class _OneAtATime(migrate.Command):
    def execute(self, *args: Any, **options: Any) -> str | None:
        with schema.exclusively():
            return super().execute(*args, **options)


class Command(commands.Command, _OneAtATime):
    """Django's own, but several machines may start it together, and an empty database is set up in one step."""

    prepares_database = False
    requires_system_checks = "__all__"

    def handle(self, *args: Any, **options: Any) -> None:
        if any(map(options.get, _ASKING_FOR_LESS)) or schema.applied():
            super().handle(*args, **options)
            return
        schema.set_up()
        if options["verbosity"]:
            self.stdout.write(_("The empty database has been set up."))
