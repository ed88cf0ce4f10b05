from argparse import ArgumentParser
from typing import Any

from django.core.handlers.wsgi import WSGIHandler
from django.db import connections
from gunicorn.app.base import BaseApplication

from config.common import commands
from config.common.pango import load_weasyprint


class _Server(BaseApplication):
    def __init__(self, **options: object) -> None:
        self.options = options
        super().__init__()

    def load_config(self) -> None:
        for name, value in self.options.items():
            self.cfg.set(name, value)

    def load(self) -> WSGIHandler:
        return WSGIHandler()


class Command(commands.Command):
    help = "Runs the web server."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--host", default="127.0.0.1")
        parser.add_argument("--port", type=int, default=8000)

    def handle(self, *, host: str, port: int, **options: Any) -> None:
        load_weasyprint()
        # A connection must not be shared with the forked workers.
        connections.close_all()
        self.stdout.write(f"Płomyk: http://{host}:{port}/")
        self.stdout.flush()
        _Server(
            bind=f"{host}:{port}",
            workers=2,
            threads=4,
            loglevel="warning",
            graceful_timeout=5,
            control_socket_disable=True,
        ).run()
