"""Fictional statements, built from their entries."""

import pytest

from billing.ledger.statements import read_statements
from config.common.refusal import Refusal

OWN = "61109010140000071219812874"
PAYER = "27114020040000300201355387"
VIRTUAL = "18114010811234000000000042"


def mt940(*entries, closing, opening="C260302PLN0,00", account=f"/PL{OWN}", marks="FF", number="7/1"):
    if closing[0].isdigit():
        closing = f"C260303PLN{closing}"
    head = f":20:WYCIAG\n:25:{account}\n:28C:{number}\n:60{marks[0]}:{opening}"
    return "\n".join([head, *entries, f":62{marks[1]}:{closing}", "-\n"])


def mt942(*entries, totals):
    head = f":20:RAPORT\n:25:PL{OWN}\n:28C:7/1\n:34F:PLN0\n:13D:2603031200+0100"
    return "\n".join([head, *entries, *totals, "-\n"])


def entry(mark="C", amount="80,50", *, reference="", text="Za gaz", day="2603030303"):
    return f":61:{day}{mark}N{amount}NTRFNONREF{reference and '//'}{reference}\n:86:{text}"


def mbank(*, tnr="180621000000123.010001", title="Opłata za gaz, Świętokrzyska"):
    return (
        f"911 TRANSAKCJA COLLECT; ID IPH: XX000000000042; Z RACH.: \n{PAYER}; OD: BOŻENA \n"
        f"ŚLĄSKA  UL. CICHA 3; TYT.: {title}   ; \nTNR: \n{tnr}"
    )


def balance(code, amount, *, currency="PLN", side="CRDT"):
    return (
        f'<Bal><Tp><CdOrPrtry><Cd>{code}</Cd></CdOrPrtry></Tp><Amt Ccy="{currency}">{amount}</Amt>'
        f"<CdtDbtInd>{side}</CdtDbtInd><Dt><Dt>2026-03-03</Dt></Dt></Bal>"
    )


def camt(*rows, closing, opening="0", version="02", currency="PLN", encoding="UTF-8"):
    return (
        f'<?xml version="1.0" encoding="{encoding}"?>\n'
        f'<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.053.001.{version}"><BkToCstmrStmt>\n'
        f"<Stmt><Id>7</Id><Acct><Id><IBAN>PL{OWN}</IBAN></Id></Acct>\n"
        f"{balance('OPBD', opening, currency=currency)}\n{balance('CLBD', closing, currency=currency)}\n"
        f"{''.join(rows)}</Stmt></BkToCstmrStmt></Document>\n"
    )


def row(*transactions, amount="80.50", side="CRDT", status="BOOK", extra=""):
    return (
        f'<Ntry><Amt Ccy="PLN">{amount}</Amt><CdtDbtInd>{side}</CdtDbtInd><Sts>{status}</Sts>{extra}'
        "<BookgDt><DtTm>2026-03-03T23:30:00+01:00</DtTm></BookgDt><ValDt><Dt>2026-03-02</Dt></ValDt>"
        f"<NtryDtls>{''.join(transactions)}</NtryDtls></Ntry>\n"
    )


def transaction(*, name="<Nm>Bożena Śląska</Nm>", title="Za gaz", payer=PAYER, to=OWN, extra=""):
    return (
        f"<TxDtls>{extra}<RltdPties><Dbtr>{name}</Dbtr><DbtrAcct><Id><IBAN>PL{payer}</IBAN></Id></DbtrAcct>"
        f"<CdtrAcct><Id><Othr><Id>{to}</Id></Othr></Id></CdtrAcct></RltdPties>"
        f"<RmtInf><Ustrd>{title}</Ustrd></RmtInf></TxDtls>"
    )


def read(file):
    return read_statements(file.encode() if isinstance(file, str) else file)


def transfers(file):
    return [transfer for statement in read(file) for transfer in statement.transfers]


def identities(file):
    return [transfer.identity for transfer in transfers(file)]


def refusal(file):
    with pytest.raises(Refusal) as caught:
        read(file)
    return str(caught.value)
