"""The one place where messages and refusals become words."""

from datetime import date
from decimal import Decimal

from django.utils import formats, translation

from config.common.numbers import format_number
from config.common.refusal import Bilingual, Message, Refusals


def say(message: Message) -> str:
    template, params = (
        translation.gettext(message.template),
        {name: show(each) for name, each in message.params.items()},
    )
    for name, value in params.items():
        # The dot of "sp. z o.o." also ends the sentence.
        if value.endswith("."):
            template = template.replace(f"%({name})s.", f"%({name})s")
    text = template % params
    if isinstance(message, Refusals):
        return "\n".join([text, *map(say, message.causes)])
    return text


def show(value: object) -> str:
    if isinstance(value, Message):
        return say(value)
    if isinstance(value, Bilingual):
        return in_reader_language(value.pl, value.en)
    if isinstance(value, date):
        return formats.date_format(value)
    if isinstance(value, Decimal):
        return format_number(value)
    return str(value)


def in_both_languages(message: Message) -> Bilingual:
    """For a message that is stored now and read later, by somebody whose language is not known."""
    with translation.override("pl"):
        polish = say(message)
    with translation.override("en"):
        return Bilingual(polish, say(message))


def in_reader_language(polish: str, english: str) -> str:
    """Picks between the two wordings of a text that staff entered."""
    return english if english and translation.get_language() == "en" else polish
