"""Whether two files, in different formats, speak of one payment. The amounts are already known to be equal."""

import re
from dataclasses import dataclass
from datetime import date
from enum import IntEnum

from config.common.text import fold

_SHORTEST_WORD = 3


class Likeness(IntEnum):
    DIFFERENT = 0
    DOUBTFUL = 1
    SAME = 2


@dataclass(frozen=True)
class Traits:
    """What is known of a payment. Whatever its file did not say is empty."""

    day: date
    payer_account: str
    paid_to: str
    # Letters and digits alone, as formats break and accent text in their own ways.
    title: str
    payer: frozenset[str]
    # The seller's accounts on whose statements it stands, and the bank's references, each behind its kind.
    accounts: frozenset[str] = frozenset()
    references: frozenset[str] = frozenset()


def bare_title(title: str) -> str:
    return re.sub(r"[^a-z0-9]", "", fold(title))


def name_words(payer: str) -> frozenset[str]:
    return frozenset(word for word in re.findall(r"[a-z]+", fold(payer)) if len(word) >= _SHORTEST_WORD)


def likeness(one: Traits, other: Traits) -> Likeness:
    """The same takes one day, one sender or receiver, and nothing that disagrees. Each comparison below gives None
    where either side is silent."""
    account = _agree(one.payer_account, other.payer_account)
    paid_to = _one_ends_other(one.paid_to, other.paid_to)
    if account is False or paid_to is False or _references_differ(one, other, "tnr"):
        return Likeness.DIFFERENT
    title = _one_holds_other(one.title, other.title)
    name = bool(one.payer & other.payer) if one.payer and other.payer else None
    same_party = bool(account or paid_to)
    if title is False and (_numbers_differ(one.title, other.title) or (name is False and not same_party)):
        return Likeness.DIFFERENT
    if one.day != other.day:
        return Likeness.DOUBTFUL if same_party or (title and name is not False) else Likeness.DIFFERENT
    if one.references & other.references:
        return Likeness.SAME
    on_other_account = one.accounts and other.accounts and not one.accounts & other.accounts
    if on_other_account or title is False or _references_differ(one, other):
        return Likeness.DOUBTFUL
    named_alike = (
        one.title and one.title == other.title and name and (one.payer <= other.payer or other.payer <= one.payer)
    )
    return Likeness.SAME if same_party or named_alike else Likeness.DOUBTFUL


def _agree(one: str, other: str) -> bool | None:
    return one == other if one and other else None


def _one_ends_other(one: str, other: str) -> bool | None:
    return one.endswith(other) or other.endswith(one) if one and other else None


def _one_holds_other(one: str, other: str) -> bool | None:
    return one in other or other in one if one and other else None


def _numbers_differ(one: str, other: str) -> bool:
    return _one_holds_other(re.sub("[a-z]", "", one), re.sub("[a-z]", "", other)) is False


def _references_differ(one: Traits, other: Traits, kind: str = "") -> bool:
    """Whether both have a reference of one kind, and share none."""
    ours, theirs = (
        {each.partition("|")[0] for each in side.references if each.startswith(kind)} for side in (one, other)
    )
    return bool(ours & theirs) and not one.references & other.references
