"""The shapes of the API's answers. Money is a string of złoty, and a span's `to` is exclusive."""

import datetime
from typing import Annotated

from ninja import Field
from pydantic import BaseModel

Money = Annotated[str, Field(pattern=r"^-?\d+\.\d\d$", examples=["1234.56"])]
# PostgreSQL cannot hold a NUL, so it cannot look for one either.
Text = Annotated[str, Field(max_length=100, pattern=r"^[^\x00]*$")]


class Span(BaseModel):
    start: datetime.date = Field(alias="from")
    end: datetime.date = Field(alias="to", description="The day after the last.")


class Line(Span):
    charge: str
    quantity: str
    rate: str
    net: Money


class Bill(Span):
    volume_m3: int
    conversion_factor: str | None
    energy_kwh: int
    lines: list[Line]
    net: Money
    vat: Money
    gross: Money
    forecasts_deducted: Money


class Invoice(Bill):
    """On a correction, the amounts and quantities are differences."""

    id: int
    number: str
    kind: str
    customer: str
    contract: int | None
    point: str | None
    issued: datetime.date
    due: datetime.date
    balance_forward: Money
    payable_separately: Money
    amount_due: Money = Field(description="As printed, with earlier debts. It never changes.")
    left_to_pay: Money = Field(description="Of this invoice alone, today.")
    account: str
    corrects: str | None
    cancels: bool
    replaces: list[str]
    is_cancelled: bool


class Reading(BaseModel):
    id: int | None = Field(description="Null in a dry run.")
    meter: str
    date: datetime.date
    value: int = Field(description="m³")
    kind: str
    status: str


class Offer(BaseModel):
    """A reading that the customer may send today."""

    kind: str
    earliest: datetime.date
    latest: datetime.date
    deadline: datetime.date | None
    needs_photo: bool


class Meter(BaseModel):
    serial: str
    last_reading: Reading | None


class Contract(BaseModel):
    id: int
    customer: str
    point: str
    address: str
    start: datetime.date
    end: datetime.date | None = Field(description="The day after the last.")
    seller: str | None
    seller_group: str | None
    operator: str | None
    operator_group: str | None
    billed_until: datetime.date
    last_reading: Reading | None
    meters: list[Meter]
    can_send: list[Offer]


class Month(Span):
    """The settled days of one month. A period that spans months is shared between them by days."""

    month: str
    volume_m3: int
    energy_kwh: int
    gross: Money


class Balance(BaseModel):
    """A customer's account with one issuer."""

    customer: str
    issuer: str
    balance: Money = Field(description="Negative when overpaid.")
    owed: Money
    overdue: Money
    next_due: datetime.date | None
    account: str


class Comparison(BaseModel):
    """A meter's use since its last actual reading, beside the usual."""

    meter: str
    used_m3: int
    expected_m3: int
    is_unusual: bool
    likely_value: int | None = Field(description="The reading that was probably meant, if this one looks mistyped.")


class Sent(BaseModel):
    status: str = Field(description="`accepted`, or `waiting` for staff to look at it.")
    readings: list[Reading]
    needs_photo: bool = Field(False, description="In a dry run: the real request must carry a photo.")
    comparisons: list[Comparison] = Field([], description="In a customer's dry run.")
    bill: Bill | None = Field(None, description="For a customer, the cost of the period that the reading closes.")
    invoice: Invoice | None = Field(None, description="For a customer, the invoice that was issued at once.")


class BadRow(BaseModel):
    index: int = Field(description="Its place in `readings`, from 0.")
    detail: str


class Imported(BaseModel):
    new: int
    unchanged: int
    waiting: int = Field(description="Those of the new that wait for review.")
    bad_rows: list[BadRow]
    notes: list[str] = Field(description="They count rows as in a file with a heading, so the first reading is row 2.")
