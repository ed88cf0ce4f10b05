"""Where the installation lives."""

from pathlib import Path
from urllib.parse import urlsplit

import django_stubs_ext
import environ
from django.core.exceptions import ImproperlyConfigured

# Lets Django's classes take type parameters at run time.
django_stubs_ext.monkeypatch()

env = environ.Env()

BASE_DIR = Path(__file__).resolve().parents[2]
DATA_DIR = Path(env.str("PLOMYK_DATA_DIR", "") or "data").resolve()
try:
    DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)
except OSError as _error:
    raise ImproperlyConfigured(f"PLOMYK_DATA_DIR: cannot use {DATA_DIR}: {_error.strerror}.") from None

SITE_URL_IS_SET = bool(env.str("PLOMYK_SITE_URL", ""))
SITE_URL = (env.str("PLOMYK_SITE_URL", "") or "http://127.0.0.1:8000").rstrip("/")
_site = urlsplit(SITE_URL)
if _site.scheme not in ("http", "https") or not _site.hostname or any(_site[2:]):
    raise ImproperlyConfigured("PLOMYK_SITE_URL must be like https://gaz.example.com, with no path.")
