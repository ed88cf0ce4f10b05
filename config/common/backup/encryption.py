"""Encrypts a backup to age public keys, and opens one with a secret key. The `age` program reads the same files."""

import io
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import IO, Any

import pyrage
from django.conf import settings

from config.common.backup.archive import CHUNK_BYTES
from config.common.refusal import N_, Refusal

MAGIC = b"age-encryption.org/"


def recipients_from(keys: Sequence[str]) -> list[Any]:
    try:
        return [pyrage.x25519.Recipient.from_str(key.strip()) for key in keys]
    except pyrage.RecipientError as error:
        # It is not quoted, as it may be the secret key given by mistake.
        raise Refusal(N_("That is not an age public key, which begins with “age1”.")) from error


def _identities_in(text: str) -> list[Any]:
    lines = [line for line in map(str.strip, text.splitlines()) if line.startswith("AGE-SECRET-KEY-")]
    try:
        if lines:
            return list(map(pyrage.x25519.Identity.from_str, lines))
    except pyrage.IdentityError:
        pass
    raise Refusal(
        N_("The backup is encrypted. Give --identity a file with its age secret key, as age-keygen writes it.")
    )


class _Reader(io.RawIOBase):
    """Chunks as a file. It keeps their own exception, of which pyrage passes on only the text."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self.chunks, self.rest = chunks, memoryview(b"")
        self.error: Exception | None = None

    def readinto(self, buffer: Any) -> int:
        try:
            self.rest = self.rest or memoryview(next(self.chunks, b""))
        except Exception as error:
            self.error = error
            raise
        size = min(len(buffer), len(self.rest))
        buffer[:size], self.rest = self.rest[:size], self.rest[size:]
        return size


def encrypted(chunks: Iterator[bytes], recipients: Sequence[Any]) -> Iterator[bytes]:
    """pyrage writes a whole file at once, so that waits on disk. Nothing plain is written there."""
    reader = _Reader(chunks)
    with tempfile.TemporaryFile(dir=settings.DATA_DIR) as sealed:
        try:
            pyrage.encrypt_io(reader, sealed, recipients)
        except (pyrage.EncryptError, OSError) as error:
            cause = Refusal(N_("Cannot write %(name)s: %(cause)s."), name=settings.DATA_DIR, cause=error)
            raise reader.error or cause from error
        sealed.seek(0)
        yield from iter(partial(sealed.read, CHUNK_BYTES), b"")


@contextmanager
def opened(file: io.BufferedReader, *, identities: str) -> Iterator[IO[bytes]]:
    """Gives a plain backup as it is, and an encrypted one as a copy that has no name on the disk."""
    if not file.peek(len(MAGIC)).startswith(MAGIC):
        yield file
        return
    with tempfile.TemporaryFile(dir=settings.DATA_DIR) as plain:
        try:
            pyrage.decrypt_io(file, plain, _identities_in(identities))
        except (pyrage.DecryptError, OSError) as error:
            cause = N_("The backup cannot be decrypted: it is for another key, or damaged (%(cause)s).")
            raise Refusal(cause, cause=error) from error
        plain.seek(0)
        yield plain
