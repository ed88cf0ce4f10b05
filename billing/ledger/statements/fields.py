"""MT940 and MT942 text cut into messages and their fields.

mt-940 would do this too, but it drops the spaces at which :86: wraps, gives a statement's own :86: to
the last entry, merges entries that have no type code, and cannot say which line is damaged.
"""

import re
from dataclasses import dataclass, field

from config.common.refusal import N_, Refusal
from config.common.text import tidy

# Transmission marks around a message, and the byte-order marks inside files that were joined.
_CONTROL = re.compile(r"[\x00-\x1f\ufeff]")
_TAG = re.compile(r"(?:.*\{4:|-)?\s*:((?:13|2[0158]|34|6[01245]|86|90)[A-Z]?|NS):")
_END = re.compile(r"\s*-\s*(?:\}.*)?")
_SHOWN_CHARACTERS = 60


@dataclass
class Field:
    tag: str
    line_number: int
    lines: list[str]

    @property
    def value(self) -> str:
        return self.lines[0].strip()

    def unreadable(self) -> Refusal:
        return Refusal(
            N_("Line %(line)s is damaged or out of place: “%(text)s”. Download the statement again."),
            line=self.line_number,
            text=tidy(f":{self.tag}:{self.value}")[:_SHOWN_CHARACTERS],
        )


@dataclass
class SwiftMessage:
    fields: list[Field] = field(default_factory=list)
    # Whether the dash that ends a message is there. Some banks never write it.
    ended: bool = False

    def find(self, *tags: str) -> Field | None:
        """A field that a message holds at most once."""
        found = [field for field in self.fields if field.tag in tags]
        if len(found) > 1:
            raise found[1].unreadable()
        return found[0] if found else None


def split_messages(text: str) -> list[SwiftMessage]:
    messages: list[SwiftMessage] = []
    for number, raw_line in enumerate(re.split(r"\r\n|\r|\n", text), 1):
        line = _CONTROL.sub(" ", raw_line)
        if tag := _TAG.match(line):
            if tag[1] == "20" or not messages:
                messages.append(SwiftMessage())
            messages[-1].fields.append(Field(tag[1], number, [line[tag.end() :]]))
        elif messages and line.strip():
            messages[-1].fields[-1].lines.append(line)
    for message in messages:
        _drop_envelope(message)
    return messages


def _drop_envelope(message: SwiftMessage) -> None:
    lines = message.fields[-1].lines
    for index, line in enumerate(lines[1:], 1):
        if _END.fullmatch(line):
            del lines[index:]
            message.ended = True
            return
