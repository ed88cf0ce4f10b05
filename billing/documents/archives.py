"""Many invoices' files in one ZIP archive."""

import io
import zipfile
from collections.abc import Iterable
from typing import IO


def zipped(files: Iterable[tuple[str, bytes]]) -> bytes:
    archive = io.BytesIO()
    pack(files, archive)
    return archive.getvalue()


def pack(files: Iterable[tuple[str, bytes]], archive: IO[bytes]) -> None:
    """Packs files, each given as its name and its content."""
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as bundle:
        for name, content in files:
            bundle.writestr(name, content)
