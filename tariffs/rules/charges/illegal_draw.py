"""The charge for taking gas illegally (GLOSBE pt 8.2-8.5). Its handling fees, pt 8.6, are listed fees."""

from dataclasses import dataclass
from decimal import Decimal

from config.common.refusal import N_, Message
from tariffs.rules.charges.base import Amount, Event, Nature, Setting, formula
from tariffs.rules.conversion import check_plausible
from tariffs.rules.errors import BadTerms
from tariffs.rules.fee_tables import Key, Scale
from tariffs.rules.rounding import to_grosz, to_whole


@dataclass(frozen=True, kw_only=True)
class IllegalDraw(Event):
    appliances_kw: Decimal | None = None
    # The flat quantity is a maximum, and the operator may take less (pt 8.4).
    lower_kwh: int | None = None
    # With no contract but a sound meter, the meter decides (pt 8.5).
    metered_m3: int | None = None
    conversion_factor: Decimal | None = None

    def price(self, setting: Setting) -> Amount:
        multiplier = setting.figure(Key.ILLEGAL_DRAW_MULTIPLIER)
        kwh, how = self._quantity(setting)
        net = to_grosz(multiplier.value * kwh * setting.crg)
        product = formula(
            "%(times)s × %(kwh)s kWh × %(crg)s zł/kWh = %(net)s zł",
            times=multiplier.value,
            kwh=Decimal(kwh),
            crg=setting.crg,
            net=net,
        )
        name = Message(N_("Charge for taking gas illegally"))
        return Amount(name, Nature.ILLEGAL_DRAW, multiplier.clause, net, [*how, product])

    def _quantity(self, setting: Setting) -> tuple[int, list[Message]]:
        is_flat = bool(self.appliances_kw or self.lower_kwh)
        if self.metered_m3 is not None and self.conversion_factor and not is_flat:
            check_plausible(self.conversion_factor, setting.gas)
            kwh = to_whole(self.metered_m3 * self.conversion_factor)
            metered = N_("By the meter: %(m3)s m³ × %(factor)s kWh/m³ = %(kwh)s kWh")
            return kwh, [Message(metered, m3=self.metered_m3, factor=self.conversion_factor, kwh=Decimal(kwh))]
        if not self.appliances_kw or self.metered_m3 is not None:
            raise BadTerms(N_("Give either the appliances' power, or the metered volume and its conversion factor."))
        band = setting.band(Scale.ILLEGAL_DRAW, self.appliances_kw)
        flat = to_whole(band.value(self.appliances_kw))
        how = [
            Message(
                N_("Flat quantity for %(power)s kW (pt %(clause)s): %(kwh)s kWh"),
                power=self.appliances_kw,
                clause=band.clause,
                kwh=Decimal(flat),
            )
        ]
        if self.lower_kwh is None:
            return flat, how
        if self.lower_kwh > flat:
            raise BadTerms(N_("The quantity cannot exceed the flat %(kwh)s kWh."), kwh=Decimal(flat))
        return self.lower_kwh, [*how, Message(N_("Lowered to %(kwh)s kWh"), kwh=Decimal(self.lower_kwh))]
