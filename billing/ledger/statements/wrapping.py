"""Text that a bank has cut into pieces of a fixed width."""

from collections.abc import Sequence

from config.common.text import tidy


def unwrap(pieces: Sequence[str], *, widths: Sequence[int]) -> str:
    """A full piece was cut wherever the width fell, even inside a number. A shorter one ended with a word."""
    trimmed = [piece.rstrip() for piece in pieces]
    longest = max(map(len, trimmed), default=0)
    width = min((width for width in widths if width >= longest), default=None)
    return tidy("".join(piece if len(piece) == width else f"{piece} " for piece in trimmed))


def other_joins(pieces: Sequence[str]) -> tuple[str, ...]:
    """The text with no space at any cut, and with one at every cut. A bank that trims its pieces hides which is right."""
    trimmed = [piece.strip() for piece in pieces]
    return (tidy("".join(trimmed)), tidy(" ".join(trimmed))) if len(trimmed) > 1 else ()
