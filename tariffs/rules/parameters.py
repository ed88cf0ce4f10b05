"""A tariff's rules on readings, groups and payments: the places where tariffs differ without naming a price."""

from dataclasses import dataclass
from enum import StrEnum


class SelfReadings(StrEnum):
    NONE = "none"
    MONTHLY_GROUPS = "monthly_groups"
    ANY_TIME = "any_time"
    LAST_RESORT = "last_resort"


class ContractYear(StrEnum):
    AFTER_READING = "after_reading"
    OCTOBER = "october"
    CONTRACT_START = "contract_start"


class Estimate(StrEnum):
    LAST_YEAR = "last_year"
    DAILY_MEAN = "daily_mean"
    SEASONAL_MEAN = "seasonal_mean"
    NEXT_PERIOD = "next_period"
    CAPACITY = "capacity"
    DECLARED = "declared"


class Overpayment(StrEnum):
    NEXT_PERIOD = "next_period"
    INTEREST_FIRST = "interest_first"


class Forecasts(StrEnum):
    MONTHLY = "monthly"
    WEEKLY = "weekly"


@dataclass(frozen=True)
class Parameters:
    self_readings: SelfReadings = SelfReadings.NONE
    self_reading_days: int = 0
    change_day_deadline: int | None = None
    qualifying_gap_days: int | None = None
    extrapolate_from_days: int | None = None
    year_up_to_110: ContractYear = ContractYear.AFTER_READING
    year_above_110: ContractYear = ContractYear.OCTOBER
    year_with_recorder: ContractYear | None = None
    choice_cutoff_day: int | None = None
    move_up_months: int | None = None
    lowered_capacity_months: int | None = None
    # The month and the day by which the next contract year's capacity is ordered.
    order_deadline: tuple[int, int] | None = None
    estimate_ladder: tuple[Estimate, ...] = ()
    overpayment: Overpayment = Overpayment.NEXT_PERIOD
