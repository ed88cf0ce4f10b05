"""Starts a command by forking a process that has the product imported already, which saves a second each time.

`python -m tests.warm SOCKET` is that process. Each fork reads the settings anew from its own environment.
"""

import atexit
import gc
import json
import os
import runpy
import select
import signal
import socket
import subprocess
import sys
import tempfile
import traceback
from functools import cache
from importlib import import_module
from pathlib import Path

from tests.stack import with_room

# It stands for the fork before its caller: it lends it its files and its process group, and ends with its exit code.
_DEPUTY = """
import json, os, socket, sys
with socket.socket(socket.AF_UNIX) as server:
    server.connect(sys.argv[1])
    socket.send_fds(server, [b"."], [0, 1, 2])
    server.sendall(json.dumps([sys.argv[2:], dict(os.environ), os.getcwd(), os.getpgrp()]).encode() + b"\\n")
    sys.exit((server.recv(1) or b"\\xff")[0])
"""
_PRELOADED = [
    "config.urls",
    "config.common.commands",
    "config.common.typesetting.shortcuts",
    "config.common.typesetting.typesetter",
    "gunicorn.app.base",
    "holidays.countries",
]


def python():
    """Gives a command line that stands for `python -m`. Its process must stay in the caller's session."""
    return [sys.executable, "-ISc", _DEPUTY, _start_server()]


@cache
def _start_server():
    folder = tempfile.TemporaryDirectory(prefix="plomyk-warm-")
    address = f"{folder.name}/socket"
    own = {"DJANGO_SETTINGS_MODULE": "config.settings", "PLOMYK_DATA_DIR": folder.name, "DATABASE_URL": ""}
    server = subprocess.Popen(
        [sys.executable, "-m", __name__, address],
        cwd=Path(__file__).parents[1],
        env=os.environ | own | {"PYTHONDONTWRITEBYTECODE": ""},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
    )
    atexit.register(folder.cleanup)
    atexit.register(server.communicate)
    assert server.stdout.readline() == b"ready\n"
    return address


def _preload():
    import django
    from django.conf import settings
    from django.db import connections
    from django.db.migrations.loader import MigrationLoader
    from django.utils.functional import empty

    from config.celery import app

    django.setup()
    for name in (*_PRELOADED, *settings.CELERY_IMPORTS):
        import_module(name)
    MigrationLoader(None)
    assert not app.configured, "an import has read Celery's settings"
    del connections["default"], connections.settings
    connections.__init__()
    settings._wrapped = empty
    for name in [name for name in sys.modules if name.startswith("config.settings")]:
        del sys.modules[name]
    gc.freeze()


def _run_for(deputy):
    _dot, files, *_rest = socket.recv_fds(deputy, 1, 3)
    arguments, environment, folder, group = json.loads(deputy.makefile().readline())
    for number, file in enumerate(files):
        os.dup2(file, number)
        os.close(file)
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    os.setpgid(0, group)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv, own_id, code = arguments, os.getpid(), 0
    try:
        runpy.run_module(arguments[0], run_name="__main__")
    except SystemExit as stop:
        code = stop.code or 0
    except BaseException:
        code = traceback.format_exc()
    if not isinstance(code, int):
        sys.stderr.write(f"{code}\n")
        code = 1
    sys.stdout.flush()
    # A server's own forks end here too.
    if os.getpid() == own_id:
        deputy.send(bytes([code]))
    os._exit(code)


def _serve(address):
    """Ends when its standard input does, and so with the process that started it."""
    _preload()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    with socket.create_server(address, family=socket.AF_UNIX) as listener:
        os.write(1, b"ready\n")
        while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
            with listener.accept()[0] as deputy:
                if os.fork() == 0:
                    listener.close()
                    with_room(_run_for, deputy)


if __name__ == "__main__":
    _serve(sys.argv[1])
