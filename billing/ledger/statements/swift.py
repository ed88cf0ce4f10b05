"""MT940 statements and MT942 intraday reports. mt-940 reads the dates, marks and amounts."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from itertools import takewhile
from typing import Any

import mt940

from billing.ledger.statements.accounts import own_account
from billing.ledger.statements.checks import check_currency, in_grosze
from billing.ledger.statements.fields import Field, SwiftMessage, split_messages
from billing.ledger.statements.layouts import read_details
from billing.ledger.statements.records import Balance, Entry, Format, Report, Total
from config.common.refusal import N_, Refusal

_OPENING = ("60", "60F", "60M")
_CLOSING = ("62", "62F", "62M")
_TOTALS = ("90C", "90D")
_INTRADAY = ("13", "13D", "34F", *_TOTALS)
_LONGEST_FIELD = 200

# Without the options a reversed credit comes out positive.
_CONTEXT = mt940.models.Transactions(options=mt940.Options.all())
# This variant finds the bank's reference after a customer's reference of any length.
_ENTRY_TAG = mt940.tags.StatementGLS()
_BALANCE_TAG = mt940.tags.OpeningBalance()
_TOTAL_TAG = mt940.tags.SumCreditEntries()


def read_swift(text: str) -> list[Report]:
    messages = split_messages(text)
    if not messages:
        raise Refusal(N_("This is not a bank statement. Download it as MT940, MT942, camt or Elixir-0."))
    return list(_whole_statements(messages))


def _whole_statements(messages: Sequence[SwiftMessage]) -> Iterator[Report]:
    """A long statement comes in parts: each but the last ends in :62M:, which the next repeats as :60M:."""
    unfinished: dict[str, list[Report]] = {}
    for message in messages:
        part = _report(message)
        parts = unfinished.pop(part.account, [])
        if parts:
            closing = parts[-1].closing
            if not (closing and part.opening and closing.amount == part.opening.amount):
                raise _part_missing(part.account)
        elif message.find("60M"):
            raise _part_missing(part.account)
        parts.append(part)
        if message.find("62M"):
            unfinished[part.account] = parts
        else:
            entries = tuple(entry for each in parts for entry in each.entries)
            yield replace(part, opening=parts[0].opening, entries=entries)
    if unfinished:
        raise _part_missing(next(iter(unfinished)))


def _part_missing(account: str) -> Refusal:
    return Refusal(
        N_("A part of the statement of account %(account)s is missing. Download all its parts as one file."),
        account=account,
    )


def _incomplete(message: SwiftMessage) -> Refusal:
    return Refusal(
        N_(
            "The statement that starts in line %(line)s is cut short: it lacks its account, "
            "a balance or its end. Download it from the bank again."
        ),
        line=message.fields[0].line_number,
    )


def _report(message: SwiftMessage) -> Report:
    named = message.find("25")
    if not (named and (account := own_account(named.value))):
        raise _incomplete(message)
    opening, closing = (_balance(message.find(*tags), account) for tags in (_OPENING, _CLOSING))
    totals = tuple(_total(field, account) for tag in _TOTALS if (field := message.find(tag)))
    for field in message.fields:
        if field.tag == "34F":
            check_currency(field.value[:3], account=account)
    if opening or closing:
        complete = bool(opening and closing)
    else:
        # Totals are optional in MT942, and without them only the closing dash shows that nothing is lost.
        intraday = any(field.tag in _INTRADAY for field in message.fields)
        complete = intraday and (message.ended or any(total.credits for total in totals))
    if not complete:
        raise _incomplete(message)
    number = message.find("28", "28C")
    entries = tuple(_entries(message.fields))
    kind = Format.MT940 if opening else Format.MT942
    return Report(account, number.value if number else "", entries, opening, closing, totals, kind)


def _entries(fields: Sequence[Field]) -> Iterator[Entry]:
    for index, field in enumerate(fields):
        if field.tag == "61":
            following = (fields[later] for later in range(index + 1, len(fields)))
            own = takewhile(lambda each: each.tag in ("86", "NS"), following)
            yield _entry(field, [line for each in own if each.tag == "86" for line in each.lines])


def _entry(field: Field, description: Sequence[str]) -> Entry:
    values = _values(_ENTRY_TAG, field)
    # The library stops at a dot in the amount and takes the grosze for a reference.
    if not values["id"] and values["customer_reference"]:
        raise field.unreadable()
    return Entry(
        booked_on=_plain(values.get("entry_date") or values["date"]),
        amount=_amount(values["amount"], field),
        reversal=values["status"].upper().startswith("R"),
        bank_reference=(values["bank_reference"] or "").strip(),
        details=read_details(description),
    )


def _balance(field: Field | None, account: str) -> Balance | None:
    if field is None:
        return None
    balance = _values(_BALANCE_TAG, field)[_BALANCE_TAG.slug]
    return Balance(_plain(balance.date), _zloty(balance.amount, field, account))


def _total(field: Field, account: str) -> Total:
    total = _values(_TOTAL_TAG, field)[_TOTAL_TAG.slug]
    if not total.number:
        raise field.unreadable()
    return Total(field.tag == "90C", int(total.number), _zloty(total, field, account))


def _values(tag: mt940.tags.Tag, field: Field) -> dict[str, Any]:
    # `Tag.parse` would accept a field of which only the start is right.
    match = tag.re.fullmatch(field.value) if len(field.value) <= _LONGEST_FIELD else None
    if not match:
        raise field.unreadable()
    try:
        values = match.groupdict()
        if tag is _ENTRY_TAG:
            # Interest is sometimes dated 30 February.
            values = mt940.processors.date_fixup_pre_processor(_CONTEXT, tag, values)
        return tag(_CONTEXT, values)
    except (ValueError, ArithmeticError) as error:
        raise field.unreadable() from error


def _zloty(money: mt940.models.Amount, field: Field, account: str) -> Decimal:
    if not (money.currency and money.currency.isalpha()):
        raise field.unreadable()
    check_currency(money.currency, account=account)
    return _amount(money, field)


def _amount(money: mt940.models.Amount, field: Field) -> Decimal:
    try:
        return in_grosze(money.amount)
    except ValueError as error:
        raise field.unreadable() from error


def _plain(day: date) -> date:
    """The library gives its own subclass."""
    return date(day.year, day.month, day.day)
