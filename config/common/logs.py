"""Keeps personal data out of the logs.

A log line is a programmer's template with values, and perhaps a traceback. Values and the messages of exceptions
quote names, addresses and accounts, and a URL may hold a search or a token. So only what is known to be harmless is written.
"""

import logging
import os
import re
import traceback
from collections.abc import Mapping
from datetime import date
from numbers import Number

from config.common.refusal import Message

HIDDEN = "<hidden>"
_OURS = {"plomyk", "config", "tariffs", "customers", "billing"}
# Of Celery's values: a task's name and id, and what became of it.
_HARMLESS_KEYS = {"name", "id", "description"}
# These very classes say why a server cannot be reached. Their subclasses, for a statement that failed, may quote data.
_ABOUT_A_CONNECTION = {"psycopg.OperationalError", "redis.exceptions.ConnectionError"}
# For a library that formats its own message: an e-mail address, a NIP, point or account number, a query string.
_PERSONAL = re.compile(r"(?<!\S)\S+@\S+|(?<![\w-])(?:PL)?\d(?:[ -]?\d){8,}(?![\w-])|(?<=\?)\S+")


class Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return f"{self.formatTime(record)} {record.levelname} {record.name} {_text(record)}"


class Rewrite(logging.Filter):
    """For a logger whose library gives it handlers and a format of its own."""

    def filter(self, record: logging.LogRecord) -> bool:
        record.msg, record.args, record.exc_info, record.exc_text = _text(record), (), None, None
        return True


def _text(record: logging.LogRecord) -> str:
    error = record.exc_info[1] if record.exc_info else None
    return "\n".join([_headline(record), *_story(error)])


def _headline(record: logging.LogRecord) -> str:
    if request := getattr(record, "request", None):
        match = getattr(request, "resolver_match", None)
        route = f"/{match.route}" if match else "(no route)"
        return f"{getattr(record, 'status_code', '')} {getattr(request, 'method', '')} {route}"
    if not isinstance(record.msg, str):
        return str(_value(record.msg, trust_text=False))
    is_ours = record.name.partition(".")[0] in _OURS
    values: object
    if isinstance(record.args, Mapping):
        values = {key: _value(each, trust_text=is_ours or key in _HARMLESS_KEYS) for key, each in record.args.items()}
    else:
        values = tuple(_value(each, trust_text=is_ours) for each in record.args or ())
    try:
        line = record.msg % values if values else record.msg
    except (TypeError, ValueError, KeyError):
        line = record.msg
    return _PERSONAL.sub(HIDDEN, line)


def _value(value: object, *, trust_text: bool) -> object:
    if value is None or isinstance(value, Number | date) or (trust_text and isinstance(value, str)):
        return value
    if isinstance(value, BaseException):
        return _cause(value)
    if isinstance(value, Message):
        return value.template
    return f"{type(value).__name__} {value.pk}" if hasattr(value, "pk") else HIDDEN


def _cause(error: BaseException) -> str:
    """Its type, with such details as come from a fixed list."""
    name = f"{type(error).__module__}.{type(error).__qualname__}".removeprefix("builtins.")
    details = [
        str(error) if name in _ABOUT_A_CONNECTION else None,
        error.template if isinstance(error, Message) else None,
        os.strerror(error.errno) if isinstance(error, OSError) and isinstance(error.errno, int) else None,
        getattr(getattr(error, "diag", None), "constraint_name", None),
        *(getattr(error, code, None) for code in ("sqlstate", "sqlite_errorname", "smtp_code")),
    ]
    return ": ".join([name, *(str(each) for each in details if each)])


def _story(error: BaseException | None) -> list[str]:
    """The tracebacks of an error and of what caused it, the first cause first."""
    chain: list[BaseException] = []
    while error is not None and error not in chain:
        chain.insert(0, error)
        error = error.__cause__ or error.__context__
    return [
        f"Traceback (most recent call last):\n{''.join(traceback.format_tb(each.__traceback__))}{_cause(each)}"
        for each in chain
    ]
