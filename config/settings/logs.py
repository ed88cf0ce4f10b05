"""Logs go to standard error, with no personal data. Debug mode adds Django's own, which hide nothing."""

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"impersonal": {"class": "config.common.logs.Formatter"}},
    "filters": {"impersonal": {"()": "config.common.logs.Rewrite"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "impersonal"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "plomyk": {"level": "INFO"},
        # Not every 404 and HEAD request, nor every style that a PDF has no use for.
        **{
            name: {"level": "ERROR"} for name in ("django.request", "gunicorn.http", "weasyprint", "fontTools", "pypdf")
        },
        # Celery would give these two handlers of its own, unless they have one.
        **{name: {"handlers": ["stderr"], "propagate": False} for name in ("celery.task", "multiprocessing")},
        "gunicorn.error": {"filters": ["impersonal"]},
    },
}
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
