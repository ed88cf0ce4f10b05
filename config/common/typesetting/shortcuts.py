"""Spares WeasyPrint the work that it would repeat for every document made with one stylesheet.

It has no hooks for this, so some of its names are replaced while a document is made. A test holds that
the pages are the same without them."""

import copy
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from types import SimpleNamespace
from typing import Any
from xml.etree.ElementTree import Element

import pydyf  # type: ignore[import-untyped]
from weasyprint import css, draw
from weasyprint.draw import text as lettering
from weasyprint.draw.color import get_color
from weasyprint.formatting_structure.boxes import Box, ParentBox
from weasyprint.layout import background, block, inline, percent, table

from config.common.typesetting.fonts import USUAL

_SIDES = ("top", "right", "bottom", "left")
_USED_LENGTHS = (
    *(f"{space}_{side}" for space in ("margin", "padding") for side in _SIDES),
    *(f"border_{side}_width" for side in _SIDES),
    *(f"{limit}{axis}" for limit in ("", "min_", "max_") for axis in ("width", "height")),
)
_RADII = [f"border_{side}_{end}_radius" for side in ("top", "bottom") for end in ("left", "right")]
_BARE = {"background": None, **dict.fromkeys(_RADII, (0, 0))}
# pydyf asks for the highest level, which takes over twice as long and saves a fiftieth of the file.
_QUICKER_ZLIB = SimpleNamespace(compress=zlib.compress, compressobj=lambda level: zlib.compressobj())
_layout_backgrounds, _avoid_collisions = background.layout_box_backgrounds, inline.avoid_collisions
_StyleFor, _split_first_line, _strut = css.StyleFor, inline.split_first_line, inline.strut
_draw_first_line, _draw_border = lettering.draw_first_line, draw.draw_border


@contextmanager
def taken(styles: dict[Any, Any]) -> Iterator[None]:
    """`styles` is the memory, kept by the caller between documents. One thread at a time may be inside."""
    replacements = [
        (css, "StyleFor", lambda *arguments: _KnownStyles(styles, *arguments)),
        (inline, "split_first_line", _known_line),
        (inline, "strut", _known_strut),
        (inline, "avoid_collisions", _place_line),
        (lettering, "draw_first_line", _draw_known_line),
        (draw, "draw_border", _draw_rule),
        (draw, "draw_outline", lambda stream, box: None),
        (background, "layout_box_backgrounds", _known_backgrounds),
        (Box, "is_in_normal_flow", _is_in_normal_flow),
        # With no named pages, a box need not ask its descendants.
        (ParentBox, "page_values", Box.page_values),
        (pydyf, "zlib", _QUICKER_ZLIB),
        *((module, "resolve_percentages", _known_lengths) for module in (block, inline, table)),
    ]
    originals = [(module, name, getattr(module, name)) for module, name, _replacement in replacements]
    try:
        for module, name, replacement in replacements:
            setattr(module, name, replacement)
        yield
    finally:
        for module, name, original in originals:
            setattr(module, name, original)


class _KnownStyles(_StyleFor):  # type: ignore[misc, valid-type]
    """The same declarations under the same parent compute to the same style, in whichever document."""

    def __init__(self, known: dict[Any, Any], *arguments: Any) -> None:
        self.known = known
        super().__init__(*arguments)

    def set_computed_styles(
        self, element: Any, parent: Any, root: Any = None, pseudo_type: str | None = None, **options: Any
    ) -> None:
        if isinstance(element, Element) and "id" in element.attrib:
            super().set_computed_styles(element, parent, root, pseudo_type, **options)
            return
        computed, declared = self.get_computed_styles(), self.get_cascaded_styles().get((element, pseudo_type), {})
        # Identities are safe to compare, as a known style keeps its parent and its declarations alive.
        values = tuple((name, value if name == "lang" else id(value)) for name, (value, _weight) in declared.items())
        key = id(computed.get((parent, None))), pseudo_type, values
        if key not in self.known:
            super().set_computed_styles(element, parent, root, pseudo_type, **options)
            self.known[key] = computed[element, pseudo_type]
        computed[element, pseudo_type] = self.known[key]


def _known_line(text: str, style: Any, context: Any, *limits: Any, **options: Any) -> Any:
    """Most of a document's words stand in the same place in every other."""
    known, key = vars(style).setdefault("known_lines", {}), (text, *limits, *options.items())
    if key not in known:
        known[key] = _split_first_line(text, style, context, *limits, **options)
    elif not hasattr(layout := known[key][0], "layout"):
        # Met twice, it stays shaped instead of being shaped again whenever it is drawn.
        layout.reactivate(style)
        layout.reactivate = layout.deactivate = lambda *_style: None
        if layout.text.strip() and set(layout.text).issubset(USUAL):
            layout.glyphs = _Glyphs()
    return known[key]


class _Glyphs:
    """Stands in for the page while a line is drawn once, and repeats what it was told on any later page."""

    def __init__(self) -> None:
        self.fonts: list[tuple[Any, dict[int, int], dict[int, str]]] = []
        self.calls: list[tuple[str, tuple[Any, ...]]] = []

    def record(self, stream: Any, *line: Any) -> None:
        def add_font(pango_font: Any) -> tuple[Any, float]:
            font, size = stream.add_font(pango_font)
            unused = copy.copy(font)
            unused.widths, unused.to_unicode = {}, {}
            self.fonts.append((pango_font, unused.widths, unused.to_unicode))
            return unused, size

        page = SimpleNamespace(
            add_font=add_font,
            ink_rect=stream.ink_rect,
            logical_rect=stream.logical_rect,
            set_text_matrix=lambda *_place: None,
            **{name: partial(self._note, name) for name in ("set_font_size", "set_text_rise", "show_text")},
        )
        _draw_first_line(page, *line)

    def repeat(self, stream: Any, place: Any) -> None:
        stream.set_text_matrix(*place.values)
        for pango_font, widths, to_unicode in self.fonts:
            font, _size = stream.add_font(pango_font)
            font.widths.update(widths)
            font.to_unicode.update(to_unicode)
        for name, arguments in self.calls:
            getattr(stream, name)(*arguments)

    def _note(self, name: str, *arguments: Any) -> None:
        self.calls.append((name, arguments))


def _draw_known_line(stream: Any, box: Any, overflow: str, ellipsis: Any, place: Any) -> Any:
    """Gives the line's emoji, of which a known line has none."""
    glyphs = getattr(box.pango_layout, "glyphs", None)
    if glyphs is None:
        return _draw_first_line(stream, box, overflow, ellipsis, place)
    if not glyphs.calls:
        glyphs.record(stream, box, overflow, ellipsis, place)
    glyphs.repeat(stream, place)
    return []


def _known_strut(style: Any) -> Any:
    if not hasattr(style, "known_strut"):
        style.known_strut = _strut(style)
    return style.known_strut


def _place_line(context: Any, line: Any, containing_block: Any, outer: bool = True) -> Any:
    """With no float to flow around, a line has all of its block's width."""
    if context.excluded_shapes or outer or containing_block.style["direction"] != "ltr":
        return _avoid_collisions(context, line, containing_block, outer)
    left = containing_block.content_box_x()
    # Added and taken away as WeasyPrint does, so that it rounds alike.
    return left, line.position_y, left + containing_block.width - left


def _known_lengths(box: Any, containing_block: Any) -> None:
    is_box = hasattr(containing_block, "width")
    size = (containing_block.width, containing_block.height) if is_box else tuple(containing_block)
    known = vars(box.style).setdefault("known_lengths", {})
    if lengths := known.get(size):
        vars(box).update(lengths)
        return
    percent.resolve_percentages(box, containing_block)
    if box.style["border_collapse"] != "collapse":
        known[size] = {name: getattr(box, name) for name in _USED_LENGTHS}


def _known_backgrounds(page: Any, box: Any, *arguments: Any, **options: Any) -> None:
    """Nearly every style has no background and square corners."""
    if hasattr(box.style, "is_bare") and box is not page:
        for name, value in _BARE.items():
            setattr(box, name, value)
        for child in box.all_children():
            _known_backgrounds(page, child, *arguments)
        return
    _layout_backgrounds(page, box, *arguments, **options)
    if box.background is None and all((0, "px") in box.style[name] for name in _RADII):
        box.style.is_bare = True


def _is_in_normal_flow(box: Any) -> bool:
    return box.style["float"] == "none" and box.style["position"] in ("static", "relative")


def _draw_rule(stream: Any, box: Any) -> None:
    """A line under a table's cell is a rectangle. WeasyPrint clips a whole frame for it."""
    style, thickness = box.style, box.border_bottom_width
    others = box.border_top_width or box.border_left_width or box.border_right_width
    if not (others or thickness):
        return
    if box.element_tag not in ("td", "th") or others or style["border_bottom_style"] != "solid":
        _draw_border(stream, box)
        return
    with stream.artifact():
        stream.set_color(get_color(style, "border_bottom_color"))
        bottom = box.border_box_y() + box.border_height()
        stream.rectangle(box.border_box_x(), bottom - thickness, box.border_width(), thickness)
        stream.fill()
