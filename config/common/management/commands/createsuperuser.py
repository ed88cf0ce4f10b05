from django.contrib.auth.management.commands import createsuperuser

from config.common import commands


class Command(commands.Command, createsuperuser.Command):
    """Django's own, but it may be the first command that an empty database sees."""
