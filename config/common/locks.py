"""Named locks that last until the transaction ends. SQLite needs none: it runs one writer at a time."""

import zlib

from django.db import connection


def hold(name: str, *, shared: bool = False) -> None:
    if connection.vendor == "postgresql" and connection.in_atomic_block:
        function = "pg_advisory_xact_lock_shared" if shared else "pg_advisory_xact_lock"
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT {function}(%s)", [zlib.crc32(name.encode())])
