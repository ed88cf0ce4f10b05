"""Leads each name in `old_names` to its new place, as modules are imported. No stub file stands in the old one."""

import sys
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial, reduce, wraps
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from operator import attrgetter
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

from config import old_names


def _by_module(table: dict[str, str]) -> dict[str, dict[str, str]]:
    """Under the name that the module has now."""
    rows: dict[str, dict[str, str]] = defaultdict(dict)
    for old, new in table.items():
        module, name = old.split(":")
        rows[old_names.MODULES.get(module, module)][name] = new
    return dict(rows)


_NAMES, _MEMBERS, _ARGUMENTS = map(_by_module, (old_names.NAMES, old_names.MEMBERS, old_names.ARGUMENTS))


class _MovedModule(Loader):
    def exec_module(self, module: ModuleType) -> None:
        # The very same object, so that whatever is patched under one name is patched under both.
        sys.modules[module.__name__] = import_module(old_names.MODULES[module.__name__])


class _ModuleWithOldNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        vars(module)["__getattr__"] = partial(_moved_name, self.name)
        for old, new in _MEMBERS.get(self.name, {}).items():
            owner, name = _owner(module, old)
            setattr(
                owner, name, getattr(owner, new) if callable(getattr(owner, new, None)) else property(attrgetter(new))
            )
        for call, new in _ARGUMENTS.get(self.name, {}).items():
            path, old = call.removesuffix(")").split("(")
            owner, name = _owner(module, path)
            setattr(owner, name, _accepting(getattr(owner, name), old=old, new=new))


def _moved_name(module: str, name: str) -> Any:
    if new := _NAMES.get(module, {}).get(name):
        return resolve_name(new)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


def _owner(module: ModuleType, path: str) -> tuple[Any, str]:
    *owners, name = path.split(".")
    return reduce(getattr, owners, module), name


def _accepting(function: Callable[..., Any], *, old: str, new: str) -> Callable[..., Any]:
    @wraps(function)
    def call(*args: Any, **named: Any) -> Any:
        if old in named:
            named[new] = named.pop(old)
        return function(*args, **named)

    # Or `inspect.signature` would report that the old argument is refused.
    del call.__wrapped__
    return call


class _Finder(MetaPathFinder):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name in old_names.MODULES:
            return ModuleSpec(name, _MovedModule())
        has_old_names = name in _NAMES or name in _MEMBERS or name in _ARGUMENTS
        if has_old_names and (spec := PathFinder.find_spec(name, path)) and spec.origin:
            spec.loader = _ModuleWithOldNames(name, spec.origin)
            return spec
        return None


def install() -> None:
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())
