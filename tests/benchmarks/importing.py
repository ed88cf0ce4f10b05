"""Rows a second of the two largest imports. The release that is compared runs this same file."""

import time
from datetime import timedelta

from billing.demo import companies
from billing.demo.years import AREA
from config.common import clock
from customers.contracts.importing import import_customers
from customers.models import Contract, Customer, Reading
from customers.readings.importing import import_readings


def customers(count):
    """New customers, each with a point, a meter and a contract."""
    first, start = Customer.objects.count() + 1, clock.today().replace(day=1)
    header = "customer;name;address;email;point;area;meter;capacity;annual_m3;seller;operator;start;opening_reading"
    rows = [
        f"{number};Żaneta Przykładowa;ul. Wymyślona {number}, 00-000 Przykładowo;k{number}@example.com;N-{number};"
        f"{AREA};H-{number};30;{100 + number % 2500};{companies.SELLER};{companies.OPERATOR};{start};1000"
        for number in range(first, first + count)
    ]
    return _timed(import_customers, header, rows)


def readings():
    """One for every point of the base, with its two years of readings behind it."""
    accepted = Reading.objects.filter(status=Reading.Status.ACCEPTED).order_by("date")
    last = {point: (day, value) for point, day, value in accepted.values_list("meter__point__number", "date", "value")}
    yesterday, rows = clock.today() - timedelta(days=1), []
    for point, annual_m3 in Contract.objects.values_list("point__number", "annual_m3"):
        day, value = last[point]
        rows.append(f"{point};{yesterday};{value + annual_m3 * (yesterday - day).days // 365}")
    return _timed(import_readings, "point;date;reading", rows)


def _timed(importer, header, rows):
    data = "\n".join([header, *rows]).encode()
    began, used = time.perf_counter(), time.process_time()
    imported = importer(data)
    seconds, processor = time.perf_counter() - began, time.process_time() - used
    assert imported.new == len(rows)
    return {"rate": len(rows) / seconds, "processor_ms": 1000 * processor / len(rows)}
