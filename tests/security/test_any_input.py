"""Every reader answers any input with a result or a named cause. PLOMYK_TEST_EXAMPLES makes the search longer."""

import io
import json
import os
from datetime import date
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from billing.documents.logos import set_logo
from billing.ledger.importing import import_payments
from billing.onboarding.balances import import_balances
from config.common import clock
from config.common.refusal import Refusal
from config.common.rehearsal import rehearsal
from config.common.words import say
from customers.contracts.importing import import_customers
from customers.readings.importing import import_readings
from customers.readings.self_service import PHOTO_EDGE, clean_photo
from tariffs import yaml_files
from tariffs.calorific_import import import_calorific
from tariffs.desk.criteria import families
from tariffs.desk.pasted_criteria import read_criteria
from tariffs.desk.pasting import read_prices
from tariffs.models import Group, Tariff
from tariffs.queries import price_book
from tariffs.quotes import answer
from tests import world
from tests.billing.statements.test_reading import VALID as STATEMENTS
from tests.security.inputs import photo, spoilt, spoilt_workbooks, with_bytes_changed, words

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning:PIL")
searching = settings(max_examples=int(os.environ.get("PLOMYK_TEST_EXAMPLES", 40)))

CELL = r"[^;\t\n]+|(?<=;)(?=[;\n])"
SHEETS = {
    import_customers: (
        "customer;name;nip;email;phone;address;point;gas;area;meter;digits;recorder;capacity;annual_m3;seller;"
        "seller_group;operator;operator_group;excise;prepaid;share;start;last_day;short_term;billed_until;opening_reading\n"
        "7;Ala Zmyślona;;a@example.com;1;ul. Bajkowa 1;P-7;E;POZ-1;G4-7;5;nie;50;2400;pge;W3;psg;W-3.6_PO;exempt;nie;100;2026-01-12;;;;10\n"
        "8;Firma;1234563218;;;ul. Bajkowa 2;P-8;E;NOWY;G4-8;;tak;500;60000;;;glosbe;;;;;2025-04-01;2025-09-30;tak;2025-05-01;0\n"
    ),
    import_readings: (
        "point;date;reading;meter;kind;kwh_per_m3;annual_m3\n"
        "P-1001;2026-02-01;1300;G4-1001;operator;;2400\nP-1001;2026-03-01 06:00;1500;;estimate;11,2;\n"
    ),
    import_balances: "customer;amount;date;due;document;issuer\n1001;120,50;2026-01-01;2026-01-15;F/1;pge\n1001;-5;2026-01-02;;F/2;\n",
    import_calorific: "area;month;kwh_per_m3;mj_per_m3;published\nA;2026-01;11,485;;2026-02-03\nA;2026-02;;41,2;2026-03-03\n",
}
PRICES = ["W-3.12T\t21,000\t21,390\t7,00\nW-0\t25,1\t25,5\t–\n", "group;gas_exempt;subscription\nW-1.1;20,1;3,30\n"]
TARIFF = """
company: {code: iskra, name: Iskra}
kind: sale
name: Iskra nr 1
first_day: 2026-01-01
last_day: 2026-12-31
groups:
  - {code: W-1, gas: E, gas_exempt: 20.000, gas_heating: 20.390, subscription: 5.00}
limits:
  - {kind: cap, name: Limit, first_day: 2026-01-01, last_day: 2026-06-30, prices: [{code: W-1, gas_exempt: 19.000}]}
unconfirmed:
  - {subject: figures, limit: Limit, reason: Zmyślone}
"""
YAML_VALUE = r"(?<=: )[^,{}\[\]\n]+"
REQUESTS = [
    json.loads(line)["request"]
    for path in sorted((Path(__file__).parents[1] / "tariffs/cases").glob("*.jsonl"))
    for line in path.read_text("utf-8").splitlines()
]


PICTURE_KINDS = [["JPEG"], ["JPEG", "CMYK"], ["PNG", "P"], ["PNG", "I;16"], ["WEBP"]]
pictures = st.one_of(with_bytes_changed(photo(*kind)) for kind in PICTURE_KINDS)


def answered(read, *arguments, **options):
    """The result, or None after a refusal that can be put into words. Anything else fails the test."""
    try:
        with rehearsal():
            return read(*arguments, **options)
    except Refusal as cause:
        assert say(cause).encode()  # noqa: PT017
        return None


@pytest.fixture
def office(confirmed, travel):
    travel("2026-12-01")
    world.contract()
    return world.issuer()


def test_the_files_that_get_spoilt_are_good_to_begin_with(office):
    assert [answered(read, text.encode()).new for read, text in SHEETS.items()] == [2, 2, 2, 2]
    assert all(answered(import_payments, text.encode(), issuer=office) for text in STATEMENTS)
    assert all(read_prices(Tariff.objects.get(company__code="pgnig"), text.encode()) for text in PRICES)
    assert yaml_files.load(TARIFF.encode(), as_draft=False).is_new


@pytest.mark.parametrize("read", SHEETS)
@searching
@given(data=st.data())
def test_imports(office, read, data):
    answered(read, data.draw(spoilt(SHEETS[read], CELL)))


@searching
@given(
    spoilt_workbooks([["area", "month", "kwh_per_m3", "published"], ["A", date(2026, 1, 1), 11.485, date(2026, 2, 3)]])
)
def test_workbooks(office, file):
    answered(import_calorific, file)


@searching
@given(st.one_of(spoilt(text, r"(?<=>)[^<\n]+|\d+(,\d+)?") for text in STATEMENTS))
def test_bank_statements(office, file):
    answered(import_payments, file, issuer=office)


@searching
@given(spoilt(TARIFF, YAML_VALUE), st.booleans())
def test_tariff_files(db, file, as_draft):
    answered(yaml_files.load, file, as_draft=as_draft)


@searching
@given(st.one_of(spoilt(text, CELL) for text in PRICES))
def test_pasted_prices(shipped, file):
    tariff = Tariff.objects.get(company__code="pgnig")
    answered(read_prices, tariff, file)
    tariff.status = Tariff.Status.DRAFT
    answered(read_prices, tariff, file)


@searching
@given(spoilt("Grupa;b [kWh/h];a [m3]\nW-1;b ≤ 110;300 < a ≤ 1 200;1;12\nW-6 110-710 kWh/h c ≤ 0,5 12", CELL))
def test_pasted_criteria(db, file):
    answered(read_criteria, families([Group(code="W-1"), Group(code="W-6")]), file)


@searching
@given(st.sampled_from([b"", b"PK\x03\x04", b"\xff\xfe", b"\xff\xd8\xff", b"<", b":20:", b"{"]), st.binary())
def test_any_bytes_at_all(office, start, rest):
    for read in (*SHEETS, clean_photo):
        answered(read, start + rest)
    answered(import_payments, start + rest, issuer=office)
    answered(yaml_files.load, start + rest, as_draft=True)
    answered(read_prices, Tariff.objects.get(company__code="pgnig"), start + rest)
    answered(answer, start + rest, price_book())


@searching
@given(pictures)
def test_photos(db, file):
    if cleaned := answered(clean_photo, file):
        image = Image.open(io.BytesIO(cleaned))
        assert (image.format, dict(image.getexif())) == ("JPEG", {})
        assert max(image.size) <= PHOTO_EDGE


@searching
@given(pictures)
def test_logos(office, file):
    answered(set_logo, office, file, now=clock.now(), by=None)


def places_in(value):
    """Every (container, key) within a JSON value."""
    for key, inner in value.items() if isinstance(value, dict) else enumerate(value if isinstance(value, list) else []):
        yield value, key
        yield from places_in(inner)


@pytest.fixture
def book(shipped):
    return price_book()


@settings(max_examples=5 * searching.max_examples)
@given(data=st.data())
def test_quotes(book, data):
    request = json.loads(json.dumps(data.draw(st.sampled_from(REQUESTS))))
    days = st.dates(date(2021, 1, 1), date(2028, 1, 1)).map(str)
    values = words | days | st.sampled_from([0, 1, 111, 10**9 - 1, "0.00000001", None, True, [], {}])
    for _change in range(data.draw(st.integers(1, 3))):
        places = list(places_in(request))
        container, key = places[data.draw(st.integers(0, len(places) - 1))]
        container[key] = data.draw(values)
    assert json.dumps(answered(answer, json.dumps(request).encode(), book))
