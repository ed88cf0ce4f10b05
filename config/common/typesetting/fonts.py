"""The documents' font, as two families: `Document` has the characters of nearly every document, and `Wide` has the rest
of Latin, Greek and Cyrillic. Other scripts fall back on the system's fonts."""

import base64
import io
import zlib
from functools import partial
from pathlib import Path

import font_source_sans_pro
from django.core.cache import cache
from fontTools import subset
from fontTools.ttLib import TTFont

_FOLDER = Path(font_source_sans_pro.font_directory)
_FILES = {400: "SourceSansPro-Regular.ttf", 600: "SourceSansPro-Semibold.ttf"}
USUAL = "".join(map(chr, range(0x20, 0x7F))) + "ĄĆĘŁŃÓŚŹŻąćęłńóśźż\u00a0§°²³·×–—−„”…→"


def font_faces() -> str:
    faces = []
    for weight, name in _FILES.items():
        path = _FOLDER / name
        # Cutting takes longer than several documents do, so processes share the result.
        usual = cache.get_or_set(f"font-{zlib.crc32(USUAL.encode() + path.read_bytes())}", partial(_cut, path), None)
        for family, address in (("Document", usual), ("Wide", path.as_uri())):
            faces.append(f'@font-face {{ font-family: {family}; font-weight: {weight}; src: url("{address}") }}')
    return "".join(faces)


def _cut(path: Path) -> str:
    """Also without hints, ligatures and alternates, which every document would have to sift out."""
    font, content = TTFont(path), io.BytesIO()
    subsetter = subset.Subsetter(subset.Options(hinting=False, layout_features=["kern"]))
    subsetter.populate(text=USUAL)
    subsetter.subset(font)
    font.save(content)
    return f"data:font/ttf;base64,{base64.b64encode(content.getvalue()).decode()}"
