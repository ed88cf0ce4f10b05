"""Settings, the root routes, Celery, the Polish catalogue and the table of old names."""

from config import forwarding

forwarding.install()
