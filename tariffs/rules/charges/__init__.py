"""One-off charges and rebates. Each is a frozen description of an event that can price itself."""

from tariffs.rules.charges import capacity, connection, fees, illegal_draw, quality
from tariffs.rules.charges.base import Event

EVENTS: dict[str, type[Event]] = {
    "fee": fees.ListedFee,
    "extra_settlement": fees.ExtraSettlement,
    "passed_on": fees.PassedOn,
    "contaminant_rebate": quality.Contaminant,
    "dew_point_rebate": quality.DewPoint,
    "calorific_rebate": quality.LowCalorific,
    "curtailment_rebate": capacity.Curtailment,
    "low_pressure_rebate": capacity.LowPressure,
    "ignored_curtailment": capacity.IgnoredCurtailment,
    "capacity_overrun": capacity.Overrun,
    "illegal_draw": illegal_draw.IllegalDraw,
    "connection": connection.Connection,
    "connection_c": connection.GroupCConnection,
    "rebuilding": connection.Rebuilding,
}
