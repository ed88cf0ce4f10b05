"""Official receipts (UPO). Each names the files that it covers by their hashes."""

from dataclasses import dataclass
from datetime import datetime

from lxml import etree


@dataclass(frozen=True)
class Confirmed:
    sha256: str
    at: datetime


def read_receipt(content: bytes) -> dict[str, Confirmed]:
    """By KSeF number. An unreadable receipt confirms nothing."""
    try:
        root = etree.fromstring(content, etree.XMLParser(resolve_entities=False, no_network=True))
        return {
            document.findtext("{*}NumerKSeFDokumentu", ""): Confirmed(
                document.findtext("{*}SkrotDokumentu", ""),
                datetime.fromisoformat(document.findtext("{*}DataNadaniaNumeruKSeF", "")),
            )
            for document in root.iterfind("{*}Dokument")
        }
    except (etree.XMLSyntaxError, ValueError):
        return {}
