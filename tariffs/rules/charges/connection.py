"""Fees for connecting to the network (GLOSBE pt 10)."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from config.common.refusal import N_, Message
from tariffs.rules.charges.base import NOTHING, Amount, Event, Nature, Setting, formula
from tariffs.rules.errors import BadTerms
from tariffs.rules.fee_tables import Figure, Key, Scale
from tariffs.rules.rounding import to_grosz, to_whole

_CONNECTION = N_("Connection to the gas network")


def _share_of_outlay(name: str, share: Figure, outlay: Decimal) -> Amount:
    net = to_grosz(outlay * share.value)
    how = Message(
        N_("%(share)s × %(outlay)s zł of actual outlay = %(net)s zł"),
        share=share.value,
        outlay=outlay,
        net=net,
    )
    return Amount(Message(name), Nature.FEE, share.clause, net, [how])


@dataclass(frozen=True, kw_only=True)
class Connection(Event):
    """Group B: a lump sum, each metre beyond the base length, and a share of non-standard parts (pt 10.4, 10.6)."""

    capacity_m3h: Decimal
    length_m: Decimal
    nonstandard_outlay: Decimal | None = None

    def price(self, setting: Setting) -> Amount:
        if not self.capacity_m3h:
            raise BadTerms(N_("The connection's capacity must be above zero."))
        base_length = setting.figure(Key.CONNECTION_BASE_LENGTH)
        band = setting.band(Scale.CONNECTION, self.capacity_m3h)
        lump = to_grosz(band.value(self.capacity_m3h))
        metres = max(0, to_whole(self.length_m - base_length.value))
        net, clauses = to_grosz(lump + band.per_metre * metres), [base_length.clause, band.clause]
        working = [
            Message(
                N_("Lump sum for %(capacity)s m³/h and up to %(length)s m: %(lump)s zł"),
                capacity=self.capacity_m3h,
                length=base_length.value,
                lump=lump,
            )
        ]
        if band.per_unit:
            working.append(
                formula(
                    "%(base)s zł + %(step)s zł × (%(size)s − %(above)s) = %(lump)s zł",
                    base=band.base,
                    step=band.per_unit,
                    size=self.capacity_m3h,
                    above=band.range.above or 0,
                    lump=lump,
                )
            )
        working.append(
            formula(
                "%(lump)s zł + %(m)s m × %(rate)s zł/m = %(net)s zł",
                lump=lump,
                m=metres,
                rate=band.per_metre,
                net=net,
            )
        )
        if self.nonstandard_outlay:
            parts = _share_of_outlay(
                _CONNECTION, setting.figure(Key.CONNECTION_NONSTANDARD_SHARE), self.nonstandard_outlay
            )
            net += parts.net
            clauses.append(parts.clause)
            working.append(Message(N_("+ non-standard parts: %(working)s"), working=parts.working[0]))
        return Amount(Message(_CONNECTION), Nature.FEE, ", ".join(clauses), net, working)


@dataclass(frozen=True, kw_only=True)
class GroupCConnection(Event):
    """Gas undertakings pay the actual outlay (pt 10.2.2)."""

    outlay: Decimal

    def price(self, setting: Setting) -> Amount:
        return _share_of_outlay(_CONNECTION, setting.figure(Key.CONNECTION_C_SHARE), self.outlay)


@dataclass(frozen=True, kw_only=True)
class Rebuilding(Event):
    """Pt 10.8 where the capacity grows; pt 10.9, which names group C alone, where it does not."""

    group: Literal["B", "C"]
    outlay: Decimal
    same_capacity: bool = False

    def price(self, setting: Setting) -> Amount:
        name = N_("Rebuilding of a gas connection")
        share = setting.figure(Key.REBUILDING_B_SHARE if self.group == "B" else Key.REBUILDING_C_SHARE)
        if self.group == "B" and self.same_capacity:
            why = Message(N_("The tariff sets no fee for group B when the capacity does not grow."))
            return Amount(Message(name), Nature.FEE, share.clause, NOTHING, [why])
        return _share_of_outlay(name, share, self.outlay)


def instalments(net: Decimal, count: int) -> list[Decimal]:
    """Parts that differ by a grosz at most and add up to the fee (pt 10.7)."""
    grosze, spare = divmod(int(net * 100), count)
    return [Decimal(grosze + (index < spare)).scaleb(-2) for index in range(count)]
