"""The columns of the customers file."""

import re
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import validate_email

from config.common.dates import parse_date
from config.common.identifiers import parse_nip
from config.common.numbers import parse_decimal, parse_whole
from config.common.refusal import N_, Refusal
from config.common.sheets import units
from config.common.sheets.columns import NO, YES, Column, LeftOut, one_of, text, yes_or_no
from config.common.sheets.people import address_column, name_column
from customers.columns import ANNUAL_KWH, ANNUAL_M3, CUSTOMER, METER, POINT
from tariffs.calorific_import import AREA
from tariffs.rules.forecasting import PLAN_MONTHS
from tariffs.rules.tariff import Excise, Gas


def _email(cell: str) -> str:
    try:
        validate_email(text(254)(cell))
    except ValidationError as error:
        raise Refusal(N_("“%(text)s” is not an e-mail address."), text=cell) from error
    return cell


def _nip(cell: str) -> str:
    return parse_nip(text(30)(cell))


def _nip_unless_pesel(cell: str) -> str:
    if re.fullmatch(r"[0-9]{11}", cell):
        raise LeftOut(N_("A PESEL is not stored."))
    return _nip(cell)


def _share(cell: str) -> Decimal:
    share = parse_decimal(cell)
    if share != round(share, 2) and share < 1000:
        raise Refusal(N_("A share has at most two decimals."))
    return share


def _agreeing(name: str, other: str) -> Any:
    """Joins two columns that say one thing."""

    def join(values: Mapping[str, Any]) -> Any:
        given = {values.get(name), values.get(other)} - {None}
        if len(given) > 1:
            raise Refusal(N_("Another column of this row says otherwise."))
        return given.pop() if given else None

    return join


_GASES = {gas.value: gas for gas in Gas} | {"GZ-50": Gas.E, "GZ-41,5": Gas.LW, "GZ-35": Gas.LS, "wysokometanowy": Gas.E}
_EXEMPT = ["exempt", "zwolniony", "zwolniona", "zwolnienie", "zw", "zw.", "bez akcyzy"]
_HEATING = ["heating", "opałowy", "opałowe", "cele opałowe", "z akcyzą"]
_EXCISE = dict.fromkeys(_EXEMPT, Excise.EXEMPT) | dict.fromkeys(_HEATING, Excise.HEATING)
_POSTAL = ["do korespondencji", "korespondencyjny", "korespondencyjna", "korespondencja", "koresp."]

COLUMNS = [
    CUSTOMER,
    name_column(
        [
            *("nazwa", "imię i nazwisko", "nazwisko i imię", "nazwa klienta", "nazwa odbiorcy", "nazwa kontrahenta"),
            *("imię i nazwisko / nazwa", "nazwa / imię i nazwisko", "customer name"),
        ]
    ),
    Column(
        "nip",
        _nip,
        ["NIP", "nr NIP", "NIP klienta", "NIP odbiorcy"],
        parts=[Column("nip_or_pesel", _nip_unless_pesel, ["NIP/PESEL", "PESEL/NIP", "NIP lub PESEL", "PESEL lub NIP"])],
        join=_agreeing("nip", "nip_or_pesel"),
    ),
    Column("business", yes_or_no, ["przedsiębiorca"]),
    Column("email", _email, ["e-mail", "adres e-mail", "mail", "adres mailowy", "e-mail klienta", "email address"]),
    Column(
        "e_invoices",
        yes_or_no,
        [
            *("zgoda na e-fakturę", "e-faktura", "e-faktury", "zgoda na e-faktury", "zgoda e-faktura"),
            *("faktura elektroniczna", "faktury elektroniczne", "zgoda na fakturę elektroniczną"),
            *("zgoda na faktury elektroniczne", "e-invoice", "wants_e_invoices"),
        ],
    ),
    Column(
        "phone",
        text(30),
        ["telefon", "nr telefonu", "telefon kontaktowy", "telefon komórkowy", "tel. kom.", "telephone"],
    ),
    address_column(
        "address",
        ["adres", "adres klienta", "adres odbiorcy", "adres zamieszkania", "adres siedziby"],
        whose=["klienta", "odbiorcy", "adres", "adres klienta", "adres zamieszkania", "zamieszkania"],
        is_main=True,
        required=True,
    ),
    address_column(
        "postal_address",
        [*(f"adres {word}" for word in _POSTAL), "adres do wysyłki", "adres pocztowy", "mailing address"],
        whose=[*_POSTAL, "adres korespondencyjny", "adres do korespondencji"],
    ),
    POINT,
    address_column(
        "point_address",
        ["adres punktu", "adres punktu poboru", "adres PPG", "adres poboru", "adres dostawy", "miejsce odbioru"],
        whose=["punktu", "PPG", "punktu poboru", "adres punktu", "adres PPG", "adres punktu poboru"],
    ),
    Column("gas", one_of(_GASES), ["rodzaj gazu", "gaz", "rodzaj paliwa"]),
    AREA,
    METER,
    Column("digits", one_of({str(count): count for count in range(4, 10)}), ["liczba cyfr", "cyfry"]),
    Column("recorder", yes_or_no, ["rejestrator"]),
    Column("capacity", parse_whole, ["moc umowna", "moc", "moc zamówiona"], required=True, units=units.KWH_PER_HOUR),
    replace(ANNUAL_M3, required=True, parts=[ANNUAL_KWH]),
    Column("seller", text(20), ["sprzedawca"]),
    Column(
        "seller_group",
        text(20),
        ["grupa sprzedawcy", "grupa taryfowa sprzedawcy", "grupa taryfowa", "grupa", "taryfa", "taryfa sprzedawcy"],
    ),
    Column("operator", text(20), ["OSD"]),
    Column(
        "operator_group",
        text(20),
        [
            *("grupa OSD", "grupa operatora", "grupa taryfowa operatora", "grupa taryfowa OSD", "taryfa OSD"),
            *("taryfa dystrybucyjna", "grupa dystrybucyjna"),
        ],
    ),
    Column(
        "excise",
        one_of(_EXCISE | dict.fromkeys(YES, Excise.HEATING) | dict.fromkeys(NO, Excise.EXEMPT)),
        ["akcyza", "płatnik akcyzy"],
        parts=[
            Column(
                "excise_exemption",
                one_of(_EXCISE | dict.fromkeys(YES, Excise.EXEMPT) | dict.fromkeys([*NO, "brak"], Excise.HEATING)),
                ["zwolnienie z akcyzy", "zwolniony z akcyzy", "zwolnienie akcyzowe", "bez akcyzy", "excise exempt"],
            )
        ],
        join=_agreeing("excise", "excise_exemption"),
    ),
    Column("excise_share", _share, ["udział z akcyzą"], units=units.PER_CENT),
    Column("tariff_area", text(20), ["obszar taryfowy"]),
    Column("price_list", text(60), ["cennik"]),
    Column("list_group", text(20), ["grupa w cenniku"]),
    Column("fixed_price", parse_decimal, ["cena stała"], units=units.GROSZE_PER_KWH),
    Column("index", text(40), ["indeks"]),
    Column("margin", parse_decimal, ["marża"], units=units.ZLOTY_PER_MWH),
    Column("trade_fee", parse_decimal, ["opłata handlowa"], units=units.ZLOTY_A_MONTH),
    Column("price_last_day", parse_date, ["ostatni dzień ceny", "cena do"]),
    Column("protected_share", _share, ["udział chroniony"], units=units.PER_CENT),
    Column("declared_on", parse_date, ["data oświadczenia"]),
    Column("forecast_months", one_of({str(each): each for each in PLAN_MONTHS}), ["miesiące prognozy"]),
    Column("level_forecasts", yes_or_no, ["równe prognozy"]),
    Column("forecast_schedule", yes_or_no, ["harmonogram prognoz"]),
    Column("prepaid", yes_or_no, ["przedpłatowy", "gazomierz przedpłatowy"]),
    Column("share", _share, ["udział", "udział procentowy"], units=units.PER_CENT),
    Column(
        "start",
        parse_date,
        [
            *("początek umowy", "początek", "od", "data rozpoczęcia", "data od", "data początkowa", "pierwszy dzień"),
            *("umowa od", "obowiązuje od", "data rozpoczęcia umowy", "data rozpoczęcia dostaw", "start date"),
        ],
        required=True,
    ),
    Column(
        "last_day",
        parse_date,
        [
            *("ostatni dzień", "koniec umowy", "do", "data do", "data zakończenia", "data końcowa", "umowa do"),
            *("obowiązuje do", "data zakończenia umowy", "data rozwiązania umowy", "koniec"),
        ],
    ),
    Column("short_term", yes_or_no, ["krótkoterminowa", "umowa krótkoterminowa"]),
    Column(
        "opening_reading",
        parse_whole,
        ["odczyt początkowy", "stan początkowy", "wskazanie początkowe", "stan początkowy gazomierza"],
        required=True,
        units=units.M3,
        drops_decimals=True,
    ),
    Column("billed_until", parse_date, ["rozliczono do", "rozliczone do", "zafakturowano do"]),
]
