"""ISO 20022 statements, reports and notifications. Versions differ in a few paths, so each path is tried."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from decimal import Decimal

from billing.ledger.statements.accounts import nrb, own_account, payer_account
from billing.ledger.statements.checks import CURRENCY, check_currency, in_grosze
from billing.ledger.statements.elements import Element, find_all, find_text, parse_xml, unreadable
from billing.ledger.statements.layouts import mbank_details
from billing.ledger.statements.records import Balance, Details, Entry, Format, Report
from billing.ledger.statements.wrapping import other_joins, unwrap
from config.common.refusal import N_, Refusal

_AMOUNT = re.compile(r"\+?(?:[0-9]{1,18}(?:\.[0-9]{0,5})?|\.[0-9]{1,5})")
_SIGNS = {"CRDT": 1, "DBIT": -1}
_SHARE_PATHS = ("Amt", "AmtDtls/TxAmt/Amt", "AmtDtls/CntrValAmt/Amt", "AmtDtls/InstdAmt/Amt")
_TRUE = ("true", "1")
_TITLE_WIDTHS = (35, 140)
_TNR = re.compile(r"[0-9]{15}\.[0-9]{6}")
_MESSAGES = {
    Format.CAMT_052: ("BkToCstmrAcctRpt", "Rpt"),
    Format.CAMT_053: ("BkToCstmrStmt", "Stmt"),
    Format.CAMT_054: ("BkToCstmrDbtCdtNtfctn", "Ntfctn"),
}


def read_camt(text: str) -> list[Report]:
    root = parse_xml(text)
    reports = [
        _report(statement, kind)
        for kind, (message_name, statement_name) in _MESSAGES.items()
        for message in root.iter(f"{{*}}{message_name}")
        for statement in find_all(message, statement_name)
    ]
    if not reports:
        raise Refusal(N_("This XML file holds no camt.053 statement, camt.052 report or camt.054 notification."))
    return reports


def _report(statement: Element, kind: Format) -> Report:
    account = own_account(_account(statement, "Acct"))
    if not account:
        raise unreadable(statement, "Acct")
    amounts = find_all(statement, "Bal/Amt") + find_all(statement, "Ntry/Amt")
    currencies = [find_text(statement, "Acct/Ccy"), *(amount.get("Ccy") for amount in amounts)]
    if amounts and not any(currencies):
        raise unreadable(statement, "Ccy")
    for currency in filter(None, currencies):
        check_currency(currency, account=account)
    opening, closing = _balances(statement, account, kind)
    rows = find_all(statement, "Ntry")
    booked = [row for row in rows if _is_booked(row)]
    entries = tuple(entry for row in booked for entry in _entries(row, account))
    number = f"{find_text(statement, 'Id')}/{find_text(statement, 'StmtPgntn/PgNb', 'NtfctnPgntn/PgNb')}"
    return Report(account, number, entries, opening, closing, format=kind, pending=len(rows) - len(booked))


def _balances(statement: Element, account: str, kind: Format) -> tuple[Balance, Balance] | tuple[None, None]:
    """Only a statement must have them. A report's interim ones may span more entries than it lists."""

    def coded(code: str) -> list[Element]:
        return [each for each in find_all(statement, "Bal") if find_text(each, "Tp/CdOrPrtry/Cd") == code]

    # The pages of a long statement open and close with interim balances.
    interim = coded("ITBD") if kind == Format.CAMT_053 else []
    opening = coded("OPBD") or coded("PRCD") or interim[:1]
    closing = coded("CLBD") or interim[-1:]
    if not (opening and closing) or opening[0] is closing[-1]:
        if kind != Format.CAMT_053:
            return None, None
        raise Refusal(
            N_(
                "The statement of account %(account)s lacks its opening or closing balance. "
                "Download it from the bank again."
            ),
            account=account,
        )
    first, last = (Balance(_day(each, "Dt"), _signed(each)) for each in (opening[0], closing[-1]))
    return first, last


def _is_booked(row: Element) -> bool:
    status = find_text(row, "Sts", "Sts/Cd", "Sts/Prtry")
    if not status:
        raise unreadable(row, "Sts")
    return status == "BOOK"


def _entries(row: Element, account: str) -> Iterator[Entry]:
    # A reversal is marked with the way the money goes now: a debit takes a payment back.
    whole = Entry(
        booked_on=_day(row, "BookgDt", "ValDt"),
        amount=_signed(row),
        reversal=find_text(row, "RvslInd").lower() in _TRUE,
        bank_reference=find_text(row, "AcctSvcrRef"),
        details=Details(),
    )
    transactions = find_all(row, "NtryDtls/TxDtls") or [row]
    if not whole.is_transfer:
        alone = transactions[0] if len(transactions) == 1 else row
        yield replace(whole, details=_details(alone, row, account=account, reversal=True))
        return
    shares = _shares(row, transactions, whole.amount) if len(transactions) > 1 else [whole.amount]
    for transaction, share in zip(transactions, shares, strict=True):
        reference = find_text(transaction, "Refs/AcctSvcrRef") or whole.bank_reference
        # What is said of a whole batch is not true of each payment in it.
        context = row if len(transactions) == 1 else transaction
        details = _details(transaction, context, account=account, reversal=whole.reversal)
        yield replace(whole, amount=share, bank_reference=reference, details=details)


def _shares(row: Element, transactions: Sequence[Element], total: Decimal) -> list[Decimal]:
    shares = []
    for transaction in transactions:
        amounts = [each for path in _SHARE_PATHS for each in find_all(transaction, path)]
        in_zloty = [amount for amount in amounts if amount.get("Ccy", CURRENCY) == CURRENCY]
        if not in_zloty:
            raise unreadable(transaction, "Amt")
        sign = _sign(transaction if find_text(transaction, "CdtDbtInd") else row)
        shares.append(sign * _amount(in_zloty[0].text or "", transaction))
    if sum(shares) != total:
        raise Refusal(
            N_(
                "The batch near line %(line)s does not balance: its payments add up to %(found)s zł, "
                "but %(total)s zł was booked. Download the statement again."
            ),
            line=row.sourceline,
            found=sum(shares),
            total=total,
        )
    return shares


def _details(transaction: Element, context: Element, *, account: str, reversal: bool) -> Details:
    note = find_text(transaction, "AddtlTxInf") or find_text(context, "AddtlNtryInf")
    noted = mbank_details(note) or Details(title=note)
    payer, payee = "RltdPties/Dbtr", "RltdPties/Cdtr"
    # In a reversal some banks keep the parties of the payment and others turn them round.
    if reversal and _is_turned_round(transaction, account):
        payer, payee = payee, payer
    paid_to = nrb(_account(transaction, f"{payee}Acct"))
    lines = [line.text or "" for line in find_all(transaction, "RmtInf/Ustrd")]
    title = unwrap(lines, widths=_TITLE_WIDTHS) or find_text(
        transaction, "RmtInf/Strd/CdtrRefInf/Ref", "RmtInf/Strd/RfrdDocInf/Nb"
    )
    # The payer chooses the other references, so only the bank's own can be a TNR.
    references = [find_text(transaction, path) for path in ("Refs/AcctSvcrRef", "Refs/TxId")]
    references += [find_text(context, path) for path in ("AcctSvcrRef", "NtryRef")]
    details = Details(
        payer=find_text(transaction, f"{payer}/Nm", f"{payer}/Pty/Nm") or noted.payer,
        payer_account=payer_account(_account(transaction, f"{payer}Acct")) or noted.payer_account,
        title=title or noted.title,
        paid_to=paid_to if paid_to not in ("", account) else noted.paid_to,
        tnr=next(filter(_TNR.fullmatch, references), noted.tnr),
        other_titles=other_joins(lines),
    )
    # BOŚ gives its reference as TxId, and BNP Paribas as InstrId.
    return replace(details, transaction_id=find_text(transaction, "Refs/TxId", "Refs/InstrId"), former=details)


def _is_turned_round(transaction: Element, account: str) -> bool:
    """Whether the statement's own account is the debtor's, by its number or because only a creditor is named."""
    if find_all(transaction, "RltdPties/Dbtr") or find_all(transaction, "RltdPties/DbtrAcct"):
        return own_account(_account(transaction, "RltdPties/DbtrAcct")) == account
    is_marked = find_text(next(transaction.iterancestors("{*}Ntry"), transaction), "RvslInd").lower() in _TRUE
    return not is_marked


def _account(parent: Element, path: str) -> str:
    return find_text(parent, f"{path}/Id/IBAN", f"{path}/Id/Othr/Id")


def _signed(parent: Element) -> Decimal:
    return _sign(parent) * _amount(find_text(parent, "Amt"), parent)


def _sign(parent: Element) -> int:
    if sign := _SIGNS.get(find_text(parent, "CdtDbtInd")):
        return sign
    raise unreadable(parent, "CdtDbtInd")


def _amount(text: str, parent: Element) -> Decimal:
    if _AMOUNT.fullmatch(text.strip()):
        with suppress(ValueError):
            return in_grosze(Decimal(text))
    raise unreadable(parent, "Amt")


def _day(parent: Element, *names: str) -> date:
    text = find_text(parent, *(f"{name}/{form}" for name in names for form in ("Dt", "DtTm")))
    try:
        # The bank's own day counts, whatever time and zone follow it.
        return date.fromisoformat(text[:10])
    except ValueError as error:
        raise unreadable(parent, names[0]) from error
