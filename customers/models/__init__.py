"""Rows: customers, points, meters, contracts and readings."""

from customers.models.contract import Contract, Qualification, Suspension, Terms
from customers.models.customer import Customer, SearchWord
from customers.models.defect import MeterDefect
from customers.models.fault import Fault
from customers.models.point import Meter, Point
from customers.models.reading import EdgeHour, Reading, ReadingReminder

__all__ = [
    "Contract",
    "Customer",
    "EdgeHour",
    "Fault",
    "Meter",
    "MeterDefect",
    "Point",
    "Qualification",
    "Reading",
    "ReadingReminder",
    "SearchWord",
    "Suspension",
    "Terms",
]
