import codecs
import re

from config.common.refusal import N_, Refusal

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1250", "iso-8859-2", "cp852")
_LETTERS = "ąćęłńóśźżĄĆĘŁŃÓŚŹŻ"
_POLISH = re.compile(f"[{_LETTERS}]")
_NOT_POLISH = re.compile(f"[^\\x00-\\x7f{_LETTERS}\u00a0„”“’–—…°§€]")
_CAPITAL_IN_A_WORD = re.compile(r"(?<=[^\W\d])[ĄĆĘŁŃÓŚŹŻ](?=[a-z])")
_ALIEN_IN_A_WORD = re.compile("[A-Z][\\u04c0-\\u04ff]")


def _declared_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:200]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return None


def decode(data: bytes) -> str:
    """Unicode in any form, or else the Polish code page that reads most like Polish."""
    declared = _declared_encoding(data)
    try:
        text = data.decode(declared or "utf-8")
    except UnicodeDecodeError:
        # Real UTF-8 letters beside broken bytes mean damage, which a code page would hide.
        if declared or _polish_letters(data.decode("utf-8", "ignore")) > 2:
            raise Refusal(N_("The file mixes encodings or is cut short. Save it again as UTF-8.")) from None
        text = _by_code_page(data)
    if not declared and _ALIEN_IN_A_WORD.search(text) and not _POLISH.search(text):
        # Two Polish capitals in a row, as in RÓŻA, can happen to be valid UTF-8.
        text = _by_code_page(data)
    if "\0" in text:
        raise Refusal(N_("This is not a text file or a workbook."))
    return text


def _by_code_page(data: bytes) -> str:
    readings = (data.decode(page, "replace") for page in _CODE_PAGES)
    return max(readings, key=lambda text: _polish_letters(text) - sum(1 for _each in _CAPITAL_IN_A_WORD.finditer(text)))


def _polish_letters(text: str) -> int:
    return sum(map(text.count, _LETTERS))


def doubtful_words(data: bytes, text: str) -> str:
    """The first words that a guess at the code page has not made Polish. Empty if there was no guess."""
    found = _NOT_POLISH.search(text)
    if not found or _declared_encoding(data) or text.encode() == data:
        return ""
    return " ".join(text[max(0, found.start() - 12) : found.end() + 12].split())
