"""Rates copied from somebody's invoice, dressed as a tariff so that they are priced like one."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from itertools import pairwise

from tariffs.rules.periods import Span
from tariffs.rules.tariff import Group, Price, Provider, Tariff

PRINTED_GROUP = "–"
# The multipliers of GLOSBE pt 11.6; printed rates come with no tariff that could name others.
_FROM_QUARTER, _UNDER_QUARTER = Decimal("1.7"), Decimal("2.2")


def printed_provider(name: str, rates: Mapping[date, Mapping[Price, Decimal]]) -> Provider:
    """Each set of rates holds from its day until the next."""
    return Provider(
        name,
        [
            Tariff(
                name=name,
                span=Span(start, end),
                groups={PRINTED_GROUP: Group(PRINTED_GROUP, rates[start])},
                anchors_on_variable_rate=True,
                short_term_from_quarter=_FROM_QUARTER,
                short_term_under_quarter=_UNDER_QUARTER,
            )
            for start, end in pairwise([*sorted(rates), date.max])
        ],
    )
