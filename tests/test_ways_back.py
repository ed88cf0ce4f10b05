"""Whatever a route can store has a way back in docs/ways-back.md. A new such route fails here until it is listed."""

import inspect
import re
from pathlib import Path

from django.contrib import admin
from django.urls import resolve

from billing.api.root import api
from billing.office.files import IMPORTERS
from billing.retractions.ways import WAYS
from tests.test_routes import routes

PAGE = (Path(__file__).parents[1] / "docs/ways-back.md").read_text("utf-8")
LISTED = set(re.findall(r"`([\w:.-]+)`", "".join(line for line in PAGE.splitlines() if line.startswith("|"))))
OURS = ("billing.", "customers.", "tariffs.", "config.")


def takes_posts(function, seen=()):
    """Whether a view is for POST only, or it or a function that it names looks at what was posted."""
    while True:
        if "POST" in inspect.getclosurevars(function).nonlocals.get("request_method_list", ()):
            return True
        if not hasattr(function, "__wrapped__"):
            break
        function = function.__wrapped__
    if re.search(r"\bPOST\b", inspect.getsource(function)):
        return True
    named = [function.__globals__.get(name) for name in function.__code__.co_names]
    named += [
        getattr(each, name, None) for each in named if inspect.ismodule(each) for name in function.__code__.co_names
    ]
    ours = {inspect.unwrap(each) for each in named if inspect.isfunction(each) and each.__module__.startswith(OURS)} - {
        function,
        *seen,
    }
    return any(takes_posts(each, (function, *seen)) for each in ours if "request" in inspect.signature(each).parameters)


def storing_routes():
    """The admin is listed by model, and the pages of logins as a whole."""
    apart = ("admin:", "account_", "mfa_", "api:")
    pages = {name for name, _arguments, view in routes() if not name.startswith(apart) and takes_posts(view)}
    posted = (path for path, methods in api.get_openapi_schema()["paths"].items() if "post" in methods)
    return pages | {resolve(path.format(id=1)).view_name for path in posted} - {"api:quote"}


def test_a_route_is_known_to_store_by_its_form_or_its_button():
    found = storing_routes()
    assert {"office:refund", "office:notice", "office:corrections", "office:import", "portal:send"} <= found
    assert not {"office:clocks", "invoice_pdf", "price_list"} & found


def test_every_route_that_stores_has_its_way_back_listed():
    assert sorted(storing_routes() - LISTED) == []


def test_so_has_every_admin_page_import_and_way():
    models = {model._meta.label for model in admin.site._registry}
    files, ways = {f"import.{kind}" for kind in IMPORTERS}, {f"back.{name}" for name in WAYS}
    assert sorted((models | files | ways) - LISTED) == []
    assert sorted(name for name in LISTED - ways if name.startswith("back.")) == []


def test_no_listed_route_is_gone():
    assert sorted({name for name in LISTED if ":" in name} - {name for name, _arguments, _view in routes()}) == []
