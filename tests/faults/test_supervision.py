"""What `serve` starts is kept alive, and does not outlive it."""

import json
import os
import signal
import subprocess
import urllib.request
from pathlib import Path

import pytest

from tests.processes import Installation, wait_until

pytestmark = pytest.mark.skipif(bool(os.environ.get("PLOMYK_TEST_DATABASE_URL")), reason="embedded means SQLite")


def last_tick(url):
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"{url}/health", timeout=30) as answer:
        return json.load(answer)["scheduler"]["last_tick"]


def living(group):
    """The command line of each process in the server's own group, by id."""
    listed = subprocess.run(["ps", "-Aww", "-o", "pid=,pgid=,stat=,args="], capture_output=True, text=True, check=True)
    rows = (line.split(maxsplit=3) for line in listed.stdout.splitlines())
    return {int(pid): args for pid, pgid, state, args in rows if int(pgid) == group and state[0] != "Z"}


def workers(group):
    return [pid for pid, args in living(group).items() if " worker " in args]


def test_ticks_go_on_after_the_worker_is_killed_and_nothing_outlives_a_killed_server(tmp_path):
    plomyk = Installation(tmp_path, PLOMYK_STALLED_AFTER_SECONDS="2")
    with plomyk.serving() as url:
        wait_until(lambda: last_tick(url))
        # The server forks, which is safe only in a process of one thread.
        assert len(list(Path(f"/proc/{plomyk.server.pid}/task").glob("*"))) <= 1
        (first,) = workers(plomyk.server.pid)
        os.kill(first, signal.SIGKILL)
        wait_until(lambda: first not in workers(plomyk.server.pid))
        before = last_tick(url)
        wait_until(lambda: last_tick(url) != before)
        assert len(workers(plomyk.server.pid)) == 1
        plomyk.server.kill()
        wait_until(lambda: not living(plomyk.server.pid))
