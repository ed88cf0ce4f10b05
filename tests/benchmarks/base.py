"""A generated customer base. A few hundred customers live two years through the real code; SQL then multiplies them."""

import random
from datetime import timedelta

from django.core.management.color import no_style
from django.db import connection, models, transaction
from django.db.models import Max

from billing.demo import companies
from billing.demo.years import AREA, Home, Years, at_noon, pay
from billing.invoices.forecasts import issue_forecasts
from billing.models import Counter, Deduction, Entry, Invoice, InvoiceLine, Payment
from billing.runs.engine import run_billing
from config.common import clock
from customers.contracts.changes import move_in
from customers.contracts.opening import Opening
from customers.loading import load_sites
from customers.models import Contract, Customer, Meter, Point, Reading, SearchWord, Terms
from customers.readings.intake import Intake
from tariffs.queries import price_book
from tariffs.rules.periods import DAY, add_months, month_of

# Group, how many in a hundred, yearly m³, kWh/h, and months between readings.
MIX = [
    ("W-1.1", 35, 150, 20, 12),
    ("W-2.1", 20, 700, 30, 12),
    ("W-2.2", 5, 900, 30, 6),
    ("W-3.6", 20, 2300, 50, 2),
    ("W-2.12T", 6, 1000, 30, 1),
    ("W-3.12T", 12, 2000, 50, 1),
    ("W-4", 1, 11000, 100, 1),
    ("W-5", 1, 42000, 320, 1),
]
LIVED = sum(count for _group, count, *_rest in MIX)
PAYS_FORECASTS = "W-2.2"
FIRST_NAMES = ["Żaneta", "Łucja", "Halina", "Wanda", "Bożena", "Józefa", "Celina", "Irena", "Olga", "Urszula"]
SURNAMES = [
    "Przykładowa",
    "Zmyślona",
    "Fikcyjna",
    "Testowa",
    "Próbna",
    "Bajkowa",
    "Wzorcowa",
    "Umowna",
    "Pozorna",
    "Rzekoma",
]
_COPIED = [
    Customer,
    SearchWord,
    Point,
    Meter,
    Contract,
    Terms,
    Reading,
    Invoice,
    InvoiceLine,
    Deduction,
    Payment,
    Entry,
]


def generate(points, months=24):
    """Leaves each point with one closed, unbilled period, which ended last month."""
    years = Years(clock.now())
    companies.found(years)
    start = add_months(years.this_month, -1 - months)
    homes = list(_move_in(start))
    for left in reversed(range(months)):
        month = month_of(add_months(years.this_month, -1 - left))
        _read(years, [home for home, every in homes if left % every == 0], month, by_customers=left % 12 != 0)
        if left:
            billed_at = at_noon(month.last_day)
            run_billing(until=month.last_day, now=billed_at)
            issue_forecasts(now=billed_at + timedelta(hours=1))
            for invoice in Invoice.objects.filter(issued_on=billed_at.date()):
                pay(invoice, day=invoice.issued_on + 10 * DAY)
    multiply(points // LIVED)


def _move_in(start):
    kinds = [(group, *rest) for group, count, *rest in MIX for _ in range(count)]
    random.Random(1).shuffle(kinds)
    for index, (group, annual_m3, capacity, every) in enumerate(kinds):
        opening = Opening(
            customer=1 + index,
            name=f"{FIRST_NAMES[index % 10]} {SURNAMES[index // 10]}",
            address=f"ul. Wymyślona {index + 1}, 00-000 Przykładowo",
            point=f"P-{index}",
            area=AREA,
            meter=f"G-{index}",
            capacity=capacity,
            annual_m3=annual_m3,
            seller=companies.SELLER,
            seller_group=group,
            operator=companies.OPERATOR,
            start=start,
            opening_reading=1000,
        )
        contract = move_in(opening, by=None, now=at_noon(start))
        Contract.objects.filter(pk=contract.pk).update(pays_forecasts=group == PAYS_FORECASTS)
        yield Home(contract, group, opening.opening_reading, start), every


def _read(years, homes, month, *, by_customers):
    intake = Intake(price_book(), Reading.Source.IMPORT, at_noon(month.last_day))
    sites = load_sites([home.contract.point_id for home in homes])
    for home in homes:
        day = month.start if home.group == "W-5" else month.start + home.contract.pk % 28 * DAY
        home.m3, home.read_on = home.m3 + years.use(home, day), day
        site = sites[home.contract.point_id]
        kind = Reading.Kind.SELF if by_customers and home.group.endswith("12T") else Reading.Kind.OPERATOR
        intake.take(site, site.dials[0], intake.draft(site.dials[0], day=day, value=home.m3, kind=kind), trusted=True)
    intake.save()


def multiply(times, also=()):
    """Copies every customer with all that is theirs. A copy's invoices print the original's customer number."""
    copied = [*_COPIED, *also]
    strides = {model: model.objects.aggregate(last=Max("pk"))["last"] or 0 for model in copied}
    invoices = Invoice.objects.count()
    statements = [_copying(model, strides, invoices) for model in copied]
    for copy in range(1, times):
        with transaction.atomic(), connection.cursor() as cursor:
            if connection.vendor == "postgresql":
                # A copy's foreign keys need no checking, and nothing is lost with it.
                cursor.execute("SET LOCAL session_replication_role = replica; SET LOCAL synchronous_commit = off")
            for statement in statements:
                cursor.execute(statement, [copy])
    Counter.objects.filter(series="invoice", last__gt=0).update(last=invoices * times)
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), copied):
            cursor.execute(statement)
        # PostgreSQL's autovacuum would have done so by itself; SQLite is left as a real one is.
        if connection.vendor == "postgresql":
            cursor.execute("VACUUM ANALYZE")


def _copying(model, strides, invoices):
    """Gives a statement that takes the number of the copy."""
    fields, table = model._meta.concrete_fields, model._meta.db_table
    columns = ", ".join(connection.ops.quote_name(field.column) for field in fields)
    values = ", ".join(_copied(field, strides, invoices) for field in fields)
    source = f"{table}, (SELECT CAST(%s AS bigint) AS nth) AS this_copy"
    return f"INSERT INTO {table} ({columns}) SELECT {values} FROM {source} WHERE id <= {strides[model]}"


def _copied(field, strides, invoices):
    column, model = connection.ops.quote_name(field.column), field.model
    if field.primary_key:
        return f"{column} + nth * {strides[model]}"
    if isinstance(field, models.ForeignKey) and field.related_model in strides:
        return f"{column} + nth * {strides[field.related_model]}"
    if model not in _COPIED and field.name in ("username", "key", "order", "payment_id"):
        return f"nth || '-' || {column}"
    sequence = f"sequence + nth * {invoices}"
    padded = f"to_char({sequence}, 'FM000000')" if connection.vendor == "postgresql" else f"printf('%%06d', {sequence})"
    return {
        (Customer, "number"): f"{column} + nth * {LIVED}",
        (Point, "number"): f"{column} || '-' || nth",
        (Meter, "serial"): f"{column} || '-' || nth",
        (Payment, "identity"): "nth || '-' || id",
        (Invoice, "sequence"): sequence,
        (Invoice, "number"): f"substr(number, 1, length(number) - 6) || {padded}",
    }.get((model, field.name), column)
