"""Keeps an uploaded file between its preview and its confirmation, where every web machine can reach it."""

import uuid
from collections.abc import Container
from contextlib import suppress
from datetime import timedelta

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.http import HttpRequest

from config.common import clock
from config.common.refusal import N_, Refusal

FOLDER = "uploads"
KEPT = timedelta(hours=1)


def _name(request: HttpRequest, token: str) -> str:
    return f"{FOLDER}/{request.user.pk}-{uuid.UUID(token).hex}"


def drop_old(folder: str = FOLDER, kept: timedelta = KEPT, *, but: Container[str] = ()) -> None:
    names = default_storage.listdir(folder)[1] if default_storage.exists(folder) else []
    for path in (f"{folder}/{name}" for name in names):
        # Another process may be doing the same.
        with suppress(FileNotFoundError):
            if path not in but and default_storage.get_modified_time(path) < clock.now() - kept:
                default_storage.delete(path)


def keep(request: HttpRequest, data: bytes) -> str:
    """Gives the token that fetches it back, for this user alone."""
    drop_old()
    token = uuid.uuid4().hex
    default_storage.save(_name(request, token), ContentFile(data))
    return token


def take(request: HttpRequest, token: str) -> bytes:
    try:
        name = _name(request, token)
        with default_storage.open(name) as file:
            data = file.read()
    except (ValueError, OSError) as error:
        raise Refusal(N_("The previewed file is no longer here. Upload it again.")) from error
    default_storage.delete(name)
    return data
