"""What the benchmarks and the fault tests do inside an installation, each in a process of its own.

`python -m tests.benchmarks.steps MODULE.FUNCTION '[JSON arguments]'` prints the function's result as JSON.
"""

import json
import sys
from importlib import import_module

import django

if __name__ == "__main__":
    django.setup()
    module, _dot, function = sys.argv[1].rpartition(".")
    json.dump(getattr(import_module(f"tests.{module}"), function)(*json.loads(sys.argv[2])), sys.stdout)
