"""A throwaway PostgreSQL and Redis on loopback.

`python -m tests.servers COMMAND…` runs a command with PLOMYK_TEST_DATABASE_URL naming such a PostgreSQL.
"""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import uuid
from contextlib import suppress
from pathlib import Path

import psycopg

from tests.processes import free_port, wait_until

# PostgreSQL refuses to run as root.
_OWNER = "postgres" if os.geteuid() == 0 else None


def postgresql_folder():
    """Debian keeps the server's programs off PATH."""
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    return found and Path(found).resolve().parent


def are_installed():
    return bool(postgresql_folder() and shutil.which("redis-server"))


class PostgreSQL:
    def __init__(self, *, is_durable=False):
        self.port, self.is_durable = free_port(), is_durable

    def __enter__(self):
        self.folder = tempfile.mkdtemp(prefix="plomyk-postgresql-")
        if _OWNER:
            shutil.chown(self.folder, _OWNER)
        self._run("initdb", "--username=plomyk", "--auth=trust", "--encoding=UTF8", "--locale=C.UTF-8", "--no-sync")
        self.start()
        return self

    def __exit__(self, *failure):
        with suppress(subprocess.CalledProcessError):
            self.crash()
        shutil.rmtree(self.folder)

    def start(self):
        options = f"-p {self.port} -h 127.0.0.1 -k {self.folder} -c fsync={'on' if self.is_durable else 'off'}"
        # Autovacuum cannot see a test's uncommitted rows, and would have queries planned for empty tables.
        options += "" if self.is_durable else " -c autovacuum=off"
        self._run("pg_ctl", "start", "--wait", "--timeout=300", f"--log={self.folder}/log", "-o", options)

    def crash(self):
        self._run("pg_ctl", "stop", "--wait", "--mode=immediate")

    def url(self, name="postgres"):
        return f"postgres://plomyk@127.0.0.1:{self.port}/{name}"

    def new_database(self, copy_of=None):
        name, template = f"db_{uuid.uuid4().hex}", copy_of.rpartition("/")[2] if copy_of else "template1"
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
        return self.url(name)

    def _run(self, program, *arguments):
        command = [postgresql_folder() / program, *arguments, "-D", self.folder]
        subprocess.run(command, check=True, user=_OWNER, cwd=self.folder, stdout=subprocess.DEVNULL)


class Redis:
    """It saves nothing, so a crash loses every message."""

    def __init__(self):
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *failure):
        self.crash()

    def start(self):
        command = ["redis-server", "--bind", "127.0.0.1", "--port", str(self.port), "--save", ""]
        self.process = subprocess.Popen(command, stdout=subprocess.DEVNULL, cwd=tempfile.gettempdir())
        wait_until(self._answers)

    def crash(self):
        self.process.kill()
        self.process.wait()

    def _answers(self):
        assert self.process.poll() is None
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


if __name__ == "__main__":
    if not are_installed():
        sys.exit("PostgreSQL and Redis are needed: apt install postgresql redis-server")
    with PostgreSQL() as server:
        status = subprocess.call(sys.argv[1:], env=os.environ | {"PLOMYK_TEST_DATABASE_URL": server.url()})
    sys.exit(status)
