"""What the code imports is declared in pyproject.toml, and not merely brought along by another package."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest

from config.common.typesetting.typesetter import KNOWN_RELEASE
from tests.processes import ROOT

PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
PACKAGES = PYPROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
RUNTIME, DEV = PYPROJECT["project"]["dependencies"], PYPROJECT["project"]["optional-dependencies"]["dev"]
BUILD_HOOK = ROOT / "config/build_hook.py"
SOURCE = [path for package in PACKAGES for path in (ROOT / package).rglob("*.py") if path != BUILD_HOOK]


def name_of(requirement):
    return re.sub(r"[_.]", "-", re.match(r"[\w.-]+", requirement)[0]).lower()


def imports_in(paths):
    for path in paths:
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.fixture(scope="module")
def source_imports():
    return set(imports_in(SOURCE))


@pytest.fixture(scope="module")
def undeclared():
    providers = packages_distributions()

    def find(imports, requirements):
        declared = set(map(name_of, requirements))
        foreign = {name.partition(".")[0] for name in imports} - {*sys.stdlib_module_names, *PACKAGES}
        return {top for top in foreign if declared.isdisjoint(map(name_of, providers.get(top, [top])))}

    return find


def test_the_product_imports_only_its_dependencies(undeclared, source_imports):
    assert undeclared(source_imports, RUNTIME) == set()


def test_the_build_hook_imports_only_what_the_build_requires(undeclared):
    assert undeclared(imports_in([BUILD_HOOK]), PYPROJECT["build-system"]["requires"]) == set()


def test_the_tests_import_only_what_setup_installs_by_name(undeclared):
    assert undeclared(imports_in((ROOT / "tests").rglob("*.py")), RUNTIME + DEV) == {"tests"}


def test_nothing_is_imported_from_a_package_called_internal(source_imports):
    assert {name for name in source_imports if {"internal", "_internal"} & set(name.split("."))} == set()


def test_only_the_known_release_of_weasyprint_can_be_installed():
    assert f"weasyprint>={KNOWN_RELEASE},<{int(KNOWN_RELEASE) + 1}" in RUNTIME
