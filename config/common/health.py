"""For a load balancer or a monitor. Anybody may ask, so the answer says which check failed and the log says why."""

import logging
import uuid
from collections.abc import Callable
from dataclasses import asdict

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import Error, connection
from django.http import HttpRequest, JsonResponse
from django.views.decorators.http import require_safe

from config.common import clock, scheduler, schema

logger = logging.getLogger(__name__)


def _database_answers() -> bool:
    with connection.cursor() as cursor:
        cursor.execute("SELECT 1")
    return True


def _is_migrated() -> bool:
    return not schema.is_behind()


def _storage_keeps_files() -> bool:
    mark = uuid.uuid4().hex
    name = default_storage.save(f"health-{mark}", ContentFile(mark.encode()))
    try:
        with default_storage.open(name) as file:
            return file.read() == mark.encode()
    finally:
        default_storage.delete(name)


def _passes(check: Callable[[], bool]) -> bool:
    try:
        return check()
    # Each storage backend has errors of its own.
    except Exception:
        logger.exception("A health check failed")
        return False


def _pulse() -> scheduler.Pulse:
    try:
        return scheduler.pulse(clock.now())
    except Error:
        return scheduler.Pulse(None, is_late=True)


@require_safe
def health(request: HttpRequest) -> JsonResponse:
    has_database = _passes(_database_answers)
    checks = {
        "database": has_database,
        "migrations": has_database and _passes(_is_migrated),
        "storage": _passes(_storage_keeps_files),
    }
    is_well = all(checks.values())
    # Pages work without the scheduler, so a load balancer must not take them away for its sake.
    answer = {"status": "ok" if is_well else "failing", "checks": checks, "scheduler": asdict(_pulse())}
    return JsonResponse(answer, status=200 if is_well else 503)
