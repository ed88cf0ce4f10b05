import os
import subprocess
import sys
import time
from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.handlers.wsgi import WSGIHandler
from django.db import connections
from gunicorn.app.base import BaseApplication
from gunicorn.arbiter import Arbiter

from config.common import commands, first_administrator
from config.common.pango import load_weasyprint

RESTART_AFTER_SECONDS = 5


class _Server(BaseApplication):
    def __init__(self, **options: object) -> None:
        self.options = options
        super().__init__()

    def load_config(self) -> None:
        for name, value in self.options.items():
            self.cfg.set(name, value)

    def load(self) -> WSGIHandler:
        return WSGIHandler()


class _ArbiterWithWorker(Arbiter):
    """Gunicorn's main loop, which also keeps the embedded worker alive.

    A thread must not do that: a web process forked while it starts the worker would keep its pipe open, and hang it.
    """

    embedded: subprocess.Popen | None = None
    may_start_at = 0.0

    def manage_workers(self) -> None:
        super().manage_workers()
        if (self.embedded is None or self.embedded.poll() is not None) and time.monotonic() >= self.may_start_at:
            self.may_start_at = time.monotonic() + RESTART_AFTER_SECONDS
            worker = ["worker", "--scheduler", "--skip-checks", f"--parent={os.getpid()}"]
            self.embedded = subprocess.Popen([sys.executable, "-m", "django", *worker])

    def stop(self, graceful: bool = True) -> None:
        super().stop(graceful)
        if self.embedded:
            self.embedded.terminate()
            self.embedded.wait()


class Command(commands.Command):
    help = "Runs the web server and, unless CELERY_BROKER_URL is set, the worker and the scheduler."
    requires_system_checks = "__all__"

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--host", default="127.0.0.1")
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument("--processes", type=int, default=2)

    def handle(self, *, host: str, port: int, processes: int, **options: Any) -> None:
        load_weasyprint()
        self.stdout.write(f"Płomyk: http://{host}:{port}/")
        if invitation := first_administrator.invitation(f"http://{host}:{port}"):
            self.stdout.write(invitation)
        self.stdout.flush()
        # A connection must not be shared with the forked processes.
        connections.close_all()
        server = _Server(
            bind=f"{host}:{port}",
            workers=processes,
            threads=4,
            loglevel="warning",
            graceful_timeout=5,
            # Whether a proxy is trusted is for the settings to say.
            secure_scheme_headers={},
            control_socket_disable=True,
        )
        (_ArbiterWithWorker if settings.IS_EMBEDDED else Arbiter)(server).run()
