"""A few kills, after a twin that shows that no kind of work is left out. `make simulate` makes a thousand."""

import os
import subprocess
import sys

import pytest

from tests.processes import ROOT


@pytest.mark.skipif(
    not os.environ.get("PLOMYK_TEST_DATABASE_URL"), reason="needs PostgreSQL and Redis: make test-servers"
)
def test_the_books_are_whole_after_a_few_kills():
    command = [sys.executable, "-m", "tests.simulation", "--kills", "8"]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=900)
    assert result.returncode == 0, result.stdout + result.stderr
    assert "8 kills in 1 rounds, of which 0 failed" in result.stdout
