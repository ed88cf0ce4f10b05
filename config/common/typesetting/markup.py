"""Our own templates' HTML, read by libxml2 instead of WeasyPrint's parser, which is written in Python."""

from collections.abc import Mapping
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder

import cssselect2  # type: ignore[import-untyped]
import lxml.etree
import weasyprint

from config.common.typesetting.drawings import Drawing

_BLOCKS = {"body", "div", "p", "h1", "h2", "table", "thead", "tbody", "tfoot", "tr", "th", "td"}


class _Builder(TreeBuilder):
    def start(self, tag: Any, attributes: Mapping[str, str], /) -> Element:
        return super().start(tag, dict(attributes))


def _read(html: str) -> Element:
    # A logo is one long attribute.
    parser = lxml.etree.HTMLParser(target=_Builder(), huge_tree=True)  # type: ignore[arg-type]
    root: Element = lxml.etree.fromstring(html, parser)  # type: ignore[assignment]
    # The templates' indentation would become hundreds of boxes, only to be thrown away.
    for element in root.iter():
        if element.tag in _BLOCKS:
            element.text = element.text and element.text.lstrip(" \n")
            element.tail = element.tail and element.tail.lstrip(" \n")
    return root


class Markup(weasyprint.HTML):
    """It may load nothing but `data:` addresses, and has no styles but those that it is rendered with."""

    def __init__(self, html: str) -> None:
        root = _read(html)
        self.url_fetcher = weasyprint.URLFetcher(allowed_protocols={"data"})
        self.base_url, self.media_type = None, "print"
        self.images: dict[str, Any] = {}
        pictures = list(root.iter("svg"))
        drawings = [Drawing.of(svg) for svg in pictures]
        if not all(drawings):
            # libxml2 knows nothing of SVG's namespace and mixed-case names.
            super().__init__(string=html, url_fetcher=self.url_fetcher)
            return
        for svg, drawing in zip(pictures, drawings, strict=True):
            address = f"drawing:{len(self.images)}"
            self.images[address] = drawing
            svg.attrib = {"class": svg.get("class", ""), "src": address, "alt": svg.findtext("title", "")}
            svg.tag = "img"
            del svg[:]
        self.etree_element = root
        self.wrapper_element = cssselect2.ElementWrapper.from_html_root(root)
        # WeasyPrint goes over the elements several times, and would wrap each of them anew.
        self.wrapper_element.iter_subtree = list(self.wrapper_element.iter_subtree()).__iter__

    def _ua_stylesheets(self, forms: bool = False) -> list[Any]:
        return []
