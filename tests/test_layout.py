"""What import-linter cannot see of the layout."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_only_the_ways_in_know_of_requests_forms_and_tables():
    of_pages = re.compile(
        r"^(from|import) (django\.(http|shortcuts|forms)|django import forms|django_(tables2|filters))", re.M
    )
    found = (
        path.relative_to(ROOT) for path in ROOT.glob("billing/**/*.py") if of_pages.search(path.read_text("utf-8"))
    )
    assert {path.parts[1] for path in found} == {"admin.py", "api", "office", "portal"}


def test_every_package_says_what_it_is_for():
    packages = (
        path for top in ("config", "tariffs", "customers", "billing") for path in ROOT.glob(f"{top}/**/__init__.py")
    )
    ours = (path for path in packages if path.parent.name not in ("migrations", "commands"))
    assert [path for path in ours if not ast.get_docstring(ast.parse(path.read_text("utf-8")))] == []
