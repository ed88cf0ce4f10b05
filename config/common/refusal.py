"""Messages and refusals that plain Python can raise and any face can put into its reader's language."""

from collections.abc import Sequence
from dataclasses import dataclass


def N_(text: str) -> str:
    """Marks text for the catalogue. `words.say` translates it when it is shown."""
    return text


@dataclass(frozen=True)
class Bilingual:
    """A text that is data, not part of the program, and so brings its own translation."""

    pl: str
    en: str = ""

    def __str__(self) -> str:
        return self.en or self.pl


class Message:
    def __init__(self, template: str, /, **params: object) -> None:
        self.template = template
        self.params = params

    def __str__(self) -> str:
        return self.template % self.params


class Refusal(Message, Exception):
    """Something cannot be done, for a cause that a person can act on."""

    # For programs, which cannot go by the words. A released code never changes.
    code = "refused"


class Refusals(Refusal):
    """Several causes under one heading, such as the faulty rows of a file."""

    code = "several_causes"

    def __init__(self, template: str, causes: Sequence[Message], /, **params: object) -> None:
        super().__init__(template, **params)
        self.causes = causes

    def __str__(self) -> str:
        return "\n".join([super().__str__(), *map(str, self.causes)])
