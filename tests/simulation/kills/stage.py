"""The servers, the stand-ins and the clock. Every round starts on a copy of one database."""

import email
import os
import shutil
import tempfile
import threading
import time
import warnings
from contextlib import ExitStack, contextmanager
from datetime import datetime
from multiprocessing import RawValue
from pathlib import Path

import django
import httpx
import redis
import time_machine
from aiosmtpd.controller import Controller
from celery.exceptions import SecurityWarning
from django.conf import settings
from django.db import connection

from tariffs.rules.periods import WARSAW
from tests.loopback import client_reaching
from tests.processes import free_port
from tests.servers import PostgreSQL, Redis


class Clock:
    """One time for the mode and its workers, which leaps so that no lease has to be waited for."""

    def __init__(self, traveller):
        self.traveller, self.ahead = traveller, RawValue("d")

    def set(self, moment):
        self.ahead.value = datetime.fromisoformat(moment).replace(tzinfo=WARSAW).timestamp() - time.monotonic()
        self.catch_up()

    def leap(self, minutes):
        self.ahead.value += 60 * minutes
        self.catch_up()

    def catch_up(self):
        self.traveller.move_to(self.ahead.value + time.monotonic())


class Stage:
    def __init__(self, stack):
        self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="plomyk-kills-")))
        self.database, broker = stack.enter_context(PostgreSQL()), stack.enter_context(Redis())
        self.queue = redis.Redis.from_url(broker.url)
        self.original = self.database.new_database()
        self.inbox, self.refused, self.ksef, self.paynow = [], set(), None, None
        # Held while a stand-in answers, as a fork must not copy a library in the middle of its work.
        self.answering = threading.Lock()
        smtp = Controller(self, hostname="127.0.0.1", port=free_port(), server_hostname="test")
        smtp.start()
        stack.callback(smtp.stop)
        self.clock = Clock(stack.enter_context(time_machine.travel(0, tick=True)))
        self.clock.set("2026-01-01 12:00")
        self._start_django(
            DATABASE_URL=self.original, CELERY_BROKER_URL=broker.url, EMAIL_URL=f"smtp://127.0.0.1:{smtp.port}"
        )

    async def handle_DATA(self, server, session, envelope):
        if self.refused.intersection(envelope.rcpt_tos):
            return "552 5.2.2 The mailbox is full"
        self.inbox.append(email.message_from_bytes(envelope.content))
        return "250 OK"

    def _start_django(self, **servers):
        for name in [name for name in os.environ if name.startswith("PLOMYK_")]:
            del os.environ[name]
        os.environ.update(
            servers,
            DJANGO_SETTINGS_MODULE="config.settings",
            PLOMYK_DATA_DIR=str(self.folder),
            PLOMYK_CHUNK_SIZE="2",
            ALLOWED_HOSTS="testserver",
            # Django's checks would be most of a worker's start.
            CELERY_SKIP_CHECKS="1",
        )
        settings.STAFF_NEED_SECOND_FACTOR = False
        settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
        settings.LOGGING["loggers"]["plomyk"]["level"] = "WARNING"
        django.setup()
        # Whatever a worker says counts as a fault, and this only says that it runs as root.
        warnings.simplefilter("ignore", SecurityWarning)

    @contextmanager
    def afresh(self):
        from tests.billing.ksef.standin import STORAGE
        from tests.billing.ksef.standin import StandIn as Ksef
        from tests.billing.paying.standin import StandIn as Paynow

        connection.close()
        connection.settings_dict["NAME"] = self.database.new_database(self.original).rpartition("/")[2]
        shutil.rmtree(settings.MEDIA_ROOT, ignore_errors=True)
        self.queue.flushall()
        self.inbox.clear()
        with ExitStack() as stack:
            self.ksef, self.paynow = (stack.enter_context(self._tamed(each())) for each in (Ksef, Paynow))
            httpx.Client = client_reaching([self.ksef.port, self.paynow.port], aliases={STORAGE: self.ksef.port})
            yield

    def take_log(self):
        log = self.folder / "log"
        text = log.read_text() if log.exists() else ""
        log.unlink(missing_ok=True)
        return text

    def _tamed(self, standin):
        answer = standin.answer

        def answer_alone(*request):
            with self.answering:
                return answer(*request)

        standin.answer = answer_alone
        # A killed worker hangs up on it.
        standin._server.handle_error = lambda *request: None
        return standin
