"""The cache of an installation on SQLite. In the database, its writes would queue behind every import and billing run."""

import time
from pathlib import Path
from typing import Any

from django.core.cache.backends.filebased import FileBasedCache
from django.core.files import locks

SWEEP_EVERY_SECONDS = 600


class FileCache(FileBasedCache):
    """Django's file cache, made fit to count attempts: `add` is atomic, and only expired entries are dropped."""

    def __init__(self, location: str, params: dict[str, Any]) -> None:
        super().__init__(location, params)
        self.folder = Path(location)

    def add(self, *args: Any, **kwargs: Any) -> bool:
        self.folder.mkdir(mode=0o700, exist_ok=True)
        with (self.folder / "lock").open("wb") as lock:
            locks.lock(lock, locks.LOCK_EX)
            return super().add(*args, **kwargs)

    def _cull(self) -> None:
        swept = self.folder / "swept"
        now = time.time()
        if swept.exists() and now - swept.stat().st_mtime < SWEEP_EVERY_SECONDS:
            return
        swept.touch()
        for path in self.folder.glob(f"*{self.cache_suffix}"):
            try:
                with path.open("rb") as entry:
                    # It deletes an entry that has expired.
                    self._is_expired(entry)  # type: ignore[attr-defined]
            except FileNotFoundError:
                continue
