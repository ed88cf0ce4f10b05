"""The database and the stored documents."""

from pathlib import Path

from django.core.exceptions import ImproperlyConfigured

from config.settings.environment import DATA_DIR, env

_url = env.str("DATABASE_URL", "")
if _url and not _url.startswith(("postgres://", "postgresql://", "sqlite://")):
    raise ImproperlyConfigured("DATABASE_URL must be like postgres://user:password@host/name.")
_database: dict = (
    env.db_url_config(_url) if _url else {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "plomyk.sqlite3"}
)
if _database["ENGINE"].endswith("sqlite3"):
    # Immediate transactions queue writers at BEGIN, where they can wait, instead of failing half-way.
    _database["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 30,
        "init_command": "PRAGMA journal_mode=WAL",
    }
else:
    # A server that has vanished is given up on within a minute, where the system would wait for hours.
    _patience = {"connect_timeout": 10, "keepalives_idle": 30, "keepalives_interval": 10, "keepalives_count": 3}
    _database["OPTIONS"] = _patience | _database.get("OPTIONS", {})
# A connection is kept between requests, and replaced unnoticed if the server has restarted meanwhile.
DATABASES: dict[str, dict] = {"default": {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True} | _database}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

# Stored documents have no public URL: views hand them out after checking who asks.
MEDIA_ROOT = Path(env.str("PLOMYK_DOCUMENTS_DIR", "") or DATA_DIR / "documents").resolve()
FILE_UPLOAD_PERMISSIONS, FILE_UPLOAD_DIRECTORY_PERMISSIONS = 0o640, 0o750
try:
    _options = env.json("PLOMYK_STORAGE_OPTIONS", {})
except ValueError:
    raise ImproperlyConfigured("PLOMYK_STORAGE_OPTIONS must be a JSON object.") from None
STORAGES = {
    "default": {
        "BACKEND": env.str("PLOMYK_STORAGE_BACKEND", "") or "django.core.files.storage.FileSystemStorage",
        "OPTIONS": _options,
    },
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}

# Whoever held a backup could take over these sessions.
TABLES_NOT_BACKED_UP = ["django_session"]
# A database with rows in these alone has only been migrated and served, so `restore` counts it as empty.
TABLES_THAT_FILL_THEMSELVES = [
    "auth_group",
    "auth_group_permissions",
    "auth_permission",
    "billing_chorelog",
    "billing_interestrate",
    "common_fileimport",
    "django_content_type",
    "django_migrations",
    "django_session",
    "plomyk_cache",
    "tariffs_exciserate",
    "tariffs_seasonalshare",
    "tariffs_vatrate",
]
# age public keys. With any, every backup is encrypted, the browser's too.
BACKUP_RECIPIENTS = env.list("PLOMYK_BACKUP_RECIPIENTS", default=[])
