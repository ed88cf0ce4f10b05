"""The demo's customers and staff. Their surnames all mean "example" or "made up"."""

from decimal import Decimal
from itertools import product
from typing import Any

from django.contrib.auth.models import Group, User

from billing.demo.companies import OPERATOR, SELLER, fictional_nip
from billing.demo.offers import INDEX, PRICE_LIST
from billing.demo.years import AREA, Home, Years, at_noon
from billing.excise.exemptions import record_exemption
from billing.models.exemption import Ground
from billing.onboarding import seed
from config.common.security.demo import demo_password_hash
from customers.contracts import changes
from customers.contracts.opening import Opening
from customers.models import Customer
from tariffs.rules.periods import DAY, add_months
from tariffs.rules.tariff import Excise

PASSWORD = "plomyk-demo"
STAFF = {
    "taryfy": [seed.TARIFFS, seed.APPROVAL],
    "rozliczenia": [seed.BILLING],
    "obsluga": [seed.SERVICE],
    "audyt": [seed.AUDIT],
}
# Places in the cast. The firms follow the households.
_ON_A_SCHEDULE, _COMMUNITY, _SCHOOL, _BAKERY = range(29, 33)
CUSTOMER_LOGINS = {
    "klient": 0,
    "prognozy": 1,
    "przedplata": 2,
    "harmonogram": _ON_A_SCHEDULE,
    "wspolnota": _COMMUNITY,
    "piekarnia": _BAKERY,
}
# One login looks after these flats.
MANAGER, _MANAGED = "zarzadca", slice(20, 29)

_FIRST_NAMES = ["Żaneta", "Łucja", "Halina", "Wanda", "Bożena", "Józefa", "Celina", "Irena"]
_SURNAMES = ["Przykładowa", "Zmyślona", "Fikcyjna", "Testowa"]
_STREETS = ["Wymyślona", "Bajkowa", "Nieistniejąca", "Przykładowa"]
# The seller's group and the yearly cubic metres.
_HOMES = [("W-3.12T", 1900), ("W-3.6", 2300), ("W-0", 260), ("W-2.12T", 1450), ("W-1.1", 140), ("W-2.2", 800)]
_HOMES += [("W-3.12T", 1500 + 170 * n) for n in range(10)] + [("W-3.6", 1400 + 310 * n) for n in range(7)]
_HOMES += [("W-2.12T", 600 + 90 * n) for n in range(5)] + [("W-1.12T", 180), ("W-2.1", 700)]
_FIRMS = [
    ("Wspólnota Mieszkaniowa „Przykład”", "W-4", 11000, 100),
    ("Szkoła Przykładowa nr 0", "W-5", 42000, 320),
    ("Piekarnia „Zmyślony Bochenek”", "", 9000, 90),
]


def _agreed(years: Years) -> dict[int, dict[str, Any]]:
    """Gives what some contracts have beyond a group, by their place in the cast."""
    return {
        _ON_A_SCHEDULE: {"forecast_months": 2, "level_forecasts": True, "forecast_schedule": True},
        # Its shops take a fifth of the gas, which is neither protected nor free of excise.
        _COMMUNITY: {
            "protected_share": Decimal(80),
            "declared_on": years.start,
            "price_list": PRICE_LIST,
            "excise_share": Decimal(20),
        },
        _SCHOOL: {"declared_on": years.start},
        # Its price runs out soon enough for staff to be warned.
        _BAKERY: {
            "index": INDEX,
            "margin": Decimal(45),
            "trade_fee": Decimal(30),
            "price_until": add_months(years.this_month, 1),
            "price_list": PRICE_LIST,
            "excise": Excise.HEATING,
        },
    }


def move_in(years: Years) -> list[Home]:
    names = (f"{first} {last}" for last, first in product(_SURNAMES, _FIRST_NAMES))
    people = [(name, group, m3, 40) for name, (group, m3) in zip(names, _HOMES, strict=False)]
    homes, agreed = [], _agreed(years)
    for index, (name, group, annual_m3, capacity) in enumerate([*people, *_FIRMS]):
        start = years.start if capacity > 110 else years.start + (index % 20) * DAY
        opening = Opening(
            customer=1001 + index,
            name=name,
            nip=fictional_nip(100 + index) if index >= len(people) else "",
            email=f"klient{1001 + index}@example.com",
            address=f"ul. {_STREETS[index % len(_STREETS)]} {index + 1}, 00-000 Przykładowo",
            point=f"DEMO-{index + 1:06}",
            area=AREA,
            meter=f"G4-{index + 1:05}",
            digits=6 if capacity > 110 else 5,
            capacity=capacity,
            annual_m3=annual_m3,
            seller=SELLER,
            seller_group=group,
            operator=OPERATOR,
            start=start,
            opening_reading=1000 + 137 * index,
            **agreed.get(index, {}),
        )
        homes.append(Home(changes.move_in(opening, by=None, now=at_noon(start)), group, opening.opening_reading, start))
    for index, ground in ((_COMMUNITY, Ground.HOUSEHOLD), (_SCHOOL, Ground.EDUCATION)):
        contract = homes[index].contract
        record_exemption(contract, ground, valid_from=contract.start, declared_on=years.start, by=None)
    Customer.objects.filter(contracts__in=[home.contract for home in homes[::3]]).update(wants_e_invoices=True)
    homes[0].contract.customer.refresh_from_db()
    _create_logins(homes)
    return homes


def _create_logins(homes: list[Home]) -> None:
    admin = User.objects.create(
        username="admin", password=demo_password_hash(PASSWORD), is_staff=True, is_superuser=True
    )
    # Hashing is slow by design, and the password is the same.
    for name, roles in STAFF.items():
        User.objects.create(username=name, password=admin.password, is_staff=True).groups.set(
            Group.objects.filter(name__in=roles)
        )
    for name, index in CUSTOMER_LOGINS.items():
        customer: Customer = homes[index].contract.customer
        customer.user = User.objects.create(username=name, password=admin.password, email=customer.email)
        customer.save()
    manager = User.objects.create(username=MANAGER, password=admin.password, email=f"{MANAGER}@example.com")
    Customer.objects.filter(contracts__in=[home.contract for home in homes[_MANAGED]]).update(user=manager)
