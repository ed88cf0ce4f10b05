"""Good files, and ways of spoiling them."""

import io
import re
import zipfile

import openpyxl
from hypothesis import strategies as st
from PIL import Image

# Values that tend to get past a parser and break what comes after it.
AWKWARD = [
    *("", " ", "0", "-1", "-0", "1", "0,0000001", "1e400", "1E+9", "NaN", "Infinity", "2147483648", "999999999"),
    *("9" * 20, "9" * 5000, "١٢٣", "²", "１２", "1/0", "100", "110", "111", "12,5", "99.999"),
    *("0001-01-01", "9999-12-31", "2000-01-01", "2099-12-31", "2026-02-30", "2026-13", "0000-01", "2026-12-01"),
    *("2026-03-29 02:30", "2026-10-25T02:30+02:00", "0001-01-01T00:00+14:00", "9999-12-31 23:59", "45000"),
    *("%s", "%(name)s", "{}", "=1+1", "<b>", "'", '"', "\x00", "\ufeff", "\u202e", "ß" * 20, "İ" * 20, "x" * 300),
    *("tak", "nie", "pge", "pgnig", "glosbe", "psg", "W-0", "W-5", "W3", "Lw", "recorder", "estimate", "self"),
]
words = st.sampled_from(AWKWARD) | st.text(max_size=8)
_SOMEWHERE = st.integers(0, 10**6)


@st.composite
def with_bytes_changed(draw, data):
    data = bytearray(data)
    for at, length, new in draw(
        st.lists(st.tuples(_SOMEWHERE, st.integers(0, 6), st.binary(max_size=6)), min_size=1, max_size=4)
    ):
        start = at % (len(data) + 1)
        data[start : start + length] = new
    return bytes(data)


@st.composite
def with_values_changed(draw, text, value):
    """`value` is a pattern that finds the places where a value stands."""
    for at, new in draw(st.lists(st.tuples(_SOMEWHERE, words), min_size=1, max_size=3)):
        if places := list(re.finditer(value, text)):
            start, end = places[at % len(places)].span()
            text = text[:start] + new + text[end:]
    return text.encode()


def spoilt(text, value):
    return with_values_changed(text, value) | with_bytes_changed(text.encode())


def parts_of_workbook(rows):
    book, output = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(output)
    with zipfile.ZipFile(output) as archive:
        # Its properties hold the time, which would change the examples from run to run.
        return {
            name: re.sub(rb"\d{4}-\d\d-\d\dT[\d:]+Z", b"2026-01-01T00:00:00Z", archive.read(name))
            for name in archive.namelist()
        }


def packed(parts):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        for name, content in parts.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return output.getvalue()


SHEET = "xl/worksheets/sheet1.xml"


@st.composite
def spoilt_workbooks(draw, rows):
    parts = parts_of_workbook(rows)
    name = draw(st.just(SHEET) | st.sampled_from(sorted(parts)))
    inside = spoilt(parts[name].decode(), r'(?<==")[^"]*|(?<=>)[^<]+').map(lambda part: packed(parts | {name: part}))
    return draw(inside | with_bytes_changed(packed(parts)))


def photo(kind, mode="RGB"):
    exif, output = Image.Exif(), io.BytesIO()
    exif[0x0112], exif[0x010F] = 6, "Fictional phone"
    Image.linear_gradient("L").resize((12, 8)).convert(mode).save(output, kind, exif=exif)
    return output.getvalue()
