"""The embedded queue: kombu's folder of messages, in a form that a process killed at any moment cannot spoil."""

import logging
import time
import uuid
from pathlib import Path
from typing import Any

from kombu.transport import filesystem, virtual
from kombu.utils.json import dumps

logger = logging.getLogger(__name__)


class Channel(filesystem.Channel):
    # Without broadcasts the bindings need no file. One that was left empty would stop every later worker.
    supports_fanout = False
    get_table = virtual.Channel.get_table

    def _put(self, queue: str, payload: dict[str, Any], **options: Any) -> None:  # type: ignore[override]
        """A message gets its name only when it is whole."""
        draft = Path(self.data_folder_out) / f"{round(time.monotonic() * 1000)}_{uuid.uuid4()}"
        draft.write_text(dumps(payload))
        draft.rename(f"{draft}.{queue}.msg")

    def _get(self, queue: str, timeout: float | None = None) -> dict[str, Any]:
        while True:
            try:
                return super()._get(queue)
            except ValueError:
                # As after a power cut. It has left the queue, and a tick will find its work.
                logger.warning("A message in the queue was cut short, and is dropped")


class Transport(filesystem.Transport):
    Channel = Channel
