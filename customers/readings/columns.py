"""The columns of the readings file."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from config.common.dates import parse_moment
from config.common.numbers import parse_decimal, parse_whole
from config.common.refusal import N_, Refusal
from config.common.sheets import units
from config.common.sheets.columns import Column, one_of, yes_or_no
from customers.columns import ANNUAL_KWH, ANNUAL_M3, METER, POINT
from customers.models import Reading

Kind = Reading.Kind
_KINDS = {
    Kind.OPERATOR: [
        *("operator", "rzeczywisty", "OSD", "operatora", "rzeczywiste", "R", "rzecz.", "fizyczny", "inkasent"),
        *("inkasencki", "zdalny", "actual", "korekta", "skorygowany"),
    ],
    Kind.SELF: ["self", "odbiorca", "customer", "odbiorcy", "klient", "klienta", "samoodczyt"],
    Kind.CHANGE_DAY: ["change_day", "zmiana ceny"],
    Kind.ESTIMATE: [
        "estimate",
        "szacunkowy",
        "szacunek",
        "estimated",
        "szacunkowe",
        "szacowany",
        "szacowane",
        "S",
        "szac.",
    ],
    Kind.CHECK: ["check", "sprawdzający", "kontrolny"],
    Kind.RECORDER: ["recorder", "rejestrator"],
}
_kind = one_of({word: kind for kind, words in _KINDS.items() for word in words})
_STATES = [
    "odczyt",
    "wskazanie",
    "stan",
    "stan licznika",
    "stan gazomierza",
    "wskazanie licznika",
    "wskazanie gazomierza",
]
_AT_THE_END = ["końcowy", "końcowe", "bieżący", "bieżące", "aktualny", "aktualne", "obecny", "obecne", "do"]
_AT_THE_START = ["początkowy", "początkowe", "poprzedni", "poprzednie", "od"]


def _states(adjectives: list[str]) -> list[str]:
    return [each for word in adjectives for state in _STATES for each in (f"{state} {word}", f"{word} {state}")]


def _kind_in_words(cell: str) -> str:
    return _kind(cell.lower().removeprefix("odczyt "))


def _kind_of_row(values: Mapping[str, Any]) -> str | None:
    """Files say how a meter was read and who read it in separate columns. An estimate in either is an estimate."""
    kinds = {values.get("kind"), values.get("read_by"), Kind.ESTIMATE if values.get("estimated") else None} - {None}
    if Kind.ESTIMATE in kinds:
        return Kind.ESTIMATE
    if len(telling := kinds - {Kind.OPERATOR}) > 1:
        raise Refusal(N_("Another column of this row says otherwise."))
    return next(iter(telling or kinds), None)


def _moment(values: Mapping[str, Any]) -> Any:
    if values.get("date") and values.get("hour"):
        return parse_moment(f"{values['date']:%Y-%m-%d} {values['hour']}" + ":00" * (":" not in values["hour"]))
    return values.get("date")


def _hour(cell: str) -> str:
    parse_moment(f"2000-01-01 {cell}" + ":00" * (":" not in cell))
    return cell


COLUMNS = [
    POINT,
    Column(
        "date",
        parse_moment,
        [
            *("data odczytu", "data", "czas", "time", "data i godzina", "dzień odczytu", "reading date", "data do"),
            *("do", "okres do", "data końcowa", "koniec okresu", "data odczytu końcowego", "data odczytu bieżącego"),
            *("data bieżącego odczytu", "data odczytu do", "end date"),
        ],
        required=True,
        parts=[Column("hour", _hour, ["godzina", "godzina odczytu", "godz."], only_checks=True)],
        join=_moment,
        across="reading",
    ),
    Column(
        "reading",
        parse_whole,
        [*_STATES, "wartość odczytu", "meter reading", "end reading", *_states(_AT_THE_END)],
        required=True,
        units=units.M3,
        drops_decimals=True,
    ),
    replace(METER, required=False),
    Column(
        "kind",
        _kind_in_words,
        [
            "rodzaj odczytu",
            "rodzaj",
            "typ",
            "typ odczytu",
            "status odczytu",
            "charakter odczytu",
            "R/S",
            "rodzaj wskazania",
            "reading type",
        ],
        parts=[
            Column("read_by", _kind_in_words, ["sposób odczytu", "źródło odczytu", "metoda odczytu", "kto odczytał"]),
            Column(
                "estimated", yes_or_no, ["szacunkowy", "szacowany", "szacunek", "odczyt szacunkowy", "czy szacowany"]
            ),
        ],
        join=_kind_of_row,
    ),
    Column(
        "start_date",
        parse_moment,
        [
            *("data od", "od", "okres od", "data początkowa", "początek okresu", "data odczytu początkowego"),
            *("data odczytu poprzedniego", "data poprzedniego odczytu", "data odczytu od"),
        ],
    ),
    Column(
        "start_reading",
        parse_whole,
        [*_states(_AT_THE_START), "previous reading"],
        label="wskazanie początkowe",
        units=units.M3,
        drops_decimals=True,
    ),
    Column("used", parse_whole, ["zużycie", "zużycie gazu"], units=units.M3, drops_decimals=True, only_checks=True),
    Column("unit", one_of({"m3": "m³", "Nm3": "m³"}), ["jednostka", "j.m.", "jednostka miary"], only_checks=True),
    Column(
        "kwh_per_m3", parse_decimal, ["ciepło spalania", "kWh/m3"], units={**units.KWH_PER_M3, **units.MJ_AS_KWH_PER_M3}
    ),
    replace(ANNUAL_M3, parts=[ANNUAL_KWH]),
]
