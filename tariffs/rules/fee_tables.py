"""A tariff's figures for one-off charges and rebates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from enum import StrEnum

from config.common.refusal import Message
from tariffs.rules.ranges import Range


class Category(StrEnum):
    REBATE = "rebate"
    SERVICE = "service"
    HANDLING = "handling"
    SUSPENSION = "suspension"
    SETTLEMENT = "settlement"


@dataclass(frozen=True)
class Fee:
    code: str
    name: Message
    category: Category
    clause: str
    amount: Decimal
    amount_above_110: Decimal | None = None
    per_day: bool = False
    adds_cost: bool = False
    remote: bool = False
    waived_on_fault: bool = False


class Key(StrEnum):
    """The single figures that formulas use."""

    CONTAMINANT_MULTIPLIER = "contaminant_multiplier"
    HYDROGEN_SULPHIDE = "hydrogen_sulphide"
    MERCURY = "mercury"
    TOTAL_SULPHUR = "total_sulphur"
    MERCAPTAN_SULPHUR = "mercaptan_sulphur"
    DEW_POINT_MULTIPLIER = "dew_point_multiplier"
    DEW_POINT_SUMMER = "dew_point_summer"
    DEW_POINT_WINTER = "dew_point_winter"
    CALORIFIC_MINIMUM = "calorific_minimum"
    CALORIFIC_MINIMUM_MULTIPLIER = "calorific_minimum_multiplier"
    CALORIFIC_FLOOR = "calorific_floor"
    CALORIFIC_FLOOR_MULTIPLIER = "calorific_floor_multiplier"
    CURTAILMENT_MULTIPLIER = "curtailment_multiplier"
    LOW_PRESSURE_MULTIPLIER = "low_pressure_multiplier"
    IGNORED_CURTAILMENT_MULTIPLIER = "ignored_curtailment_multiplier"
    OVERRUN_MULTIPLIER = "overrun_multiplier"
    ILLEGAL_DRAW_MULTIPLIER = "illegal_draw_multiplier"
    EXTRA_SEAL = "extra_seal"
    SAME_TRIP_DISCOUNT = "same_trip_discount"
    CONNECTION_BASE_LENGTH = "connection_base_length"
    CONNECTION_NONSTANDARD_SHARE = "connection_nonstandard_share"
    CONNECTION_C_SHARE = "connection_c_share"
    REBUILDING_B_SHARE = "rebuilding_b_share"
    REBUILDING_C_SHARE = "rebuilding_c_share"


@dataclass(frozen=True)
class Figure:
    value: Decimal
    clause: str


class Scale(StrEnum):
    CONNECTION = "connection"
    ILLEGAL_DRAW = "illegal_draw"


@dataclass(frozen=True)
class Band:
    """A row of a scale: `base`, plus `per_unit` for each unit above the row's lower bound."""

    scale: Scale
    range: Range
    base: Decimal
    per_unit: Decimal
    per_metre: Decimal
    clause: str

    def value(self, size: Decimal) -> Decimal:
        return self.base + self.per_unit * (size - (self.range.above or 0))


@dataclass(frozen=True)
class FeeTables:
    fees: Mapping[str, Fee] = field(default_factory=dict)
    figures: Mapping[Key, Figure] = field(default_factory=dict)
    bands: Sequence[Band] = ()
