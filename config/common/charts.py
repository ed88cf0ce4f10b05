"""Server-drawn SVG, shared by pages and PDFs. Series differ in fill, so they also print in black and white."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import groupby

from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from config.common.numbers import format_number

WIDTH, HEIGHT = 640, 170
TOP, BOTTOM = 12, 22
# At the larger type that a phone gets.
DIGIT_WIDTH = 12
GRID_LINES = 4
_BARE_WIDTH, _BARE_HEIGHT = 660, 120
_QUIET_ZONE = 2
_FILLS = (("#0b5cad", "#0b5cad"), ("#ffffff", "#5b6675"))
_PALE = "#b9d3ee"
_TEXT = '<text x="{}" y="{}" text-anchor="{}" font-size="12" fill="#4a5563">{}</text>'


def _grid_step(highest: int) -> int:
    magnitude = 1
    while True:
        for multiple in (1, 2, 5):
            if multiple * magnitude * GRID_LINES >= highest:
                return multiple * magnitude
        magnitude *= 10


def bar_chart(
    *, title: str, labels: Sequence[str], series: Sequence[Sequence[int | None]], pale: Collection[int] = ()
) -> SafeString:
    """One or two series of values from zero up. The first is solid; the second is outlined, to its left.

    At the `pale` positions the first is only tinted, for a value that is not complete.
    """
    step = _grid_step(max((value or 0 for one in series for value in one), default=0))
    floor = HEIGHT - BOTTOM
    scale = (floor - TOP) / (step * GRID_LINES)
    left = 8 + DIGIT_WIDTH * len(format_number(step * GRID_LINES))
    slot = (WIDTH - left) / len(labels)
    width = slot * 0.7 / len(series)
    shapes = []
    for line in range(GRID_LINES + 1):
        y = round(floor - line * step * scale, 1)
        shapes.append(format_html('<path d="M{} {}H{}" stroke="#d5dae1" stroke-width="0.7"/>', left, y, WIDTH))
        shapes.append(format_html(_TEXT, left - 6, y + 4, "end", format_number(line * step)))
    for index, label in enumerate(labels):
        middle = left + slot * (index + 0.5)
        shapes.append(format_html(_TEXT, round(middle, 1), HEIGHT - 5, "middle", label))
        for place, (one, (fill, stroke)) in enumerate(zip(series, _FILLS, strict=False), 1):
            if value := one[index]:
                box = (middle + slot * 0.35 - place * width, floor - value * scale, width - 2, value * scale)
                shapes.append(
                    format_html(
                        '<rect x="{}" y="{}" width="{}" height="{}" fill="{}" stroke="{}"/>',
                        *(round(edge, 1) for edge in box),
                        _PALE if place == 1 and index in pale else fill,
                        stroke,
                    )
                )
    return format_html(
        '<svg class="chart" xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {} {}" role="img" aria-label="{}"'
        ' font-family="system-ui, sans-serif">{}</svg>',
        WIDTH,
        HEIGHT,
        title,
        format_html_join("", "{}", ((shape,) for shape in shapes)),
    )


def bare_bars(*, title: str, series: Sequence[Sequence[int]], pale: Collection[int] = ()) -> SafeString:
    """The same bars with no words, to stand over a table of their numbers."""
    scale = (_BARE_HEIGHT - 2) / max(1, *(value for one in series for value in one))
    slot = _BARE_WIDTH / len(series[0])
    width = slot * 0.7 / len(series)
    outlines: dict[tuple[str, str], str] = defaultdict(str)
    for place, (one, (fill, stroke)) in enumerate(zip(series, _FILLS, strict=False), 1):
        for index, value in enumerate(one):
            if value:
                outlines[_PALE if place == 1 and index in pale else fill, stroke] += (
                    f"M{slot * (index + 0.85) - place * width:.1f} {_BARE_HEIGHT - 1}"
                    f"v{-value * scale:.1f}h{width - 2:.1f}v{value * scale:.1f}z"
                )
    paths = [(outline, *paints) for paints, outline in outlines.items()]
    return _figure("bars", _BARE_WIDTH, _BARE_HEIGHT, title, paths)


def qr_code(text: str, *, title: str) -> SafeString:
    # It is slow to import, and most commands draw no code.
    import segno

    # Readers take any of the eight masks, and trying them all is most of the work.
    code = segno.make(text, error="m", encoding="utf-8", micro=False, mask=2)
    side, runs = len(code.matrix) + 2 * _QUIET_ZONE, []
    for y, row in enumerate(code.matrix, _QUIET_ZONE):
        x = _QUIET_ZONE
        for is_dark, modules in groupby(row):
            length = len(list(modules))
            if is_dark:
                runs.append(f"M{x} {y}h{length}v1h-{length}z")
            x += length
    return _figure(
        "qr", side, side, title, [(f"M0 0h{side}v{side}H0z", "#ffffff", "none"), ("".join(runs), "#000000", "none")]
    )


def _figure(kind: str, width: int, height: int, title: str, paths: Sequence[tuple[str, str, str]]) -> SafeString:
    """Each path is its outline, its fill and its stroke."""
    return format_html(
        '<svg class="{}" xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {} {}" role="img"><title>{}</title>{}</svg>',
        kind,
        width,
        height,
        title,
        format_html_join("", '<path d="{}" fill="{}" stroke="{}"/>', paths),
    )
