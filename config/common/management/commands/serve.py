import os
import subprocess
import sys
import threading
from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.handlers.wsgi import WSGIHandler
from django.db import connections
from gunicorn.app.base import BaseApplication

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


class _EmbeddedWorker:
    """Lives as long as the server, and is started again if it dies."""

    def __init__(self) -> None:
        self.is_stopping = threading.Event()
        self.process: subprocess.Popen | None = None

    def start(self, _server: object) -> None:
        threading.Thread(target=self._keep_running, daemon=True).start()

    def stop(self, _server: object) -> None:
        self.is_stopping.set()
        if self.process:
            self.process.terminate()
            self.process.wait()

    def _keep_running(self) -> None:
        while not self.is_stopping.is_set():
            worker = ["worker", "--scheduler", f"--parent={os.getpid()}"]
            self.process = subprocess.Popen([sys.executable, "-m", "django", *worker])
            self.process.wait()
            self.is_stopping.wait(RESTART_AFTER_SECONDS)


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
        worker = _EmbeddedWorker()
        _Server(
            bind=f"{host}:{port}",
            workers=processes,
            threads=4,
            loglevel="warning",
            graceful_timeout=5,
            # Whether a proxy is trusted is for the settings to say.
            secure_scheme_headers={},
            control_socket_disable=True,
            **({"when_ready": worker.start, "on_exit": worker.stop} if settings.IS_EMBEDDED else {}),
        ).run()
