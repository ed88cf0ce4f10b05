"""Keeps the Polish catalogue with Babel, so that GNU gettext is never needed.

Run as `python -m config.catalogue update|check|compile`.
"""

import io
import sys
from collections.abc import Iterator
from pathlib import Path

from babel.messages import Catalog, extract, mofile, pofile
from django.utils.translation.template import templatize

ROOT = Path(__file__).resolve().parent.parent
PO_FILE = ROOT / "config/locale/pl/LC_MESSAGES/django.po"
SOURCE_FOLDERS = ("config", "tariffs", "customers", "billing", "templates")
KEYWORDS = {**extract.DEFAULT_KEYWORDS, "gettext_lazy": None, "ngettext_lazy": (1, 2), "pgettext_lazy": ((1, "c"), 2)}


def _sources() -> Iterator[str]:
    for folder in SOURCE_FOLDERS:
        for path in sorted((ROOT / folder).rglob("*")):
            if path.suffix == ".py" and "migrations" not in path.parts:
                yield path.read_text("utf-8")
            elif path.suffix in (".html", ".txt"):
                # Templatized text is Python only line by line, so its indentation has to go.
                yield "\n".join(line.strip() for line in templatize(path.read_text("utf-8")).splitlines())


def _stored() -> Catalog:
    with PO_FILE.open("rb") as file:
        return pofile.read_po(file, locale="pl")


def _updated() -> Catalog:
    template = Catalog()
    for source in _sources():
        for _line, text, _comments, context in extract.extract("python", io.BytesIO(source.encode()), KEYWORDS):
            template.add(text, context=context)
    catalogue = _stored()
    catalogue.update(template, no_fuzzy_matching=True, update_creation_date=False)
    return catalogue


def problems() -> list[str]:
    catalogue = _updated()
    found = [f"No longer used: {message.id!r}" for message in catalogue.obsolete.values()]
    for message in catalogue:
        forms = message.string if isinstance(message.string, tuple | list) else [message.string]
        if message.id and not all(forms):
            found.append(f"Not translated: {message.id!r}")
    found += [f"Wrong placeholders in {message.id!r}: {errors[0]}" for message, errors in catalogue.check()]
    return found


def main(action: str) -> None:
    if action == "update":
        catalogue = _updated()
        with PO_FILE.open("wb") as file:
            pofile.write_po(file, catalogue, width=0, sort_output=True, ignore_obsolete=True)
    elif action == "compile":
        with PO_FILE.with_suffix(".mo").open("wb") as file:
            mofile.write_mo(file, _stored())
    elif found := problems():
        sys.exit("\n".join([*found, f"Run `make messages` and fill in {PO_FILE.relative_to(ROOT)}."]))


if __name__ == "__main__":
    main(sys.argv[1])
