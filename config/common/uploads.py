"""Keeps an uploaded file between its preview and its confirmation."""

import time
import uuid
from contextlib import suppress
from pathlib import Path

from django.conf import settings
from django.http import HttpRequest

from config.common.refusal import N_, Refusal

KEPT_SECONDS = 3600


def _folder(request: HttpRequest) -> Path:
    return settings.DATA_DIR / "uploads" / str(request.user.pk)


def drop_old() -> None:
    for old in (settings.DATA_DIR / "uploads").glob("*/*"):
        # Another process may be doing the same.
        with suppress(FileNotFoundError):
            if old.stat().st_mtime < time.time() - KEPT_SECONDS:
                old.unlink()


def keep(request: HttpRequest, data: bytes) -> str:
    """Gives the token that fetches it back, for this user alone."""
    folder = _folder(request)
    folder.mkdir(parents=True, exist_ok=True)
    drop_old()
    token = uuid.uuid4().hex
    (folder / token).write_bytes(data)
    return token


def take(request: HttpRequest, token: str) -> bytes:
    try:
        path = _folder(request) / uuid.UUID(token).hex
        data = path.read_bytes()
    except (ValueError, OSError) as error:
        raise Refusal(N_("The previewed file is no longer here. Upload it again.")) from error
    path.unlink(missing_ok=True)
    return data
