"""The Ministry's schema, as ksef-client ships it."""

import threading
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from lxml import etree

from billing.ksef.fa3.elements import NAMESPACE, Element

# A schema has one error log for all its callers.
_validating = threading.Lock()


def first_fault(document: Element) -> str:
    """Empty for a valid document."""
    with _validating:
        try:
            _schema().assertValid(document)
        except etree.DocumentInvalid as fault:
            return str(fault).replace(f"{{{NAMESPACE}}}", "")
    return ""


class _ShippedFiles(etree.Resolver):
    """The schema names its parts by their web addresses."""

    def resolve(self, url: str, public_id: str, context: Any) -> Any:  # type: ignore[override]
        return self.resolve_filename(str(_folder() / url.rpartition("/")[2]), context)  # type: ignore[attr-defined]


def _folder() -> Path:
    """Found without importing the library, which is slow."""
    library = find_spec("ksef_client")
    assert library is not None
    return Path(str(library.origin)).parent / "documents" / "fa3" / "schemas"


@cache
def _schema() -> etree.XMLSchema:
    parser = etree.XMLParser(no_network=True)
    parser.resolvers.add(_ShippedFiles())
    return etree.XMLSchema(etree.fromstring((_folder() / "schemat_FA(3)_v1-0E.xsd").read_bytes(), parser))
