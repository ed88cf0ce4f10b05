"""`python -m config.dev PORT` runs Django's reloading server, with a worker that restarts with it. `make dev` calls it."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from django.core.management import execute_from_command_line
from django.utils import autoreload

_PACKAGES = [Path(__file__).resolve().parents[1] / name for name in ("config", "tariffs", "customers", "billing")]


def _watch_all_source(sender: autoreload.BaseReloader, **signal: Any) -> None:
    """Django watches what the server has imported, and the worker imports more."""
    for package in _PACKAGES:
        sender.watch_dir(package, "**/*.py")


@contextmanager
def _worker() -> Iterator[None]:
    process = subprocess.Popen([sys.executable, "-m", "django", "worker", "--scheduler", f"--parent={os.getpid()}"])
    try:
        yield
    finally:
        process.terminate()
        process.wait()


def _main(port: str) -> None:
    os.environ["DJANGO_SETTINGS_MODULE"] = "config.settings"
    command = ["manage.py", "runserver", f"127.0.0.1:{port}"]
    # The first process only starts this module again, with that variable set, whenever the source changes.
    if autoreload.DJANGO_AUTORELOAD_ENV not in os.environ:
        execute_from_command_line(command)
        return
    autoreload.autoreload_started.connect(_watch_all_source)
    with _worker():
        execute_from_command_line(command)


if __name__ == "__main__":
    _main(sys.argv[1])
