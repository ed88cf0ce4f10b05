"""Runs the functions of `inside` in an installation."""

import json


def _call(installation, name):
    return installation.run("shell", "--no-imports", "-c", f"from tests.installation import inside; inside.{name}()")


def fill(installation):
    _call(installation, "fill")


def look(installation):
    return json.loads(_call(installation, "look"))


def shape(installation):
    return json.loads(_call(installation, "shape"))
