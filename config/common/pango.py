"""Loads WeasyPrint, or says in one line which system library it lacks."""

import contextlib
import io
import sys
from types import ModuleType

from config.common.refusal import N_, Refusal


def load_weasyprint() -> ModuleType:
    try:
        # WeasyPrint prints a page of advice before it raises.
        with contextlib.redirect_stdout(io.StringIO()):
            import weasyprint
    except OSError as error:
        raise Refusal(
            N_("PDFs need the Pango library. Install it with: %(command)s"),
            command="brew install pango"
            if sys.platform == "darwin"
            else "sudo apt install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0",
        ) from error
    return weasyprint


if __name__ == "__main__":
    try:
        load_weasyprint()
    except Refusal as refusal:
        sys.exit(str(refusal))
