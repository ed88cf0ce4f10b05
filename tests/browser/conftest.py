import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

from billing.demo.cast import PASSWORD
from tests.processes import WarmInstallation

PHONE, DESKTOP = {"width": 320, "height": 640}, {"width": 1280, "height": 800}
# With no graphics card, imitating one is work for nothing. So is V8's slowest compiler, on scripts that run so briefly.
_FLAGS = ["--disable-background-networking", "--disable-gpu", "--disable-software-rasterizer", "--js-flags=--max-opt=2"]


@contextmanager
def chromium():
    names = (
        os.environ.get("PLOMYK_CHROMIUM"),
        "chromium-headless-shell",
        "chromium",
        "chromium-browser",
        "google-chrome",
    )
    path = next(filter(None, (shutil.which(name) for name in names if name)), None)
    if path is None:
        stop = pytest.fail if os.environ.get("PLOMYK_REQUIRE_BROWSER") else pytest.skip
        stop("no Chromium on PATH; install it, or name it in PLOMYK_CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_FLAGS)


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def demo(browser, tmp_path_factory):
    """The address of what `make demo` serves."""
    installation = WarmInstallation(tmp_path_factory.mktemp("demo"))
    installation.run("fill_demo")
    installation.run("deliver")
    with installation.serving() as url:
        yield url


@pytest.fixture
def open_as(browser, demo):
    contexts, violations = [], []

    def open_page(login, viewport=DESKTOP, **options):
        contexts.append(browser.new_context(base_url=demo, viewport=viewport, **options))
        page = contexts[-1].new_page()
        page.set_default_timeout(60_000)
        page.on(
            "console", lambda line: "Content Security Policy" in line.text and violations.append((page.url, line.text))
        )
        if login:
            page.goto("/accounts/login/")
            page.fill("[name=login]", login)
            page.fill("[name=password]", PASSWORD)
            page.click("main button")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert violations == []
