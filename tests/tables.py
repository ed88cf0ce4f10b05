"""Sets an empty installation up from the models, in a fifth of the time that its migrations take.

It runs inside the installation. `make lint` holds that the models and the migrations agree, and
tests/installation runs the migrations themselves.
"""

from django.core.management import call_command
from django.core.management.commands.migrate import Command as Migrate
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.test import override_settings


def create():
    graph = MigrationLoader(None).graph
    with override_settings(MIGRATION_MODULES=dict.fromkeys(app for app, _name in graph.nodes)):
        call_command(Migrate(), run_syncdb=True, verbosity=0)
    for app, name in graph.nodes:
        MigrationRecorder(connection).record_applied(app, name)
