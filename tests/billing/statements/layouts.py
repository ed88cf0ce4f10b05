"""One payment as each bank would write it, around a title that is already cut into pieces."""

from tests.billing.statements import files
from tests.billing.statements.files import OWN, PAYER

NAME = "BOŻENA ŚLĄSKA"


def cut(title, width):
    return [title[start : start + width] for start in range(0, len(title), width)]


def tagged(pieces, separator, between="\n"):
    return between.join(f"{separator}{20 + index}{piece}" for index, piece in enumerate(pieces))


def pko(pieces, collection=""):
    return f"020~00U12\n{tagged(pieces, '~')}\n~3011402004\n~32{NAME}\n~38PL{PAYER}\n~6020260303\n~63{collection}"


def ing(pieces):
    return f"076\n:86:076~00COCGPRZELEW\n{tagged(pieces, '~', '')}\n~29{PAYER}~3011402004\n~32{NAME}~34076"


def alior(pieces):
    return f"0510<00Przelew<1017\n{tagged(pieces, '<')}\n<2620260303\n<27{NAME}\n<32{NAME}\n<38{PAYER}\n<63REF_17"


def nest(pieces):
    return f"<00Przelewy przychodzące\n{tagged(pieces, '<')}\n<27{NAME}\n<3011402004\n<38{PAYER}\n<63REF17"


def pocztowy(pieces, credited=OWN, payer=PAYER):
    return f"\n<0020260303 C\n<101\n{tagged(pieces, '<')}\n<27Sprzedawca Gazu\n<31{payer}\n<32{NAME}\n<38{credited}"


def pekao(pieces):
    return f"240^00PRZELEW^34000\n^3011402004^38PL{PAYER}\n{tagged(pieces, '^', '')}\n^32{NAME}"


def santander(pieces):
    return "\n".join(cut(f"BZ28?00UZNANIE{tagged(pieces, '?', '')}?32{NAME}?38PL{PAYER}", 65))


def unknown(pieces, separator=">"):
    tail = "".join(separator + each for each in ("2620260303", f"32{NAME}", f"38{PAYER}"))
    return f"051{separator}00PRZELEW{tagged(pieces, separator, '')}{tail}"


def mbank(pieces):
    return files.mbank(title="\n".join(pieces)).replace("ID IPH: XX000000000042; ", "")


def plain(pieces):
    return "\n".join(pieces)


FIELD_86 = [pko, ing, alior, nest, pocztowy, pekao, santander, unknown, mbank, plain]


def elixir_line(*, title="Za gaz|||", grosze=8050, day="20260303", to=OWN, payer=PAYER, kind=111, tail=',"",""'):
    head = f'{kind},{day},{grosze},11402004,10901014,"{payer}","{to}"'
    return f'{head},"{NAME}|||","Sprzedawca Gazu|||",0,10901014,"{title}"{tail}\r\n'


def pko_tail(customer=42, reference="6040513200005049"):
    return f',"","{reference}","","ID=1234{customer:012}"'


def camt_report(*rows, kind="052", number=7):
    message, element = {"052": ("BkToCstmrAcctRpt", "Rpt"), "054": ("BkToCstmrDbtCdtNtfctn", "Ntfctn")}[kind]
    return (
        f'<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.{kind}.001.04"><{message}><{element}><Id>{number}</Id>'
        f"<Acct><Id><IBAN>PL{OWN}</IBAN></Id></Acct>{''.join(rows)}</{element}></{message}></Document>"
    )


def in_every_layout(pieces):
    """By name, a file of one payment of 80.50 zł on 3 March 2026."""
    made = {each.__name__: files.mt940(files.entry(text=each(pieces)), closing="80,50") for each in FIELD_86}
    lines = files.transaction(title="</Ustrd><Ustrd>".join(pieces))
    made |= {"Elixir-0": elixir_line(title="|".join(pieces)), "camt": camt_report(files.row(lines))}
    headings = ";".join(f"Tytuł {number}" for number in range(1, len(pieces) + 1))
    return made | {"history": f"Data;Kwota;{headings}\n03.03.2026;80,50;{';'.join(pieces)}\n"}
