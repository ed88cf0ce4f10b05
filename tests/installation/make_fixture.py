"""Stores a small database of this version, for later versions' migrations to be tested on.

It is a step in making a release, which docs/compatibility.md describes. Commit the two files that it writes.
"""

import sys
import tempfile
import tomllib
from pathlib import Path

from tests.installation import outside
from tests.processes import ROOT, Installation

STORED = Path(__file__).parent / "stored"


def make(folder):
    version = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    backup = folder / f"{version}.tar.gz"
    folder.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as data:
        installation = Installation(data, SECRET_KEY="the key of a test fixture, which guards nothing")
        installation.run("migrate")
        outside.fill(installation)
        installation.run("backup", backup)
        invoices_beside(backup).write_text(installation.run("export", "invoices"), "utf-8")
    return backup


def invoices_beside(backup):
    return backup.with_name(backup.name.replace(".tar.gz", "-invoices.jsonl"))


if __name__ == "__main__":
    sys.stdout.write(f"{make(STORED)}\n")
