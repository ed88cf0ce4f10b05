from customers.models.contract import Contract, Qualification, Suspension, Terms
from customers.models.customer import Customer
from customers.models.point import Meter, Point
from customers.models.reading import Reading, ReadingReminder

__all__ = [
    "Contract",
    "Customer",
    "Meter",
    "Point",
    "Qualification",
    "Reading",
    "ReadingReminder",
    "Suspension",
    "Terms",
]
