import os
from argparse import ArgumentParser
from typing import Any

from celery.signals import worker_ready
from django.db import connection, connections

from config.celery import app
from config.common import commands
from config.common import scheduler as scheduling


class Command(commands.Command):
    help = "Runs a background worker. With CELERY_BROKER_URL set, start as many as you like, on any machine."
    requires_system_checks = "__all__"

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--processes", type=int, default=1)
        parser.add_argument("--scheduler", action="store_true", help="also start scheduled work; one is enough")
        parser.add_argument("--parent", type=int, metavar="PID", help="stop when this parent process has gone")

    def handle(self, *, processes: int, scheduler: bool, parent: int | None = None, **options: Any) -> None:
        # SQLite has one writer, and a second worker would only take the turns left for customers.
        is_alone = processes <= 1 or connection.vendor == "sqlite"
        connections.close_all()
        arguments = [
            "--quiet",
            "worker",
            "--loglevel=WARNING",
            "--without-gossip",
            "--without-mingle",
            "--without-heartbeat",
        ]
        arguments += ["--pool=solo"] if is_alone else [f"--concurrency={processes}"]
        if scheduler:
            worker_ready.connect(scheduling.start)
        if parent:
            scheduling.stop_with(parent)
        # This command has run Django's checks, or `serve` has.
        os.environ["CELERY_SKIP_CHECKS"] = "1"
        app.worker_main(arguments)
