"""Where the installation lives."""

from pathlib import Path

import django_stubs_ext
import environ

# Lets Django's classes take type parameters at run time.
django_stubs_ext.monkeypatch()

env = environ.Env()

BASE_DIR = Path(__file__).resolve().parents[2]
DATA_DIR = Path(env.str("PLOMYK_DATA_DIR", "data")).resolve()
DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)
SITE_URL = env.str("PLOMYK_SITE_URL", "http://127.0.0.1:8000").rstrip("/")
