"""Inline SVG made only of straight-edged paths, such as QR codes and bars, drawn straight into the page."""

import re
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element

from tinycss2.color5 import parse_color  # type: ignore[import-untyped]

_STRAIGHT = re.compile(r"(?:[MmHhVv][-\d. ]+|[zZ])+")
_STEP = re.compile(r"([MmHhVvzZ])(-?[\d.]*) ?(-?[\d.]*)")
_RECTANGLE = re.compile(r"M(\d+) (\d+)h(\d+)v(\d+)h-\3z")
_UNDERSTOOD = {"d", "fill", "stroke", "class"}


@dataclass(frozen=True)
class Drawing:
    """It stands in WeasyPrint's image cache, and so has an image's two methods."""

    width: float
    height: float
    paths: list[Element]

    @classmethod
    def of(cls, svg: Element) -> "Drawing | None":
        """None if it takes WeasyPrint's full SVG support."""
        paths = [child for child in svg if child.tag != "title"]
        box = svg.get("viewbox", "").split()
        if box[:2] != ["0", "0"] or not all(
            path.tag == "path" and set(path.attrib) <= _UNDERSTOOD and _STRAIGHT.fullmatch(path.get("d", ""))
            for path in paths
        ):
            return None
        return cls(float(box[2]), float(box[3]), paths)

    def get_intrinsic_size(self, resolution: float, font_size: float) -> tuple[None, None, float]:
        return None, None, self.width / self.height

    def draw(self, stream: Any, width: float, height: float, style: Any) -> None:
        stream.transform(a=width / self.width, d=height / self.height)
        stream.set_line_width(1)
        for path in self.paths:
            fill, stroke = path.get("fill", "black"), path.get("stroke", "none")
            if fill != "none":
                stream.set_color(parse_color(fill))
            if stroke != "none":
                stream.set_color(parse_color(stroke), stroke=True)
            paint = {(True, True): "B", (True, False): "f", (False, True): "S"}.get((fill != "none", stroke != "none"))
            stream.stream.append(f"{_operators(path.attrib['d'])} {paint or 'n'}".encode())


def _operators(outline: str) -> str:
    if not _RECTANGLE.sub("", outline):
        return " ".join(f"{x} {y} {width} {height} re" for x, y, width, height in _RECTANGLE.findall(outline))
    operators = []
    x = y = 0.0
    start = x, y
    for step, first, second in _STEP.findall(outline):
        if step in "zZ":
            x, y = start
            operators.append("h")
            continue
        is_relative = step.islower()
        if step in "Mm":
            start = x, y = float(first) + x * is_relative, float(second) + y * is_relative
        elif step in "Hh":
            x = float(first) + x * is_relative
        else:
            y = float(first) + y * is_relative
        operators.append(f"{round(x, 3):g} {round(y, 3):g} {'m' if step in 'Mm' else 'l'}")
    return " ".join(operators)
