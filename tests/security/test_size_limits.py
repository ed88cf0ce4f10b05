"""Each limit in docs/security.md refuses with its cause, by a count that comes before the slow work."""

import json
import struct
import zlib

import pytest

from billing.ledger.statements import read_statements
from config.common.refusal import Refusal
from config.common.sheets import grid
from customers.readings.self_service import clean_photo
from tariffs import yaml_files
from tariffs.calorific_import import import_calorific
from tariffs.desk.pasting import read_prices
from tariffs.models import Tariff
from tariffs.quotes import answer
from tests.billing.statements.files import camt
from tests.security.inputs import SHEET, packed, parts_of_workbook, photo

HEADER = b"area;month;kwh_per_m3;published\n"
PARTS = parts_of_workbook([HEADER.decode().strip().split(";"), ["A", "2026-01", 11.4, "2026-02-03"]])


def sheet_with(old, new):
    assert old in PARTS[SHEET]
    return packed(PARTS | {SHEET: PARTS[SHEET].replace(old, new, 1)})


def claiming_to_unpack_to(size):
    file = packed(PARTS)
    size_at = file.index(b"PK\x01\x02") + 24
    return file[:size_at] + struct.pack("<I", size) + file[size_at + 4 :]


def png_claiming(edge):
    file = photo("PNG")
    header = b"IHDR" + struct.pack(">II", edge, edge) + file[24:29]
    return file[:12] + header + struct.pack(">I", zlib.crc32(header)) + file[33:]


def quote(line):
    return answer(line, book=None)


TOO_MUCH = {
    "over 50 MB": (import_calorific, lambda: bytes(50 * 2**20 + 1)),
    "over 200000 rows": (import_calorific, lambda: HEADER + b"\n" * 2**21),
    "over 100 columns": (import_calorific, lambda: HEADER + b"1;" * 101),
    "over 100000 characters": (import_calorific, lambda: HEADER + b";" * 100_001),
    "unpacks to over 300 MB": (import_calorific, lambda: claiming_to_unpack_to(301 * 2**20)),
    "too many sheets, styles": (import_calorific, lambda: claiming_to_unpack_to(21 * 2**20)),
    "or other parts": (import_calorific, lambda: packed(PARTS | {f"{number}": b"" for number in range(1000)})),
    "200000 rows. Split": (import_calorific, lambda: sheet_with(b"</row>", b"</x:row>" * 200_100)),
    "workbook is damaged": (import_calorific, lambda: sheet_with(b'<row r="2"', b'<row r="2000000000"')),
    "over 200000 entries": (read_statements, lambda: b":61:\n" * 200_001),
    "2000000 lines": (read_statements, lambda: b"\n" * 2_000_001),
    "limit of 200 kB": (lambda data: yaml_files.load(data, as_draft=True), lambda: b"#" * (200 * 2**10 + 1)),
    "limit of 1000 kB": (lambda data: read_prices(Tariff(), data), lambda: b" " * (1000 * 2**10 + 1)),
    "over the limit of 1000": (quote, lambda: b" " * (1000 * 2**10 + 1)),
    "at most 10 years": (
        quote,
        lambda: json.dumps({"from": "2020-01-01", "to": "2031-01-01", "readings": []}).encode(),
    ),
    "over 15 MB": (clean_photo, lambda: bytes(15 * 2**20 + 1)),
    "over 60 megapixels": (clean_photo, lambda: png_claiming(8000)),
    "60 megapixels": (clean_photo, lambda: png_claiming(10**6)),
}


@pytest.mark.parametrize("cause", TOO_MUCH)
def test_too_much_is_refused(db, cause):
    read, make = TOO_MUCH[cause]
    with pytest.raises(Refusal, match=cause):
        read(make())


def test_too_many_cells_are_refused(db, monkeypatch):
    monkeypatch.setattr(grid, "MAX_CELLS", 7)
    with pytest.raises(Refusal, match="over 7 cells"):
        import_calorific(packed(PARTS))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_xml_cannot_pull_in_another_file(db, tmp_path, encoding):
    (tmp_path / "secret").write_text("SECRET")
    doctype = f'<!DOCTYPE x [<!ENTITY e SYSTEM "{(tmp_path / "secret").as_uri()}">]>'
    statement = camt(closing="0").replace("?>\n", f"?>{doctype}").replace("<Id>7<", "<Id>&e;<")
    with pytest.raises(Refusal, match="DOCTYPE"):
        read_statements(statement.encode(encoding))
    (name,) = (name for name, part in PARTS.items() if b">A<" in part)
    part = (doctype + PARTS[name].decode().replace(">A<", ">&e;<")).encode(encoding)
    with pytest.raises(Refusal, match="damaged"):
        import_calorific(packed(PARTS | {name: part}))
