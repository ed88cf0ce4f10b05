"""Says in a few words how a contract's gas is priced, for pages and invoices alike."""

from collections.abc import Iterator
from decimal import Decimal

from config.common.refusal import N_, Message
from config.common.words import say
from customers.models import Terms
from customers.models.contract import EXCISE_CHOICES
from tariffs.rules.periods import DAY
from tariffs.rules.rounding import padded
from tariffs.rules.tariff import Excise


def prices_in_words(terms: Terms) -> Iterator[Message]:
    """Gives nothing where all the gas is on the regulated tariff, with no declaration."""
    if terms.protected_share:
        words = N_("%(share)s per cent of the gas is protected by the tariff, as declared on %(day)s.")
        yield Message(words, share=padded(terms.protected_share), day=terms.declared_on)
    elif terms.declared_on and not terms.is_outside_tariff:
        yield Message(N_("The gas is protected by the tariff, as declared on %(day)s."), day=terms.declared_on)
    if terms.is_outside_tariff:
        words = N_("The rest: %(prices)s.") if terms.protected_share else N_("Gas: %(prices)s.")
        yield Message(words, prices=_outside_tariff(terms))
    if terms.trade_fee is not None:
        yield Message(N_("Trade fee: %(fee)s zł a month."), fee=padded(terms.trade_fee, 2))


def _outside_tariff(terms: Terms) -> Message:
    name = f"{terms.price_list} ({terms.list_group})" if terms.list_group else terms.price_list
    listed = Message(N_("price list %(name)s"), name=name)
    if terms.fixed_price is not None:
        own = Message(N_("a fixed price of %(price)s gr/kWh"), price=padded(terms.fixed_price, 3))
    elif terms.index and terms.margin is not None:
        words = N_("index %(index)s with a margin of %(margin)s zł/MWh")
        own = Message(words, index=terms.index.code, margin=padded(terms.margin, 2))
    else:
        return listed
    bears_excise = terms.excise != Excise.EXEMPT or terms.excise_share
    own = Message(N_("%(price)s, plus excise") if bears_excise else N_("%(price)s, without excise"), price=own)
    if terms.price_until is None:
        return own
    own = Message(N_("%(price)s, up to %(day)s"), price=own, day=terms.price_until - DAY)
    return Message(N_("%(price)s, and then %(next)s"), price=own, next=listed) if terms.price_list else own


def excise_in_words(excise: str, share: Decimal | None) -> str:
    if share:
        return say(Message(N_("%(share)s per cent with excise, the rest exempt"), share=padded(share)))
    return str(dict(EXCISE_CHOICES)[excise])
