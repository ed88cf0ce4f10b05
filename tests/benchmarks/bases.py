"""Where a measurement runs: a checkout of the product, and customer bases made by that checkout's own code."""

import shutil
import subprocess
import sys
import tempfile
from functools import cached_property
from pathlib import Path

from tests.processes import ROOT, Installation

RELEASE, RELEASE_COMMIT = "0.1.0", "3c35c20"
# The release gets today's copy of these, so that both sides are measured alike.
SAME_ON_BOTH_SIDES = ["issuing.py", "importing.py", "rush.py", "sending.py", "upkeep.py"]


def check_out_release(folder):
    """Unpacks the release from git's history, leaving the repository as it is."""
    source, archive = Path(folder) / RELEASE, Path(folder) / "release.tar"
    subprocess.run(["git", "archive", f"--output={archive}", RELEASE_COMMIT], cwd=ROOT, check=True)
    shutil.unpack_archive(archive, source)
    for name in SAME_ON_BOTH_SIDES:
        shutil.copy(Path(__file__).with_name(name), source / "tests" / "benchmarks")
    subprocess.run([sys.executable, "-m", "config.catalogue", "compile"], cwd=source, check=True)
    return source


class Bases:
    """Customer bases of any size, each grown from a copy of one."""

    def __init__(self, folder, database=None, source=ROOT, maker="base"):
        self.folder, self.database, self.source = Path(tempfile.mkdtemp(dir=folder)), database, source
        self.maker = f"benchmarks.{maker}"

    def empty(self):
        folder = Path(tempfile.mkdtemp(dir=self.folder))
        base = self._installation(folder, self.database.new_database() if self.database else "")
        # Any command sets an empty database up, and in the release this one sooner than `migrate`.
        base.run("setup_link")
        return base

    @cached_property
    def first(self):
        first = self.empty()
        first.step(f"{self.maker}.generate", 100)
        return first

    def of(self, points):
        folder = shutil.copytree(self.first.folder, tempfile.mkdtemp(dir=self.folder), dirs_exist_ok=True)
        url = self.database.new_database(self.first.environment["DATABASE_URL"]) if self.database else ""
        base = self._installation(Path(folder), url)
        base.step(f"{self.maker}.multiply", points // 100)
        return base

    def _installation(self, folder, url):
        return Installation(folder, source=self.source, DATABASE_URL=url, PYTHONPATH=str(self.source))
