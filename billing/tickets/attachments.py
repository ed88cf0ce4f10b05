"""Files sent with a post. Only pictures and PDFs are taken, and each is known by its content, not by its name."""

import io
import uuid
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import PureWindowsPath
from typing import Any

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import transaction

from billing.models import Attachment, Post
from config.common.pictures import pixels_of
from config.common.refusal import N_, Refusal
from config.common.text import tidy

MOST_FILES, MOST_MEGABYTES, MOST_MEGAPIXELS = 5, 10, 60
# An A4 page stays readable at this size.
PICTURE_EDGE = 2400
_PICTURE_STARTS = (b"\xff\xd8\xff", b"\x89PNG", b"RIFF")


@dataclass(frozen=True)
class CheckedFile:
    name: str
    content: bytes


def check_file(name: str, content: bytes) -> CheckedFile:
    """Draws a picture afresh, which drops its metadata, and gives the file the ending that fits its content."""
    if len(content) > MOST_MEGABYTES * 2**20:
        raise Refusal(N_("The file is over %(limit)s MB."), limit=MOST_MEGABYTES)
    stem = tidy(PureWindowsPath(name).stem).strip(". ")[:80] or "plik"
    if content.startswith(b"%PDF-"):
        return CheckedFile(f"{stem}.pdf", content)
    if not content.startswith(_PICTURE_STARTS):
        raise Refusal(N_("Only a PDF, or a JPEG, PNG or WebP picture, can be attached."))
    box, output = (PICTURE_EDGE, PICTURE_EDGE), io.BytesIO()
    pixels_of(content, box=box, megabytes=MOST_MEGABYTES, megapixels=MOST_MEGAPIXELS).save(output, "JPEG", quality=85)
    return CheckedFile(f"{stem}.jpg", output.getvalue())


def attach(post: Post, files: Iterable[CheckedFile]) -> None:
    """Stores the files. No rollback removes one, so it is an operation's last step."""
    for each in files:
        path = f"attachments/{post.at:%Y/%m}/{uuid.uuid4().hex}{PureWindowsPath(each.name).suffix}"
        stored = default_storage.save(path, ContentFile(each.content))
        Attachment.objects.create(post=post, file=stored, name=each.name, size=len(each.content))


def delete_file(*, instance: Attachment, **signal: Any) -> None:
    """Deletes the file of a deleted row, once that can no longer be rolled back."""
    transaction.on_commit(partial(default_storage.delete, instance.file.name or ""))
