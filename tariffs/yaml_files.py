"""A tariff as a YAML file. Keys are the models' field names; docs/tariffs.md describes the format."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import yaml
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import models, transaction

from config.common.fields import EndDateField
from config.common.refusal import N_, Message, Refusal, Refusals
from config.common.sheets.decoding import decode
from config.common.sheets.grid import check_small
from config.common.sheets.table import yes_or_no
from tariffs import operations
from tariffs.models import Band, Company, Fee, Figure, Group, Limit, LimitPrice, Tariff, UnconfirmedFact
from tariffs.rules.periods import DAY
from tariffs.rules.tariff import area_code, code_in_area

M = TypeVar("M", bound=models.Model)

SHIPPED = sorted((Path(__file__).parent / "data").glob("*.yaml"))
MAX_KILOBYTES = 200
_UNSTORABLE = re.compile(r"[\x00\ud800-\udfff]")
_KEYS = {"valid_from": "first_day", "valid_to": "last_day"}
_PARTS: dict[str, type[models.Model]] = {"groups": Group, "fees": Fee, "figures": Figure, "bands": Band}


class _Loader(yaml.BaseLoader):
    """Reads every scalar as text, so that no price passes through a float."""

    def construct_object(self, node: yaml.Node, deep: bool = False) -> Any:
        # Aliases of lists within lists can make a small file unfold without end.
        if node in self.constructed_objects and not isinstance(node, yaml.ScalarNode):
            raise yaml.MarkedYAMLError(problem="an alias may repeat only a single value", problem_mark=node.start_mark)
        value = super().construct_object(node, deep)
        if isinstance(value, str) and _UNSTORABLE.search(value):
            raise yaml.MarkedYAMLError(problem="this escape is not a character", problem_mark=node.start_mark)
        return value

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        mapping = super().construct_mapping(node, deep)
        if len(mapping) < len(node.value):
            raise yaml.MarkedYAMLError(problem="a key is given twice", problem_mark=node.start_mark)
        return mapping


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: object) -> bool:
        return True


_Dumper.add_representer(Decimal, lambda dumper, value: dumper.represent_scalar("tag:yaml.org,2002:float", f"{value:f}"))


@dataclass(frozen=True)
class Loaded:
    tariff: Tariff
    is_new: bool


def dump(tariff: Tariff) -> str:
    return yaml.dump(_document(tariff), Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=110)


def fingerprint(tariff: Tariff) -> str:
    """Changes whenever anything in the tariff does."""
    return hashlib.sha256(dump(tariff).encode()).hexdigest()


@transaction.atomic
def load(data: bytes, *, as_draft: bool, keep_stored: bool = False) -> Loaded:
    """A tariff is known by its company, kind and name. One that is on file already is never overwritten,
    unless it is a draft; `keep_stored` accepts that staff have changed it since."""
    document = _parse(data)
    company = _company(document.pop("company", None))
    name, kind = (str(document.get(key, "")).strip() for key in ("name", "kind"))
    stored = company.tariffs.filter(kind=kind, name=name).first()
    if stored and (keep_stored or _is_same(stored, document)):
        return Loaded(stored, is_new=False)
    if stored and not stored.is_draft:
        raise Refusal(
            N_("%(tariff)s is on file with other figures. Give this version a name of its own."),
            tariff=stored,
        )
    if stored:
        stored.delete()
    tariff = _create(company, document)
    if not as_draft:
        # A file never ends another tariff's window unseen; that takes an approval at the desk.
        Tariff(
            company=company,
            kind=kind,
            price_list=tariff.price_list,
            valid_from=tariff.valid_from,
            valid_to=tariff.valid_to,
            status="approved",
        ).check_window()
        operations.approve(tariff, by=None)
    return Loaded(tariff, is_new=True)


@cache
def shipped_groups() -> list[tuple[Tariff, list[Group]]]:
    """Gives the shipped tariffs and their groups without storing them, for use as patterns."""

    def unsaved(row: M, entry: dict[str, Any]) -> M:
        for key, field in _fields(row).items():
            if key in entry:
                setattr(row, field.name, _value(field, entry[key]))
        return row

    documents = [_parse(path.read_bytes()) for path in SHIPPED]
    return [(unsaved(Tariff(), each), [unsaved(Group(), group) for group in each["groups"]]) for each in documents]


def _parse(data: bytes) -> dict[str, Any]:
    check_small(data, kilobytes=MAX_KILOBYTES)
    try:
        return _mapping(yaml.load(decode(data), _Loader))
    except (yaml.YAMLError, RecursionError) as error:
        raise Refusal(N_("This is not valid YAML: %(cause)s"), cause=" ".join(str(error).split())[:300]) from error


def _is_same(stored: Tariff, document: dict[str, Any]) -> bool:
    """Compares what the file would store, so that its layout and spelling do not count."""
    with transaction.atomic():
        trial = _document(_create(stored.company, {**document, "name": f"~{stored.pk}"}))
        transaction.set_rollback(True)
    ignored = {"name": None, "unconfirmed": None}
    return trial | ignored == _document(stored) | ignored


def _company(entry: object) -> Company:
    with _at("company"):
        code = str(_mapping(entry).get("code", "")).lower()
        return Company.objects.filter(code=code).first() or _store(Company(), _mapping(entry))


def _create(company: Company, document: dict[str, Any]) -> Tariff:
    nested = {*_PARTS, "limits", "unconfirmed"}
    document = document | {"groups": _named_by_area([entry for _place, entry in _entries(document, "groups")])}
    tariff = _store(Tariff(company=company), {key: value for key, value in document.items() if key not in nested})
    for key, model in _PARTS.items():
        for place, entry in _entries(document, key):
            with _at(place):
                _store(model(tariff=tariff), entry)
    for place, entry in _entries(document, "limits"):
        with _at(place):
            limit = _store(Limit(tariff=tariff), {key: value for key, value in entry.items() if key != "prices"})
            for row_place, row in _entries(entry, "prices"):
                with _at(row_place):
                    _store(LimitPrice(limit=limit), row)
    for place, entry in _entries(document, "unconfirmed"):
        with _at(place):
            limit_name = entry.pop("limit", "")
            fact = UnconfirmedFact(tariff=tariff, limit=tariff.limits.filter(name=limit_name).first())
            if limit_name and not fact.limit:
                raise Refusal(N_("There is no cap or discount named “%(name)s”."), name=limit_name)
            _store(fact, entry)
    return tariff


def _named_by_area(groups: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Adds the area to each code that the file gives more than once, since a code names one row of prices."""
    counts = Counter(str(group.get("code")) for group in groups)
    return [
        group | {"code": code_in_area(code, area_code(area))}
        if isinstance(code := group.get("code"), str)
        and isinstance(area := group.get("tariff_area"), str)
        and counts[code] > 1
        else group
        for group in groups
    ]


@contextmanager
def _at(place: str) -> Iterator[None]:
    try:
        yield
    except Refusal as cause:
        raise Refusal("%(place)s: %(cause)s", place=place, cause=cause) from cause


def _mapping(value: object) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise Refusal(N_("Keys with values are expected here."))
    return dict(value)


def _entries(document: dict[str, Any], key: str) -> Iterator[tuple[str, dict[str, Any]]]:
    entries = document.get(key) or []
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise Refusal(N_("%(key)s must be a list of entries with keys and values."), key=key)
    for number, entry in enumerate(entries, 1):
        yield f"{key} #{number}", dict(entry)


def _fields(row: models.Model) -> dict[str, models.Field]:
    plain = [field for field in row._meta.fields if field.editable and not (field.is_relation or field.primary_key)]
    return {_KEYS.get(field.name, field.name): field for field in plain}


def _store(row: M, entry: dict[str, Any]) -> M:
    fields = _fields(row)
    for key, text in entry.items():
        with _at(key):
            if key.isdigit():
                raise Refusal(N_("Between braces a comma ends the value. Write decimals with a dot."))
            if key not in fields or not isinstance(text, str):
                raise Refusal(N_("This key is unknown, or its value is not a single text or number."))
            setattr(row, fields[key].name, _value(fields[key], text))
    try:
        row.full_clean()
    except ValidationError as error:
        causes = [
            Message("%(text)s", text=text if name == NON_FIELD_ERRORS else f"{_KEYS.get(name, name)}: {text}")
            for name, texts in error.message_dict.items()
            for text in texts
        ]
        raise Refusals(N_("Correct these:"), causes) from error
    row.save()
    return row


def _value(field: models.Field, text: str) -> object:
    if isinstance(field, models.BooleanField):
        return yes_or_no(text)
    try:
        return field.formfield().clean(text)  # type: ignore[union-attr]
    except ValidationError as error:
        raise Refusal("%(text)s", text=" ".join(error.messages)) from error


def _entry(row: models.Model) -> dict[str, Any]:
    entry = {}
    for key, field in _fields(row).items():
        value = getattr(row, field.name)
        if isinstance(field, EndDateField) and isinstance(value, date):
            value -= DAY
        if value is not None and value != "" and value is not False:
            entry[key] = value
    return entry


def _lowered_prices(limit: Limit) -> Iterator[dict[str, Any]]:
    """Without those that a later change of the price table has left with nothing to lower."""
    table = {group.code: group.prices for group in limit.tariff.groups.all()}
    for row in limit.rows.filter(code__in=table):
        own = table[row.code]
        idle = [
            column
            for column, value in row.prices.items()
            if column not in own or (limit.kind == Limit.Kind.DISCOUNT and value > own[column])
        ]
        yield {key: value for key, value in _entry(row).items() if key not in idle}


def _document(tariff: Tariff) -> dict[str, Any]:
    tariff = Tariff.objects.get(pk=tariff.pk)
    head = _entry(tariff)
    # A shortened window may have left one outside, where it does nothing and could not be loaded.
    limits = [limit for limit in tariff.limits.all() if limit.span.overlap(tariff.span)]
    document = {
        "company": _entry(tariff.company),
        **{key: head.pop(key) for key in ("kind", "name", "first_day", "last_day")},
        **head,
        **{key: [_entry(row) for row in getattr(tariff, key).all()] for key in _PARTS},
        "limits": [{**_entry(limit), "prices": list(_lowered_prices(limit))} for limit in limits],
        "unconfirmed": [
            _entry(fact) | ({"limit": fact.limit.name} if fact.limit else {})
            for fact in tariff.facts.open()
            if fact.limit in (None, *limits)
        ],
    }
    return {key: value for key, value in document.items() if value != []}
