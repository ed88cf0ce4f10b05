"""Routes for staff alone: readings in bulk, and quotes."""

import csv
import io
from functools import partial
from typing import Any

from django.db import transaction
from django.http import HttpResponse
from ninja import Field, Router
from pydantic import BaseModel, ConfigDict, StrictBool

from billing.api import shapes
from billing.api.callers import Call, StaffToken
from billing.api.errors import ERRORS
from billing.api.idempotency import KEY, once
from billing.api.readings import Day, Value
from config.common.imports import history
from config.common.imports.running import Report, run_import
from config.common.refusal import N_, Message, Refusals
from config.common.rehearsal import rehearsal
from config.common.sheets.layout import Layout
from config.common.sheets.problems import MAX_PROBLEMS
from config.common.words import say, show
from customers.readings.importing import import_readings
from tariffs.queries import price_book
from tariffs.quotes import answer

router = Router(tags=["Staff"], by_alias=True)

# They are stored within the request. A larger lot is a file for the import page.
MOST_READINGS = 1000
_FIRST_ROW = 2
_ANY_OBJECT = {"required": True, "content": {"application/json": {"schema": {"type": "object"}}}}


class Row(BaseModel):
    model_config = ConfigDict(extra="forbid")

    point: shapes.Text = Field(min_length=1)
    date: Day
    reading: Value
    meter: shapes.Text = Field("", description="Its serial number, where the point has several.")
    kind: shapes.Text = Field("operator", description="As in a file of readings.")


class Bulk(BaseModel):
    model_config = ConfigDict(extra="forbid")

    readings: list[Row] = Field(min_length=1, max_length=MOST_READINGS)
    skip_bad_rows: StrictBool = Field(False, description="Store the good ones, and list the rest.")

    def as_file(self) -> bytes:
        text = io.StringIO()
        writer = csv.DictWriter(text, list(Row.model_fields), quoting=csv.QUOTE_ALL)
        writer.writeheader()
        writer.writerows(row.model_dump() for row in self.readings)
        return text.getvalue().encode("utf-8-sig", errors="replace")


def _bad_rows(report: Report) -> list[tuple[int, object]]:
    faults = (each for table in report.tables for each in sorted(table.set_aside.items()))
    return [(row - _FIRST_ROW, fault.params["cause"]) for row, found in faults for fault in found]


def _import(request: Call, bulk: Bulk, *, is_dry: bool) -> shapes.Imported:
    """Takes them as a file, so that they pass a file's checks, stand in its history and can be taken back as one."""
    data, by = bulk.as_file(), request.auth.user
    with rehearsal() if is_dry else transaction.atomic():
        report = run_import(import_readings, data, skip_bad_rows=True, by=by)
        if report.refusal:
            raise report.refusal
        bad = _bad_rows(report)
        if bad and not bulk.skip_bad_rows:
            causes = [Message("readings.%(index)s: %(cause)s", index=index, cause=cause) for index, cause in bad]
            raise Refusals(N_("Nothing was stored. Correct these and try again:"), causes[:MAX_PROBLEMS])
        if not is_dry:
            entry = history.new_entry(
                "readings", f"API: {request.auth.token}", data, layout=Layout(), layout_name="", by=by
            )
            entry.state, entry.skips_bad_rows = entry.State.STORING, bulk.skip_bad_rows
            history.record(entry, report)
    return shapes.Imported(
        new=report.result.new,
        unchanged=report.result.unchanged,
        waiting=report.result.waiting,
        bad_rows=[shapes.BadRow(index=index, detail=show(cause)) for index, cause in bad],
        notes=list(map(say, report.notes)),
    )


@router.post(
    "readings",
    auth=StaffToken("customers.add_reading"),
    response={200: shapes.Imported, 201: shapes.Imported, **ERRORS},
    url_name="bulk_readings",
)
def send_readings(request: Call, bulk: Bulk, dry_run: bool = False, key: str = KEY) -> shapes.Imported | HttpResponse:
    """Takes readings of any points, all or none unless bad rows are skipped. Sending one again changes nothing."""
    take = partial(_import, request, bulk, is_dry=dry_run)
    return take() if dry_run else once(request, key, take)


@router.post(
    "quote",
    auth=StaffToken("tariffs.view_tariff"),
    response={200: dict[str, Any], **ERRORS},
    url_name="quote",
    openapi_extra={"requestBody": _ANY_OBJECT},
)
def quote(request: Call) -> dict[str, Any]:
    """Answers one request of the `quote` command. Stores nothing, so a read-only token will do."""
    return answer(request.body, price_book())
