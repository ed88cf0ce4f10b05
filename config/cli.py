"""The entry point of `manage.py` and of the installed `plomyk` command."""

import os
import sys
from importlib.metadata import version

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
    if sys.argv[1:] in (["--version"], ["version"]):
        sys.stdout.write(f"{version('plomyk')}\n")
        return
    try:
        # Django would answer a wrong setting with a traceback, or call the command unknown.
        settings.INSTALLED_APPS  # noqa: B018
    except ImproperlyConfigured as error:
        sys.exit(str(error))
    execute_from_command_line(sys.argv)


def installed() -> None:
    # The worker that `serve` starts must not import some other `config` from the current folder.
    os.environ["PYTHONSAFEPATH"] = "1"
    main()
