"""FA(3)'s elements, and the text and numbers that they take."""

import re
from collections.abc import Iterable
from decimal import Decimal

from lxml import etree

NAMESPACE = "http://crd.gov.pl/wzor/2025/06/25/13775/"
SHORT, LONG = 256, 512
YES, NO = "1", "2"

Element = etree._Element

# XML cannot hold some of these. KSeF rejects the others, though the schema allows them.
_PLANE_ENDS = "".join(chr(plane << 16 | end) for plane in range(17) for end in (0xFFFE, 0xFFFF))
_FORBIDDEN = re.compile(f"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufdd0-\ufdef{_PLANE_ENDS}]")


def group(name: str, *children: Element | None) -> Element:
    element = etree.Element(f"{{{NAMESPACE}}}{name}", nsmap={None: NAMESPACE})  # type: ignore[dict-item]
    element.extend(child for child in children if child is not None)
    return element


def leaf(name: str, value: object, *, length: int = SHORT) -> Element:
    element = group(name)
    # Adding zero turns −0.00 into 0.00.
    text = f"{value + 0:f}" if isinstance(value, Decimal) else plain(str(value)) or "-"
    element.text = text if len(text) <= length else f"{text[: length - 1]}…"
    return element


def plain(text: str) -> str:
    return " ".join(_FORBIDDEN.sub(" ", text).split())


def total(amounts: Iterable[Decimal]) -> Decimal:
    return sum(amounts, Decimal("0.00"))
