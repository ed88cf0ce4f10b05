"""A price table pasted from a spreadsheet or a PDF, or uploaded as CSV or XLSX."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction

from django.conf import settings
from django.utils import translation

from config.common.numbers import parse_decimal
from config.common.refusal import N_, Message, Refusal
from config.common.sheets.table import Column, MissingColumns, Problems, Row, read_table, text
from config.common.sheets.units import Units
from tariffs.desk import lines
from tariffs.desk.criteria import Criteria
from tariffs.desk.lines import DASHES, Line, bare, without_footnote
from tariffs.desk.pasted_criteria import criteria_columns, criteria_in
from tariffs.models import Group, Tariff
from tariffs.models.prices import column_label
from tariffs.queries import excise_rates
from tariffs.rules.excise import find_excise_rate
from tariffs.rules.tariff import Gas, Price, area_code, code_in_area

Prices = dict[str, dict[Price, Decimal | None]]

# As many as one form can send back.
MOST_GROUPS = 300
MONTHLY = {Price.SUBSCRIPTION, Price.TRADE_FEE, Price.FIXED, Price.CAPACITY}
_PER_KWH = {Price.GAS_EXEMPT, Price.GAS_HEATING, Price.VARIABLE}
_GROSZE_PER_KWH: Units = {"gr/kwh": 1, "zl/mwh": Fraction(1, 10), "zl/kwh": 100}
# A capacity rate is a fraction of a grosz, and the lowest fixed rates are a few złoty.
_HIGHEST_CAPACITY_RATE = 2
_code = text(20)

_CODE = re.compile(r"[^\W\d_][\w.\-–+/ ]{0,19}")
_NUMBER = re.compile(r"[\d ]+([.,]\d+)?")
_AREA_HEADING = re.compile(r"(?:[\d.]+ )?(?:obszar(?: taryfowy)?|(?:tariff )?area):? (\w+):?", re.IGNORECASE)
_AREA_SUFFIX = re.compile(r"_([A-Za-z]{2,})$")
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
    Price.TRADE_FEE: ["opłata handlowa", "stawka opłaty handlowej"],
    Price.VARIABLE: ["variable rate", "variable, gr/kWh", "stawka zmienna", "zmienna"],
    Price.FIXED: ["fixed rate", "fixed, zł/month", "stawka stała", "stała"],
    Price.CAPACITY: ["capacity rate", "stawka za moc", "za moc"],
}


@dataclass
class PastedTable:
    """Each part is by group, under the code that the tariff has or would give it."""

    prices: Prices = field(default_factory=dict)
    areas: dict[str, str] = field(default_factory=dict)
    criteria: dict[str, Criteria] = field(default_factory=dict)
    # All that was skipped, dropped or assumed.
    notes: list[Message] = field(default_factory=list)


def read_prices(tariff: Tariff, data: bytes) -> Prices:
    return read_price_table(tariff, data).prices


def read_price_table(tariff: Tariff, data: bytes) -> PastedTable:
    """Reads by named columns where there is a header that we know, and otherwise as the tariffs print their tables.

    A group that the tariff lacks is a new one in a draft, and a fault in any other.
    """
    found = lines.best_lines(data, delimiters="\t;,|", fit=lambda cells: _fit(_cells(cells)))
    groups = {bare(group.code): group for group in tariff.groups.all()}
    table, problems = PastedTable(), Problems()
    try:
        rows, has_header = read_table(data, _columns(tariff), problems), True
        table.notes += problems.attempt.tables[data].notes
    except MissingColumns:
        has_header = False
        rows = list(_printed_rows(tariff, groups, found, problems, table.notes))
    for row in rows:
        with problems.at(row.number):
            _take(row, table, tariff, groups)
    problems.refuse_if_any()
    if not table.prices and tariff.is_draft:
        raise Refusal(N_("No row has a group's code and then its prices."))
    if not table.prices:
        raise Refusal(N_("No row begins with one of this tariff's groups."))
    new = [code for code in table.prices if bare(code) not in groups]
    if new and len(groups) + len(new) > MOST_GROUPS:
        raise Refusal(N_("The desk takes up to %(limit)s groups. Load a larger tariff from YAML."), limit=MOST_GROUPS)
    if not has_header:
        _convert_from_mwh(table, [cells for number, cells in found if number < rows[0].number])
    _complete_new_groups(table, tariff, new)
    return table


def _take(row: Row, table: PastedTable, tariff: Tariff, groups: dict[str, Group]) -> None:
    printed = lines.with_plain_code(row["group"])
    code, area = _code_and_area(without_footnote(printed), row["tariff_area"] or "")
    group = _stored(groups, printed, area)
    if group:
        code = group.code
    elif tariff.is_draft:
        if not _CODE.fullmatch(_code(code)):
            raise Refusal(N_("“%(text)s” is not a group's code."), text=code)
        code = next((each for each in table.prices if bare(each) == bare(code)), code)
        table.areas[code] = area
    else:
        raise Refusal(N_("%(tariff)s has no group %(group)s."), tariff=tariff.name, group=printed)
    if printed != without_footnote(printed) and bare(printed) != bare(code):
        table.notes.append(lines.footnote_note(row.number, printed))
    values = {column: row[column] for column in tariff.columns if column in row.values}
    if table.prices.setdefault(code, values) != values:
        raise Refusal(N_("Group %(group)s is given twice, with different prices."), group=code)
    if criteria := criteria_in(row.values):
        table.criteria[code] = criteria


def _code_and_area(code: str, area: str) -> tuple[str, str]:
    """An area at the end of a code, as in `W-3.6_PO`, counts before that of a column or a heading."""
    if suffix := _AREA_SUFFIX.search(code):
        return code[: suffix.start(1)] + area_code(suffix[1]), area_code(suffix[1])
    return code_in_area(code, area_code(area)), area_code(area)


def _stored(groups: dict[str, Group], printed: str, area: str) -> Group | None:
    code = without_footnote(printed)
    plain = groups.get(bare(printed)) or groups.get(bare(code))
    if plain and area_code(area) in ("", plain.tariff_area):
        return plain
    return groups.get(bare(_code_and_area(code, area)[0]))


def _convert_from_mwh(table: PastedTable, headings: list[list[str]]) -> None:
    said = bare(" ".join(cell for cells in headings for cell in cells))
    if re.search(r"(zl|pln)/mwh", said) and "gr/kwh" not in said:
        for prices in table.prices.values():
            prices.update({column: price / 10 for column, price in prices.items() if price and column in _PER_KWH})
        table.notes.append(Message(N_("The heading says zł/MWh, so the prices are divided by ten to give gr/kWh.")))


def _complete_new_groups(table: PastedTable, tariff: Tariff, new: list[str]) -> None:
    on_file = excise_rates()
    rates = [find_excise_rate(on_file, gas, tariff.valid_from) for gas in Gas]
    by_excise = {rate.gr_per_kwh: rate.gas for rate in reversed(rates) if rate}
    for code in new:
        exempt, heating = (table.prices[code].get(column) for column in (Price.GAS_EXEMPT, Price.GAS_HEATING))
        by_code = next((gas for gas in (Gas.LW, Gas.LS) if code.startswith(gas)), None)
        # Each gas bears its own excise, so the gap between the two prices tells which it is.
        gas = by_code or (by_excise.get(heating - exempt) if exempt and heating else None)
        if gas and gas != Gas.E:
            table.criteria[code] = {"gas": gas.value} | table.criteria.get(code, {})
    # Without this, a price list with no fee would become a list of prepaid groups.
    has_monthly = any(MONTHLY & prices.keys() for prices in table.prices.values())
    if new and tariff.kind == Tariff.Kind.SALE and not (has_monthly or tariff.groups.exists()):
        for prices in table.prices.values():
            prices[tariff.columns[-1]] = Decimal("0.00")
        table.notes.append(Message(N_("No monthly charge was found in the table, so 0,00 zł is filled in.")))


def _price(cell: str) -> Decimal | None:
    return None if cell in DASHES else parse_decimal(cell)


def _columns(tariff: Tariff) -> list[Column]:
    return [
        Column("group", _code, ["code", "grupa", "grupa taryfowa"], required=True),
        Column("tariff_area", _code, ["obszar", "obszar taryfowy", "area"]),
        *(
            Column(
                column,
                _price,
                _headings(column),
                required=column == tariff.columns[0],
                units=_GROSZE_PER_KWH if column in _PER_KWH else {},
            )
            for column in tariff.columns
        ),
        *criteria_columns(),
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


def _printed_rows(
    tariff: Tariff, groups: dict[str, Group], found: list[Line], problems: Problems, notes: list[Message]
) -> Iterator[Row]:
    split = [(number, _cells(cells)) for number, cells in found]
    is_sale = tariff.kind == Tariff.Kind.SALE
    has_engine_fuel = is_sale and any(len(cells) == 5 and _has_engine_fuel(cells) for _number, cells in split)
    if has_engine_fuel:
        notes.append(Message(N_("The second of three gas prices is left out: Płomyk does not bill engine fuel.")))
    area, skipped = "", []
    for number, cells in split:
        group = _stored(groups, cells[0], area)
        if heading := _AREA_HEADING.fullmatch(" ".join(cells)):
            area = heading[1]
        elif not (group or _looks_like_prices(cells)):
            skipped.append((number, cells))
        else:
            with problems.at(number):
                printed = [cells[1], *cells[3:]] if has_engine_fuel and _has_engine_fuel(cells) else cells[1:]
                numbers = [_price(cell) for cell in printed]
                columns = _printed_columns(tariff, group, numbers)
                if len(numbers) != len(columns):
                    raise Refusal(
                        N_("Group %(group)s needs %(count)s net prices, and the row has %(found)s."),
                        group=group.code if group else cells[0],
                        count=len(columns),
                        found=len(numbers),
                    )
                yield Row(number, {"group": cells[0], "tariff_area": area, **dict(zip(columns, numbers, strict=True))})
    notes += lines.skipped_notes(skipped)


def _printed_columns(tariff: Tariff, group: Group | None, numbers: list[Decimal | None]) -> Sequence[Price]:
    # Operators print the fixed rate, the capacity rate and then the variable one.
    order = tariff.columns if tariff.kind == Tariff.Kind.SALE else (Price.FIXED, Price.CAPACITY, Price.VARIABLE)
    if len(numbers) == len(order):
        return order
    # A PDF drops the empty cells, which leaves the prices that the group has.
    if group:
        return [column for column in order if column in group.prices]
    without_monthly = [column for column in order if column not in MONTHLY]
    if len(numbers) == len(without_monthly):
        return without_monthly
    if tariff.kind == Tariff.Kind.DISTRIBUTION and len(numbers) == 2:
        return [Price.CAPACITY if numbers[0] and numbers[0] < _HIGHEST_CAPACITY_RATE else Price.FIXED, Price.VARIABLE]
    return order


def _has_engine_fuel(cells: list[str]) -> bool:
    """Older tables print three gas prices: without excise, for engines, which is the highest, and for heating."""
    try:
        exempt, engines, heating = map(parse_decimal, cells[1:4])
    except (Refusal, ValueError):
        return False
    return len(cells) <= 5 and exempt <= heating < engines


def _cells(cells: list[str]) -> list[str]:
    """Text from a PDF has only spaces, and may have them inside a code or an amount too, as in `W - 7 … 1 200,00`."""
    if len(cells) > 1:
        return cells
    return re.findall(r"\d{1,2} \d{3},\d\d(?!\S)|\S+", lines.with_plain_code(cells[0]))


def _looks_like_prices(cells: list[str]) -> bool:
    """Whole numbers alone are more likely a page's number or a year."""
    return _fit(cells) == 2 and any(re.search(r"\d[.,]\d", cell) for cell in cells[1:])


def _fit(cells: list[str]) -> int:
    """Scores a line: a point for beginning with a code, and another if only prices follow."""
    if not _CODE.fullmatch(without_footnote(cells[0])) or not cells[1:]:
        return 0
    return 1 + all(cell in DASHES or bool(_NUMBER.fullmatch(cell)) for cell in cells[1:])
