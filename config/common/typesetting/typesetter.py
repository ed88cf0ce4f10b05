"""Turns HTML into PDFs with one stylesheet, parsed once."""

import gc
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

import weasyprint
from weasyprint.text.fonts import FontConfiguration

from config.common.typesetting.fonts import font_faces
from config.common.typesetting.markup import Markup

# The only release supported, as in pyproject.toml: this whole package uses WeasyPrint's internals.
KNOWN_RELEASE = "70"
# What the shortcuts remember grows with every name and amount, so it is dropped after this many documents.
FORGET_AFTER = 100
# Pango's font map must not be used by two threads at once, and the shortcuts hold for the whole process.
_one_at_a_time = threading.Lock()


class _KnownMatches:
    def __init__(self, matcher: Any) -> None:
        self.matcher = matcher
        self.known: dict[tuple[Any, ...], Any] = {}

    def match(self, element: Any) -> Any:
        above = element.parent.lineage if element.parent else ()
        element.lineage = lineage = (*above, element.etree_element.tag, element.etree_element.get("class"))
        if lineage not in self.known:
            self.known[lineage] = self.matcher.match(element)
        return self.known[lineage]


class Typesetter:
    """Makes tagged PDFs with one stylesheet. Keep it for the life of the process.

    The stylesheet may select only by the tags and classes of an element and its ancestors. It may not use
    named pages, outlines, rules between columns or pictures in borders."""

    def __init__(self, rules: str) -> None:
        self.fonts = FontConfiguration()
        self.stylesheet = weasyprint.CSS(string=font_faces() + rules, font_config=self.fonts)
        self.stylesheet.matcher = _KnownMatches(self.stylesheet.matcher)
        self.styles: dict[Any, Any] = {}
        self.made = 0

    def pdf(self, html: str) -> bytes:
        """Lays the HTML out, and gives the file."""
        markup = Markup(html)
        with _one_at_a_time, _collecting_afterwards(), self._shortcuts():
            self.made += 1
            if self.made % FORGET_AFTER == 0:
                self.styles.clear()
                gc.collect()
            return markup.write_pdf(
                stylesheets=[self.stylesheet], font_config=self.fonts, cache=markup.images, pdf_tags=True
            )

    def _shortcuts(self) -> AbstractContextManager[None]:
        if weasyprint.__version__.partition(".")[0] != KNOWN_RELEASE:
            return nullcontext()
        from config.common.typesetting import shortcuts

        return shortcuts.taken(self.styles)


@contextmanager
def _collecting_afterwards() -> Iterator[None]:
    """Nearly all that a render allocates lives until it ends, so looking for garbage meanwhile is time lost."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
