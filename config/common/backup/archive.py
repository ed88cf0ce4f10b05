"""A gzipped tar that is written and read in one pass. Its last member is a checksum of all the others."""

import gzip
import hashlib
import tarfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import IO

from config.common.refusal import N_, Refusal

GZIP_MAGIC = b"\x1f\x8b"
CHUNK_BYTES = 2**20
_SEAL = "SHA256"
# Most of the bytes are PDFs and photos, which no harder squeezing would shrink.
_COMPRESSION = 3


@dataclass(frozen=True)
class Member:
    name: str
    size: int
    chunks: Iterable[bytes]

    @classmethod
    def of(cls, name: str, content: bytes) -> "Member":
        return cls(name, len(content), [content])

    @property
    def label(self) -> bytes:
        return f"{self.name}\0{self.size}\0".encode()

    def read(self) -> bytes:
        return b"".join(self.chunks)


class Damaged(Refusal):
    code = "damaged_backup"

    def __init__(self) -> None:
        super().__init__(N_("The file is damaged, cut short, or not a Płomyk backup."))


def write(members: Iterable[Member], *, now: datetime) -> Iterator[bytes]:
    compressor = zlib.compressobj(_COMPRESSION, wbits=zlib.MAX_WBITS | 16)
    for member in _sealed(members):
        header = tarfile.TarInfo(member.name)
        header.size, header.mtime, header.mode = member.size, int(now.timestamp()), 0o600
        yield compressor.compress(header.tobuf())
        written = 0
        for chunk in member.chunks:
            written += len(chunk)
            yield compressor.compress(chunk)
        if written != member.size:
            raise Refusal(N_("The stored file %(name)s changed while it was being read."), name=member.name)
        yield compressor.compress(bytes(-member.size % tarfile.BLOCKSIZE))
    yield compressor.compress(bytes(2 * tarfile.BLOCKSIZE)) + compressor.flush()


def read(file: IO[bytes]) -> Iterator[Member]:
    """A member can be read until the next is asked for. Only reaching the end proves the archive whole."""
    digest = hashlib.sha256()
    with _as_damage(), gzip.GzipFile(fileobj=file) as unpacked, tarfile.open(fileobj=unpacked, mode="r|") as tar:
        while (header := tar.next()) and header.isfile() and (content := tar.extractfile(header)):
            # tarfile would remember every header.
            tar.members.clear()  # type: ignore[attr-defined]
            if header.name == _SEAL:
                if content.read(CHUNK_BYTES) != digest.hexdigest().encode() or tar.next():
                    break
                # gzip compares its own checksum at the very end.
                unpacked.read(CHUNK_BYTES)
                return
            member = _digested(Member(header.name, header.size, _chunks(content)), digest)
            yield member
            for _unread in member.chunks:
                pass
    raise Damaged


def _sealed(members: Iterable[Member]) -> Iterator[Member]:
    digest = hashlib.sha256()
    for member in members:
        yield _digested(member, digest)
    yield Member.of(_SEAL, digest.hexdigest().encode())


def _digested(member: Member, digest: "hashlib._Hash") -> Member:
    def chunks() -> Iterator[bytes]:
        digest.update(member.label)
        for chunk in member.chunks:
            digest.update(chunk)
            yield chunk

    return Member(member.name, member.size, chunks())


def _chunks(content: IO[bytes]) -> Iterator[bytes]:
    with _as_damage():
        yield from iter(partial(content.read, CHUNK_BYTES), b"")


@contextmanager
def _as_damage() -> Iterator[None]:
    try:
        yield
    except (tarfile.TarError, gzip.BadGzipFile, zlib.error, EOFError, UnicodeError) as error:
        raise Damaged from error
