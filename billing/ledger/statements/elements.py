"""XML read without trusting it, and its elements found in any namespace."""

import re

from lxml import etree

from config.common.refusal import N_, Refusal
from config.common.text import tidy

Element = etree._Element

# The text is already decoded, so what it declares no longer holds.
_DECLARATION = re.compile(r"\A<\?xml[^>]*\?>")


def parse_xml(text: str) -> Element:
    if re.search("<!DOCTYPE", text, re.IGNORECASE):
        raise Refusal(N_("The file has a DOCTYPE, which no bank statement has. Download it again as camt.053."))
    parser = etree.XMLParser(
        resolve_entities=False, load_dtd=False, no_network=True, remove_comments=True, remove_pis=True
    )
    try:
        return etree.fromstring(_DECLARATION.sub("", text).encode(), parser)
    except etree.XMLSyntaxError as error:
        raise Refusal(
            N_("The XML is damaged or cut short in line %(line)s. Download the statement again."),
            line=error.lineno,
        ) from error


def find_all(parent: Element, path: str) -> list[Element]:
    return parent.findall("/".join(f"{{*}}{name}" for name in path.split("/")))


def find_text(parent: Element, *paths: str) -> str:
    """From the first of the paths that has any."""
    texts = (tidy(element.text or "") for path in paths for element in find_all(parent, path))
    return next(filter(None, texts), "")


def unreadable(parent: Element, name: str) -> Refusal:
    return Refusal(
        N_("The element %(name)s near line %(line)s is missing or damaged. Download the statement again."),
        name=name,
        line=parent.sourceline,
    )
