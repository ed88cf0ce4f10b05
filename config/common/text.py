import re
import unicodedata
from itertools import filterfalse

LONGEST_WORD = 40


def fold(text: str) -> str:
    """Lower case with no accents and single spaces, for comparing what people typed."""
    if text.isascii():
        return " ".join(text.lower().split())
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ł", "l"))
    return " ".join("".join(filterfalse(unicodedata.combining, letters)).split())


def words_of(text: str) -> list[str]:
    """Each folded word once."""
    return list(dict.fromkeys(word[:LONGEST_WORD] for word in re.findall(r"[^\W_]+", fold(text))))


def natural_order(text: str) -> list[tuple[int, str]]:
    """A key that sorts flat 2 before flat 10."""
    return [
        (len(word) if word.isdecimal() else LONGEST_WORD, word) for word in re.findall(r"[0-9]+|[^\W0-9_]+", fold(text))
    ]


def street_of(address: str) -> str:
    """An address without its postcode and town, where they come last."""
    return re.split(r",?\s+(?=[0-9]{2}-[0-9]{3}\s[^0-9]*$)", address, maxsplit=1)[0]


def tidy(text: str) -> str:
    """One line of composed Unicode with no invisible characters."""
    line = " ".join(text.split())
    if line.isascii() and line.isprintable():
        return line
    composed = unicodedata.normalize("NFC", line)
    return (composed if composed.isprintable() else "".join(filter(str.isprintable, composed))).strip()
