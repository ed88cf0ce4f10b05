"""What staff say about a file that its header does not."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

DAY_FIRST, MONTH_FIRST = "day", "month"


@dataclass(frozen=True)
class Layout:
    # A heading and its field, or "" to leave it unread. A column with no heading goes by its letter.
    columns: Mapping[str, str] = field(default_factory=dict)
    # A field and the text that stands for it wherever the file has none.
    constants: Mapping[str, str] = field(default_factory=dict)
    unread_sheets: Sequence[str] = ()
    has_header: bool = True
    # What comes first in 10/03/2026, if the file's own dates do not show it.
    slashes: str = ""
