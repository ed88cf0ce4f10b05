import pytest

from tariffs.queries import price_book

_read_once = []


@pytest.fixture
def shipped_book(request, db):
    """The shipped tariffs as the rules take them. It is frozen, so tests that store nothing share one."""
    if not _read_once:
        request.getfixturevalue("shipped")
        _read_once.append(price_book())
    return _read_once[0]
