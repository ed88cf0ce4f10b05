from collections.abc import Iterator
from contextlib import contextmanager

from django.db import transaction


@contextmanager
def rehearsal() -> Iterator[None]:
    """Whatever is written inside is taken back, so a preview is the real operation's own result."""
    with transaction.atomic():
        yield
        transaction.set_rollback(True)
