from typing import Any

from django.core.management.commands import migrate

from config.common import commands, schema


class _OneAtATime(migrate.Command):
    def execute(self, *args: Any, **options: Any) -> str | None:
        with schema.exclusively():
            return super().execute(*args, **options)


class Command(commands.Command, _OneAtATime):
    """Django's own, but several machines may start it together."""

    prepares_database = False
    requires_system_checks = "__all__"
