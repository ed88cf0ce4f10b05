"""The real settings on a throwaway data folder, so that no test can touch real data."""

import atexit
import os
import shutil
import tempfile

_scratch = tempfile.mkdtemp(prefix="plomyk-tests-")
atexit.register(shutil.rmtree, _scratch, ignore_errors=True)
os.environ.update(
    PLOMYK_DATA_DIR=_scratch,
    DATABASE_URL=os.environ.get("PLOMYK_TEST_DATABASE_URL", ""),
    EMAIL_URL="",
    CELERY_BROKER_URL="",
    LANGUAGE="en",
)

from config.settings import *  # noqa: E402, F403
from config.settings import DATA_DIR, DATABASES  # noqa: E402

if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # A file, not memory: the browser's and the concurrent tests' threads need connections of their own.
    DATABASES["default"]["TEST"] = {"NAME": str(DATA_DIR / "test.sqlite3")}
    DATABASES["default"]["OPTIONS"]["init_command"] += (
        "; PRAGMA synchronous=OFF; PRAGMA temp_store=MEMORY; PRAGMA cache_size=-50000"
    )
    # Reading a statement takes SQLite longer than running most, and Python would keep only 128.
    DATABASES["default"]["OPTIONS"]["cached_statements"] = 2000
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
CACHES = {"default": {"BACKEND": "django.core.cache.backends.locmem.LocMemCache"}}
WHITENOISE_AUTOREFRESH = True
CELERY_TASK_ALWAYS_EAGER = CELERY_TASK_EAGER_PROPAGATES = True
# The fixtures log in with force_login and move the clock by days. tests/security puts these back.
STAFF_NEED_SECOND_FACTOR = False
SESSION_IDLE_SECONDS = SESSION_COOKIE_AGE = 14 * 24 * 3600
RAISE_FAULTS = True
