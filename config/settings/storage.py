"""The database, stored documents and logs."""

from config.settings.environment import DATA_DIR, env

DATABASES: dict[str, dict] = {
    "default": env.db_url_config(env.str("DATABASE_URL"))
    if env.str("DATABASE_URL", "")
    else {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "plomyk.sqlite3"}
}
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # Immediate transactions queue writers at BEGIN, where they can wait, instead of failing half-way.
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 30,
        "init_command": "PRAGMA journal_mode=WAL",
    }
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

# Stored documents have no public URL: views hand them out after checking who asks.
MEDIA_ROOT = DATA_DIR / "documents"

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "handlers": {"stderr": {"class": "logging.StreamHandler", "level": "ERROR"}},
    "root": {"handlers": ["stderr"]},
}
