"""Turns a JSON request into typed values, within limits that keep the arithmetic exact and quick."""

from dataclasses import fields, is_dataclass
from datetime import date
from decimal import Decimal
from typing import Any, TypeVar

import msgspec

from config.common.dates import EARLIEST, LATEST
from config.common.refusal import N_, Refusal

T = TypeVar("T")

LARGEST = 10**9
MOST_DECIMALS = 8


class Request(msgspec.Struct, forbid_unknown_fields=True, kw_only=True, rename={"start": "from", "end": "to"}):
    """A misspelt field is refused, since ignoring it would give a wrong answer."""


def read(request: dict[str, Any], shape: type[T]) -> T:
    if is_dataclass(shape) and (unknown := request.keys() - {field.name for field in fields(shape)}):
        raise Refusal(N_("The request has an unknown field: %(name)s."), name=min(unknown))
    # Not strict: a whole number may come as a string, as decimals do.
    parsed = msgspec.convert(request, shape, strict=False)
    _check(msgspec.to_builtins(parsed, builtin_types=[Decimal, date]), name="")
    return parsed


def _check(value: object, *, name: str) -> None:
    if isinstance(value, dict):
        for key, each in value.items():
            _check(each, name=key)
    elif isinstance(value, list | tuple):
        for each in value:
            _check(each, name=name)
    elif isinstance(value, date) and not EARLIEST <= value <= LATEST:
        raise Refusal(N_("%(name)s must lie between %(low)s and %(high)s."), name=name, low=EARLIEST, high=LATEST)
    elif isinstance(value, Decimal | int):
        number = Decimal(value)
        if not (number.is_finite() and 0 <= number < LARGEST):
            raise Refusal(N_("%(name)s must lie between %(low)s and %(high)s."), name=name, low=0, high=LARGEST)
        if -int(number.as_tuple().exponent) > MOST_DECIMALS:
            raise Refusal(N_("%(name)s has over %(limit)s decimals."), name=name, limit=MOST_DECIMALS)
