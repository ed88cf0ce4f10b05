"""Prints what the code in the current folder offers to programs. Each release keeps its list beside this file.

python -m tests.released > tests/released/VERSION.json
"""

import ast
import inspect
import json
import os
import re
import tempfile
from enum import EnumType
from importlib import import_module
from pathlib import Path

import django
from django.core.management import get_commands, load_command_class
from django.urls import URLResolver, get_resolver

PACKAGES = ("config", "tariffs", "customers", "billing")
NOT_FOR_PROGRAMS = {"migrations", "settings", "build_hook"}


def defined_in(body):
    """Each public name that these statements define, with the statement."""
    for node in body:
        targets = getattr(node, "targets", [getattr(node, "target", node)])
        for each in (part for target in targets for part in getattr(target, "elts", [target])):
            name = getattr(each, "id", getattr(each, "name", None))
            if name and not name.startswith("_"):
                yield name, node


def arguments_of(thing):
    """As in `day *by=`: a star for one that must be named, and `=` for one that may be left out."""
    if not (inspect.isroutine(thing) or inspect.isclass(thing)) or isinstance(thing, EnumType):
        return None
    try:
        arguments = inspect.signature(thing).parameters.values()
    except ValueError:
        return None
    if {each.kind for each in arguments} - {inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY}:
        return None
    return " ".join(
        f"{'*' if each.kind is each.KEYWORD_ONLY else ''}{each.name}{'' if each.default is each.empty else '='}"
        for each in arguments
    )


def names_in(module):
    names = dict.fromkeys(getattr(module, "__all__", ()))
    for name, node in defined_in(ast.parse(Path(module.__file__).read_text("utf-8")).body):
        thing = getattr(module, name)
        names[name] = arguments_of(thing)
        for member, statement in defined_in(node.body) if isinstance(node, ast.ClassDef) else ():
            if hasattr(thing, member) or member in getattr(thing, "__dataclass_fields__", ()):
                is_method = isinstance(statement, ast.FunctionDef) and callable(getattr(thing, member))
                names[f"{name}.{member}"] = arguments_of(getattr(thing, member)) if is_method else None
    return names


def modules():
    for path in sorted(path for package in PACKAGES for path in Path(package).rglob("*.py")):
        if not NOT_FOR_PROGRAMS & set(parts := path.with_suffix("").parts):
            yield import_module(".".join(parts).removesuffix(".__init__"))


def flags_of(command):
    actions = load_command_class(get_commands()[command], command).create_parser("", command)._actions
    return " ".join(
        sorted(str(each) for action in actions for each in (*action.option_strings, *(action.choices or ())))
    )


def routes_of(resolver, prefix="/"):
    """With a 1 for each parameter."""
    for each in resolver.url_patterns:
        route = prefix + str(each.pattern)
        if isinstance(each, URLResolver):
            yield from routes_of(each, route)
        elif not set(route) & set("^$("):
            yield re.sub(r"<.+?>", "1", route)


def offered():
    from config.celery import app

    names = {module.__name__: names for module in modules() if (names := names_in(module))}
    return {
        "names": names,
        "commands": {name: flags_of(name) for name, home in get_commands().items() if home.startswith(PACKAGES)},
        "routes": sorted(set(routes_of(get_resolver()))),
        "tasks": sorted(name for name in app.tasks if name.startswith(PACKAGES)),
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(DJANGO_SETTINGS_MODULE="config.settings", PLOMYK_DATA_DIR=folder)
        django.setup()
        print(json.dumps(offered(), indent=0, sort_keys=True))  # noqa: T201
