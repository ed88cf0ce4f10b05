import codecs

from config.common.refusal import N_, Refusal

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1250", "iso-8859-2", "cp852")
_POLISH_LETTERS = "ąćęłńóśźżĄĆĘŁŃÓŚŹŻ"


def _declared_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:200]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return None


def decode(data: bytes) -> str:
    """Unicode in any form, or else the Polish code page that gives the most Polish letters."""
    declared = _declared_encoding(data)
    try:
        text = data.decode(declared or "utf-8")
    except UnicodeDecodeError:
        # Real UTF-8 letters beside broken bytes mean damage, which a code page would hide.
        if declared or _polish_letters(data.decode("utf-8", "ignore")) > 2:
            raise Refusal(N_("The file mixes encodings or is cut short. Save it again as UTF-8.")) from None
        text = max((data.decode(page, "replace") for page in _CODE_PAGES), key=_polish_letters)
    if "\0" in text:
        raise Refusal(N_("This is not a text file or an XLSX workbook."))
    return text


def _polish_letters(text: str) -> int:
    return sum(map(text.count, _POLISH_LETTERS))
