"""A program written against a release keeps working in every later one."""

import dataclasses
import inspect
import json
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name, walk_packages

import pytest
from django.core.management import get_commands, load_command_class
from django.urls import resolve

from config import old_names
from config.celery import app
from config.common.refusal import Refusal
from config.common.sheets.table import CellRefusal
from customers.models.contract import OutsideContract
from tariffs.rules.contract_year import year_rule
from tariffs.rules.parameters import ContractYear, Parameters
from tests.world import day

ROOT = Path(__file__).parents[1]
PACKAGES = ("config", "tariffs", "customers", "billing")
RELEASES = {path.stem: json.loads(path.read_text()) for path in (ROOT / "tests/released").glob("*.json")}
each_release = pytest.mark.parametrize("release", RELEASES.values(), ids=RELEASES)


def still_offered(module, path, arguments):
    thing = import_module(module)
    for key in path.split("."):
        if dataclasses.is_dataclass(thing) and key in thing.__dataclass_fields__:
            return
        thing = getattr(thing, key)
    if arguments is None:
        return
    signature, arguments = inspect.signature(thing), arguments.split()
    by_position = [each.strip("=") for each in arguments if not each.startswith("*")]
    by_name = {each.strip("*="): None for each in arguments if each.startswith("*")}
    bound = signature.bind(*by_position, **by_name).arguments
    assert all(bound.get(name, name) == name for name in by_position), "the arguments changed places"
    signature.bind(**dict.fromkeys(by_position), **by_name)
    signature.bind(**{each.strip("*"): None for each in arguments if not each.endswith("=")})


@each_release
def test_every_released_name_takes_its_old_arguments(release):
    broken = []
    for module, names in release["names"].items():
        for path, arguments in names.items():
            try:
                still_offered(module, path, arguments)
            except (ImportError, AttributeError, TypeError, AssertionError) as error:
                broken.append(f"{module}:{path}: {error}")
    assert broken == []


@each_release
def test_every_released_command_keeps_its_flags(release):
    for name, flags in release["commands"].items():
        actions = load_command_class(get_commands()[name], name).create_parser("", name)._actions
        offered = {str(each) for action in actions for each in (*action.option_strings, *(action.choices or ()))}
        assert set(flags.split()) <= offered, name


@each_release
def test_every_released_route_leads_to_a_page(release):
    assert [route for route in release["routes"] if resolve(route).func.__name__ == "catch_all_view"] == []


@each_release
def test_a_queued_message_still_finds_its_task(release):
    app.loader.import_default_modules()
    assert set(release["tasks"]) <= set(app.tasks)


def test_a_moved_module_is_the_same_object_under_both_names():
    for old, new in old_names.MODULES.items():
        assert import_module(old) is import_module(new)
        assert import_module(new).__name__ == new
        assert not (ROOT / f"{old.replace('.', '/')}.py").exists()


def test_a_moved_name_is_the_same_object_under_both():
    for old, new in old_names.NAMES.items():
        assert resolve_name(old) is resolve_name(new)


def test_old_members_and_arguments_reach_the_new_ones(shipped):
    parameters = Parameters(year_above_110=ContractYear.CONTRACT_START)
    assert year_rule(customs=parameters, large=True, recorder=False) == ContractYear.CONTRACT_START
    [tariff] = resolve_name("tariffs.queries:price_book")().provider("pge", "sale").tariffs
    assert dataclasses.replace(tariff, customs=parameters).customs is parameters


def test_an_old_name_works_as_a_programs_first_import():
    program = "from tariffs.rules.customs import Customs; print(Customs.__module__, Customs.__name__)"
    printed = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True, check=True)
    assert printed.stdout == "tariffs.rules.parameters Parameters\n"


def test_the_project_itself_imports_no_moved_module():
    old = re.compile(rf"^\s*(from|import) ({'|'.join(map(re.escape, old_names.MODULES))})\b", re.M)
    sources = (path for package in (*PACKAGES, "tests") for path in (ROOT / package).rglob("*.py"))
    assert [path for path in sources if old.search(path.read_text("utf-8"))] == []


def kinds_of(refusal):
    return [refusal, *(kind for each in refusal.__subclasses__() for kind in kinds_of(each))]


def test_each_kind_of_refusal_has_a_code_of_its_own_in_the_docs():
    for package in PACKAGES:
        for module in walk_packages([str(ROOT / package)], f"{package}."):
            if not module.name.endswith(("build_hook", "wsgi")):
                import_module(module.name)
    codes = [kind.code for kind in kinds_of(Refusal)]
    assert len(set(codes)) == len(codes)
    listed = (ROOT / "docs/compatibility.md").read_text("utf-8").partition("## Refusal codes")[2]
    assert set(codes) == set(re.findall(r"`([a-z_]+)`", "".join(re.findall(r"^\|.*?\|", listed, re.M))))


def test_a_refusal_keeps_its_code_when_it_is_pinned_on_a_field():
    with pytest.raises(CellRefusal) as refused, CellRefusal.about("start"):
        raise OutsideContract(day("2026-01-01"))
    assert (refused.value.column, refused.value.code) == ("start", "outside_contract")
