"""Customers, their points and their contracts from a file."""

from functools import partial
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction

from config.common import bulk, clock
from config.common.batches import batches
from config.common.imports.running import batch_by_batch
from config.common.progress import paced
from config.common.refusal import N_, Message
from config.common.sheets.columns import titles
from config.common.sheets.table import SAMPLE_ROWS, CellRefusal, Imported, Problems, Row, read_table
from customers.contracts.columns import COLUMNS
from customers.contracts.opening import Opener, Opening
from customers.locks import lock_points
from customers.models import Reading
from tariffs.calorific_import import AreaCodes, m3_of_kwh
from tariffs.queries import price_book
from tariffs.rules.periods import DAY
from tariffs.rules.tariff import Gas


@batch_by_batch
def import_customers(data: bytes, *, by: User | None = None) -> Imported:
    problems = Problems()
    rows = read_table(data, COLUMNS, problems)
    # The checks know a contract by its exclusive end.
    problems.titles["end"] = problems.titles["last_day"]
    lock_points({row["point"] for row in rows})
    book, now, areas = price_book(), clock.now(), AreaCodes(problems)
    prepare = partial(Opener.prepared_for, book=book, source=Reading.Source.IMPORT, now=now, by=by)
    new, named = 0, set[int]()
    for batch in paced(batches(rows), total=len(rows)):
        with bulk.without_garbage_collection(), transaction.atomic(savepoint=False):
            openings = [_opening(row, areas, problems) for row in batch]
            new += _import_batch(batch, openings, prepare(openings), named, problems)
    problems.refuse_if_any()
    return Imported(new=new, unchanged=len(rows) - new - problems.bad_rows, sample=rows[:SAMPLE_ROWS])


def _import_batch(rows: list[Row], openings: list[Opening], opener: Opener, named: set[int], problems: Problems) -> int:
    """Gives the number of contracts that were opened."""
    opener.named = named
    for row, opening in zip(rows, openings, strict=True):
        with problems.at(row.number):
            is_known = opening.customer in opener.customers
            if opening.e_invoices and not opening.email and not is_known:
                raise CellRefusal("email", N_("Electronic invoices need an e-mail address."))
            is_all_new = not is_known and opening.point not in opener.sites
            opener.open(opening)
            if not is_all_new:
                _note_what_is_kept(opener, row, problems)
    opener.save()
    return len(opener.opened)


def _opening(row: Row, areas: AreaCodes, problems: Problems) -> Opening:
    values = {**row.values, "area": areas.code(row["area"])}
    last_day, kwh = values.pop("last_day", None), values.pop("annual_kwh", None)
    if "annual_m3" not in values:
        values["annual_m3"] = m3_of_kwh(kwh, values.get("gas", Gas.E), problems)
    price_last_day = values.pop("price_last_day", None)
    return Opening(**values, end=last_day and last_day + DAY, price_until=price_last_day and price_last_day + DAY)


def _note_what_is_kept(opener: Opener, row: Row, problems: Problems) -> None:
    """The file adds, and changes nothing that is on file. Where a row says otherwise, staff should know."""
    site = opener.sites[row["point"]]
    contract = next(
        each for each in site.contracts[::-1] if (each.customer.number, each.start) == (row["customer"], row["start"])
    )
    customer, meters = contract.customer, {dial.meter.serial.casefold(): dial.meter for dial in site.dials}
    meter = meters.get(row["meter"].casefold())
    kept: dict[str, Any] = {
        **{name: getattr(customer, name) for name in ("name", "nip", "email", "phone", "address", "postal_address")},
        "business": customer.is_business,
        "e_invoices": customer.wants_e_invoices,
        "point_address": site.point.address,
        "meter": meter and row["meter"],
        "digits": meter and meter.digits,
        "recorder": site.point.has_recorder,
        **{name: getattr(contract, name) for name in ("forecast_months", "level_forecasts", "forecast_schedule")},
        "annual_m3": contract.annual_m3,
        "last_day": contract.end and contract.end - DAY,
        "billed_until": contract.opened_on,
    }
    if differing := [each for each in COLUMNS if row[each.name] not in (None, kept.get(each.name, row[each.name]))]:
        note = N_("What is on file is kept, though the row differs in: %(columns)s.")
        problems.note(Message(note, columns=titles(differing)), row.number)
