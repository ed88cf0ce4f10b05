"""The installed product, away from the checkout. It downloads the dependencies, so it is run by name:

pytest tests/installation/wheel_proof.py
"""

import json
import os
import re
import shutil
import sqlite3
import subprocess
import sys
import urllib.request
import zipfile
from contextlib import closing

import pypdf
import pytest

from tests import world
from tests.processes import ROOT, Installation, wait_until
from tests.scenarios.test_command_line import FILES


def run(*command, **options):
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def fetch(url):
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=60) as response:
        return response.headers.get_content_type(), response.read().decode()


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """What a clone of the work tree would hold, and so no compiled catalogue."""
    folder = tmp_path_factory.mktemp("repository")
    for name in run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT).split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    assert not list(folder.rglob("*.mo"))
    run("git", "init", cwd=folder)
    run("git", "add", ".", cwd=folder)
    run("git", "-c", "user.name=Test", "-c", "user.email=test@example.com", "commit", "-m", "Copy", cwd=folder)
    return folder


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", folder, repository)
    return next(folder.iterdir())


class Installed(Installation):
    """It knows nothing of the checkout, and has no gettext or any other program on its PATH."""

    def __init__(self, venv, home):
        super().__init__(home / "data")
        self.program, self.home = venv / "bin/plomyk", home
        self.environment = {"PATH": str(venv / "bin"), "HOME": str(home), "LANG": "C.UTF-8"}

    def start(self, *arguments, **options):
        command = [self.program, *map(str, arguments)]
        with (self.home / "terminal").open("a") as terminal:
            options.setdefault("stdout", terminal)
            return subprocess.Popen(command, env=self.environment, cwd=self.home, text=True, **options)

    def chores_done(self):
        with closing(sqlite3.connect(self.folder / "plomyk.sqlite3")) as database:
            return database.execute("SELECT count(*) FROM billing_chorelog").fetchone()[0]


@pytest.fixture(scope="module")
def plomyk(wheel, tmp_path_factory):
    venv, home = tmp_path_factory.mktemp("venv"), tmp_path_factory.mktemp("home")
    run(sys.executable, "-m", "venv", venv)
    run(venv / "bin/pip", "install", "--no-compile", "--constraint", ROOT / "constraints.txt", wheel)
    (home / "config.py").write_text("raise SystemExit('Imported from the current folder')")
    return Installed(venv, home)


def test_the_wheel_holds_the_four_packages_and_nothing_beside_them(wheel):
    tops = {name.split("/")[0] for name in zipfile.ZipFile(wheel).namelist()}
    assert {top for top in tops if not top.endswith(".dist-info")} == {"billing", "config", "customers", "tariffs"}


def test_a_git_url_installs_the_same_files_and_the_command(wheel, repository, tmp_path):
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--target", tmp_path, f"git+{repository.as_uri()}")
    with zipfile.ZipFile(wheel) as built:
        names = [name for name in built.namelist() if not name.endswith("/RECORD")]
        assert [name for name in names if (tmp_path / name).read_bytes() != built.read(name)] == []
    assert os.access(tmp_path / "bin/plomyk", os.X_OK)


def test_it_loads_the_tariffs_bills_and_prints(plomyk):
    plomyk.run("load_tariffs", "--confirm")
    plomyk.run("set_issuer", "pge", "--nip", world.NIP, "--address", "ul. Zmyślona 1", "--account", world.ACCOUNT)
    for command, content in FILES.items():
        (plomyk.home / "file.csv").write_text(content, "utf-8")
        plomyk.run(command, "file.csv")
    plomyk.run("run_billing", "--until", "2026-03-31")
    # The bill of tests/scenarios/test_command_line.py.
    assert json.loads(plomyk.run("export", "invoices"))["gross"] == "2055.33"

    plomyk.run("export", "invoices", "--pdf", "printed")
    (printed,) = (plomyk.home / "printed").glob("*.pdf")
    text = " ".join(pypdf.PdfReader(printed).pages[0].extract_text().split())
    assert [
        words for words in ("Żaneta Przykładowa", "2 055,33", "Sprzedawca") if words.lower() not in text.lower()
    ] == []
    plomyk.run("check_books")


def test_it_serves_styled_polish_pages_with_its_worker_running(plomyk, tmp_path):
    printed = tmp_path / "printed"
    with printed.open("w") as terminal, plomyk.serving(stdout=terminal) as url:
        _kind, page = fetch(f"{url}/accounts/login/")
        assert '<html lang="pl">' in page
        assert "Przejdź do treści" in page
        kinds = {fetch(url + path)[0] for path in re.findall(r'(?:href|src)="(/static/[^"]+)"', page)}
        assert kinds == {"text/css", "text/javascript", "image/svg+xml"}
        assert fetch(f"{url}/static/admin/css/base.css")[0] == "text/css"
        assert json.loads(fetch(f"{url}/health")[1])["status"] == "ok"
        link = re.search(rf"{url}/start/\S+", printed.read_text("utf-8"))[0]
        assert "Witamy w Płomyku" in fetch(link)[1]
        # Only the scheduler and the worker together leave such a row.
        wait_until(plomyk.chores_done)


def test_a_backup_goes_into_an_installation_that_has_only_been_served(plomyk, tmp_path):
    """Fails when the scheduler starts to fill a table that TABLES_THAT_FILL_THEMSELVES does not name."""
    other = Installed(plomyk.program.parents[1], tmp_path)
    other.environment["PLOMYK_STALLED_AFTER_SECONDS"] = "2"
    with other.serving():
        wait_until(other.chores_done)
    exported = plomyk.run("export", "invoices")
    plomyk.run("backup", tmp_path / "backup.tar.gz")
    other.run("restore", "backup.tar.gz")
    assert other.run("export", "invoices") == exported
    other.run("check_books")
