"""What a wheel needs beyond the Python packages. Hatchling runs this file; it is not installed."""

from pathlib import Path
from typing import Any

from babel.messages import mofile, pofile
from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class BuildHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        # Babel compiles the catalogue, so that installing needs no GNU gettext.
        for source in Path(self.root).glob("config/locale/*/LC_MESSAGES/*.po"):
            with source.open("rb") as text, source.with_suffix(".mo").open("wb") as compiled:
                mofile.write_mo(compiled, pofile.read_po(text))
        if version != "editable":
            # At the top of site-packages they would be anybody's `templates` and `static`.
            build_data["force_include"] |= {name: f"config/{name}" for name in ("templates", "static")}
