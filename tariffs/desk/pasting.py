"""A price table pasted from a spreadsheet or a PDF, or uploaded as CSV or XLSX."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import islice

from django.conf import settings
from django.utils import translation

from config.common.numbers import parse_decimal
from config.common.refusal import N_, Refusal
from config.common.sheets.grid import check_small, grids
from config.common.sheets.table import Column, MissingColumns, Problems, Row, read_table, text
from config.common.text import fold, tidy
from tariffs.models import Group, Tariff
from tariffs.models.prices import column_label
from tariffs.rules.tariff import Price

Prices = dict[str, dict[Price, Decimal | None]]

MAX_ROWS = 2000
MAX_KILOBYTES = 1000
_DASHES = {"-", "–", "—", "−"}
_ALIASES = {
    Price.GAS_EXEMPT: ["gas", "gas without excise", "gaz bez akcyzy", "cena bez akcyzy", "bez akcyzy"],
    Price.GAS_HEATING: [
        "gas with excise",
        "gaz z akcyzą",
        "cena z akcyzą",
        "z akcyzą",
        "cele opałowe",
        "przeznaczone do celów opałowych",
    ],
    Price.SUBSCRIPTION: [
        "abonament",
        "opłata abonamentowa",
        "stawka opłaty abonamentowej",
        "stawki opłat abonamentowych",
    ],
    Price.VARIABLE: ["variable rate", "stawka zmienna", "zmienna"],
    Price.FIXED: ["fixed rate", "stawka stała", "stała"],
    Price.CAPACITY: ["capacity rate", "stawka za moc", "za moc"],
}


def read_prices(tariff: Tariff, data: bytes) -> Prices:
    """By named columns where there is a header that we know; otherwise as the tariffs print their tables."""
    check_small(data, kilobytes=MAX_KILOBYTES)
    groups = {_bare(group.code): group for group in tariff.groups.all()}
    problems = Problems()
    try:
        rows = read_table(data, _columns(tariff), problems)
    except MissingColumns:
        rows = list(_printed_rows(tariff, groups, data, problems))
    prices: Prices = {}
    for row in rows:
        with problems.at(row.number):
            group = groups.get(_bare(row["group"]))
            if group is None:
                raise Refusal(N_("%(tariff)s has no group %(group)s."), tariff=tariff.name, group=row["group"])
            values = {column: row[column] for column in tariff.columns if column in row.values}
            if prices.setdefault(group.code, values) != values:
                raise Refusal(N_("Group %(group)s is given twice, with different prices."), group=group.code)
    problems.refuse_if_any()
    if not prices:
        raise Refusal(N_("No row begins with one of this tariff's groups."))
    return prices


def _bare(code: str) -> str:
    return re.sub(r"[\s\-–—‐]", "", fold(code))


def _price(cell: str) -> Decimal | None:
    return None if cell in _DASHES else parse_decimal(cell)


def _columns(tariff: Tariff) -> list[Column]:
    group = Column("group", text(20), ["code", "grupa", "grupa taryfowa"], required=True)
    return [
        group,
        *(Column(column, _price, _headings(column), required=column == tariff.columns[0]) for column in tariff.columns),
    ]


def _headings(column: Price) -> list[str]:
    """With the desk's own, so that a table copied from the desk can be pasted back."""
    headings = list(_ALIASES[column])
    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            headings.append(column_label(column))
    return headings


def columns_left_out(tariff: Tariff, prices: Prices) -> list[Price]:
    """Those in which a group that was read keeps its old price, as under a heading that we do not know."""
    groups = [group for group in tariff.groups.all() if group.code in prices]
    return [
        column
        for column in tariff.columns
        if any(column in group.prices and column not in prices[group.code] for group in groups)
    ]


def _printed_rows(tariff: Tariff, groups: dict[str, Group], data: bytes, problems: Problems) -> Iterator[Row]:
    # Operators print the fixed rate, the capacity rate and then the variable one.
    order = tariff.columns if tariff.kind == Tariff.Kind.SALE else (Price.FIXED, Price.CAPACITY, Price.VARIABLE)
    splits = (
        [(number, _cells(cells)) for number, cells in islice(grid, MAX_ROWS)]
        for grid in grids(data, delimiters="\t;,|")
    )

    def group_of(cells: list[str]) -> Group | None:
        return groups.get(_bare(cells[0])) if cells else None

    def fit(lines: list[tuple[int, list[str]]]) -> int:
        return sum(_looks_like_prices(cells) + bool(group_of(cells)) for _number, cells in lines)

    for number, cells in max(splits, key=fit, default=[]):
        group = group_of(cells)
        if not (group or _looks_like_prices(cells)):
            continue
        with problems.at(number):
            numbers = [_price(cell) for cell in cells[1:]]
            columns: Sequence[Price] = order
            if group and len(numbers) != len(order):
                # A PDF drops the empty cells, which leaves the prices that the group has.
                columns = [column for column in order if column in group.prices]
            if group and len(numbers) != len(columns):
                raise Refusal(
                    N_("Group %(group)s needs %(count)s net prices, and the row has %(found)s."),
                    group=group.code,
                    count=len(columns),
                    found=len(numbers),
                )
            yield Row(number, {"group": cells[0], **dict(zip(columns, numbers, strict=False))})


def _cells(raw: list[str]) -> list[str]:
    cells = [tidy(cell) for cell in raw if tidy(cell)]
    # Text from a PDF has only spaces, and may have them inside a code too, as in "W - 1.1".
    return re.sub(r"^([A-Z]) ?[-–] ?(?=\d)", r"\1-", cells[0]).split() if len(cells) == 1 else cells


def _looks_like_prices(cells: list[str]) -> bool:
    is_code = len(cells) > 2 and re.fullmatch(r"[A-Za-z][\w.\-– ]{0,19}", cells[0])
    return bool(is_code) and all(cell in _DASHES or re.fullmatch(r"[\d ]+([.,]\d+)?", cell) for cell in cells[1:])
