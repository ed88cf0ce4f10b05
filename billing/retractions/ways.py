"""Every way back, by name. Each has a row in docs/ways-back.md."""

from typing import Any

from billing.retractions import billed, contracts, ksef, money, reliefs, service, shared
from billing.retractions.way import Way

WAYS: dict[str, Way[Any]] = {
    way.name: way
    for module in (money, reliefs, contracts, billed, service, ksef, shared)
    for way in vars(module).values()
    if isinstance(way, Way)
}
