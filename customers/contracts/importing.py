from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db import transaction

from config.common import clock
from config.common.batches import batches
from config.common.dates import parse_date
from config.common.identifiers import parse_nip
from config.common.numbers import parse_decimal, parse_whole
from config.common.refusal import N_, Refusal
from config.common.sheets.table import (
    SAMPLE_ROWS,
    Column,
    Imported,
    Problems,
    one_of,
    read_table,
    text,
    yes_or_no,
)
from config.common.sheets.units import GROSZE_PER_KWH, PER_CENT, ZLOTY_PER_MWH
from customers.columns import METER, POINT
from customers.contracts.opening import Opener, Opening
from customers.models import Reading
from tariffs.calorific_import import AREA
from tariffs.queries import price_book
from tariffs.rules.periods import DAY
from tariffs.rules.tariff import Excise, Gas


def _email(cell: str) -> str:
    try:
        validate_email(text(254)(cell))
    except ValidationError as error:
        raise Refusal(N_("“%(text)s” is not an e-mail address."), text=cell) from error
    return cell


_excise = one_of(
    {
        **dict.fromkeys(["exempt", "zwolniony", "zwolnienie", "bez akcyzy"], Excise.EXEMPT),
        **dict.fromkeys(["heating", "opałowy", "opałowe", "cele opałowe", "z akcyzą"], Excise.HEATING),
    }
)
COLUMNS = [
    Column(
        "customer",
        parse_whole,
        ["klient", "nr klienta", "numer klienta", "odbiorca", "nr odbiorcy", "customer number"],
        required=True,
    ),
    Column("name", text(200), ["nazwa", "imię i nazwisko", "nazwa klienta", "nazwa odbiorcy"], required=True),
    Column("nip", parse_nip),
    Column("business", yes_or_no, ["przedsiębiorca"]),
    Column("email", _email, ["adres e-mail", "mail"]),
    Column("phone", text(30), ["telefon"]),
    Column("address", text(250), ["adres"], required=True),
    POINT,
    Column("point_address", text(250), ["adres punktu", "adres punktu poboru"]),
    Column("gas", one_of({gas.value: gas for gas in Gas}), ["gaz", "rodzaj gazu"]),
    AREA,
    METER,
    Column("digits", one_of({str(count): count for count in range(4, 10)}), ["cyfry", "liczba cyfr"]),
    Column("recorder", yes_or_no, ["rejestrator"]),
    Column("capacity", parse_whole, ["moc", "moc umowna"], required=True),
    Column(
        "annual_m3",
        parse_whole,
        ["roczne zużycie", "zużycie roczne", "roczna ilość", "roczna ilość umowna", "roczne zużycie m3"],
        required=True,
    ),
    Column("seller", text(20), ["sprzedawca"]),
    Column("seller_group", text(20), ["grupa sprzedawcy", "grupa taryfowa sprzedawcy", "grupa taryfowa"]),
    Column("operator", text(20), ["OSD"]),
    Column(
        "operator_group",
        text(20),
        ["grupa operatora", "grupa OSD", "grupa taryfowa operatora", "grupa taryfowa OSD"],
    ),
    Column("excise", _excise, ["akcyza"]),
    Column("excise_share", parse_decimal, ["udział z akcyzą"], units=PER_CENT),
    Column("tariff_area", text(20), ["obszar taryfowy"]),
    Column("price_list", text(60), ["cennik"]),
    Column("list_group", text(20), ["grupa w cenniku"]),
    Column("fixed_price", parse_decimal, ["cena stała"], units=GROSZE_PER_KWH),
    Column("index", text(40), ["indeks"]),
    Column("margin", parse_decimal, ["marża"], units=ZLOTY_PER_MWH),
    Column("trade_fee", parse_decimal, ["opłata handlowa"]),
    Column("price_last_day", parse_date, ["ostatni dzień ceny", "cena do"]),
    Column("protected_share", parse_decimal, ["udział chroniony"], units=PER_CENT),
    Column("declared_on", parse_date, ["data oświadczenia"]),
    Column("prepaid", yes_or_no, ["przedpłatowy"]),
    Column("share", parse_decimal, ["udział"]),
    Column(
        "start",
        parse_date,
        ["początek", "od", "data rozpoczęcia", "początek umowy", "data od", "data początkowa", "pierwszy dzień"],
        required=True,
    ),
    Column("last_day", parse_date, ["ostatni dzień", "koniec umowy", "do"]),
    Column("short_term", yes_or_no, ["krótkoterminowa"]),
    Column(
        "opening_reading",
        parse_whole,
        ["odczyt początkowy", "stan początkowy", "wskazanie początkowe"],
        required=True,
    ),
    Column("billed_until", parse_date, ["rozliczono do", "rozliczone do", "zafakturowano do"]),
]


@transaction.atomic
def import_customers(data: bytes, *, by: User | None = None) -> Imported:
    problems = Problems()
    rows = read_table(data, COLUMNS, problems)
    book, now, new = price_book(), clock.now(), 0
    named: set[int] = set()
    for batch in batches(rows):
        openings = [_opening(dict(row.values)) for row in batch]
        opener = Opener.prepared_for(openings, book=book, source=Reading.Source.IMPORT, now=now, by=by)
        opener.named = named
        for row, opening in zip(batch, openings, strict=True):
            with problems.at(row.number):
                opener.open(opening)
        opener.save()
        new += len(opener.opened)
    problems.refuse_if_any()
    return Imported(new=new, unchanged=len(rows) - new, sample=rows[:SAMPLE_ROWS])


def _opening(values: dict) -> Opening:
    last_day, price_last_day = values.pop("last_day", None), values.pop("price_last_day", None)
    return Opening(**values, end=last_day and last_day + DAY, price_until=price_last_day and price_last_day + DAY)
