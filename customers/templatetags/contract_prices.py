"""Filters for the pages that show a contract."""

from django import template

from config.common import clock
from config.common.words import say
from customers.contracts.price_watch import warnings_about
from customers.models import Contract, Terms
from customers.price_words import excise_in_words, prices_in_words

register = template.Library()


@register.filter
def prices(terms: Terms) -> str:
    return " ".join(map(say, prices_in_words(terms)))


@register.filter
def price_warnings(contract: Contract) -> list[str]:
    return [say(each) for each in warnings_about(contract, clock.today())]


@register.filter
def excise(terms: Terms) -> str:
    return excise_in_words(terms.excise, terms.excise_share)
