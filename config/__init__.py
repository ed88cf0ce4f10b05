"""Settings, the root routes, Celery, the Polish catalogue and the table of old names."""

import gc

from config import forwarding

# By default Python looks for garbage every 700 objects, which takes a quarter of a command's start or of a migration.
gc.set_threshold(50_000)
forwarding.install()
