"""The product as outside programs see it: real processes, with a data folder of their own."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path

from tests import warm

ROOT = Path(__file__).resolve().parent.parent


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(is_ready, *, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := is_ready()):
        assert time.monotonic() < deadline, "waited too long"
        time.sleep(0.05)
    return found


def result_of(process):
    output, _errors = process.communicate(timeout=3600)
    assert process.returncode == 0
    return json.loads(output)


def kill(process):
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


class Installation:
    def __init__(self, folder, *, source=ROOT, **environment):
        self.folder, self.source = folder, source
        self.environment = os.environ | {
            "DJANGO_SETTINGS_MODULE": "config.settings",
            "PLOMYK_DATA_DIR": str(folder),
            "DATABASE_URL": "",
            "CELERY_BROKER_URL": "",
            # Or each of a hundred processes would compile the product anew.
            "PYTHONDONTWRITEBYTECODE": "",
            **environment,
        }

    def start(self, *arguments, **options):
        return self._start_module("manage", *arguments, **options)

    def start_step(self, name, *arguments):
        """Runs a function of tests.benchmarks.steps inside this installation. `result_of` gives what it returns."""
        return self._start_module("tests.benchmarks.steps", name, json.dumps(arguments), stdout=subprocess.PIPE)

    def _start_module(self, *arguments, **options):
        command = [*self.python(), *map(str, arguments)]
        return subprocess.Popen(command, env=self.environment, cwd=self.source, text=True, **options)

    def python(self):
        return [sys.executable, "-m"]

    def step(self, name, *arguments):
        return result_of(self.start_step(name, *arguments))

    @contextmanager
    def running(self, *arguments):
        """A command in a process group of its own, all of which is killed at the end."""
        process = self.start(*arguments, process_group=0)
        try:
            yield process
        finally:
            kill(process)

    def attempt(self, *arguments, input=None):
        process = self.start(*arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        output, errors = process.communicate(input, timeout=3600)
        return subprocess.CompletedProcess(arguments, process.returncode, output, errors)

    def run(self, *arguments, input=None):
        result = self.attempt(*arguments, input=input)
        assert result.returncode == 0, result.stderr
        return result.stdout

    @contextmanager
    def serving(self, stdout=subprocess.DEVNULL):
        port = free_port()
        url = f"http://127.0.0.1:{port}"
        server = self.server = self.start("serve", "--port", port, process_group=0, stdout=stdout)

        def answers():
            assert server.poll() is None
            with suppress(OSError):
                return urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=30).status == 200

        try:
            wait_until(answers)
            yield url
        finally:
            kill(server)


class WarmInstallation(Installation):
    """Its commands are real processes too, but skip the imports. A test of how the product starts needs the other."""

    def python(self):
        return warm.python()
