import io
import os
from datetime import timedelta
from unittest.mock import patch

import openpyxl
import pytest
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import OperationalError
from django.urls import reverse

from billing.models import FormerForecast
from billing.office.files import IMPORTERS
from billing.office.imports import work
from billing.onboarding import seed
from billing.privacy.tidying import tidy_up
from config.common import clock, jobs
from config.common.models import FileImport, Job, SavedLayout
from customers.models import Reading
from tariffs.models import CalorificValue
from tests.imports.conftest import FILES, POINT
from tests.world import text_of


@pytest.fixture
def office(run, staff):
    return staff(seed.BILLING)


def upload(office, kind, file, **fields):
    data = file if isinstance(file, bytes) else (FILES / file).read_bytes()
    return office.post(
        reverse("office:import", args=[kind]), {"file": SimpleUploadedFile("plik.csv", data), **fields}, follow=True
    )


def confirm(office, page, **fields):
    entry = page.context["entry"]
    return office.post(reverse("office:import", args=[entry.kind]), {"token": entry.pk, **fields}, follow=True)


def lay_out(office, page, **changes):
    form = page.context["form"]
    fields = {field.name: field.value() for field in form if field.value()}
    return office.post(reverse("office:import_entry", args=[page.context["entry"].pk]), fields | changes, follow=True)


def imported():
    return Reading.objects.filter(date="2026-03-10").count()


def test_the_preview_shows_rows_as_understood_and_what_is_not_read(office):
    page = upload(office, "customers", "c_corresp.csv")
    assert "not stored: “PESEL”" in text_of(page)
    titles, row = page.context["found"].sample
    assert dict(zip(titles, row, strict=True))["postal_address"] == "ul. Inna 9"
    office.cookies["django_language"] = "pl"
    polish = office.get(reverse("office:import_entry", args=[page.context["entry"].pk]))
    assert "adres do korespondencji" in polish.context["found"].sample[0]


def test_staff_point_a_column_and_save_the_layout_for_the_next_file_and_the_command(office, run):
    file = f"Obiekt;Data;Stan;Wskazanie\n{POINT};10.03.2026;1;4795"
    page = upload(office, "readings", file.encode())
    assert "Which is meant?" in text_of(page)
    page = lay_out(office, page, column_0="point", column_2="-", column_3="reading", name="OSD")
    assert "New rows: 1." in text_of(page)
    assert imported() == 0
    confirm(office, page)
    assert Reading.objects.get(date="2026-03-10").value == 4795
    assert "Already on file: 1." in text_of(upload(office, "readings", file.encode(), layout="OSD"))
    assert "Already on file: 1." in run("readings", file, "--layout", "OSD")
    office.post(reverse("office:forget_layout", args=["readings"]), {"name": "OSD"})
    assert not SavedLayout.objects.exists()


def test_a_missing_column_is_asked_for_as_a_constant(office):
    page = lay_out(office, upload(office, "calorific", "k_wide.csv"), constant_published="jutro")
    assert "The constant for published: “jutro” is not a date" in text_of(page)
    confirm(office, lay_out(office, page, constant_published="3.04.2026"))
    assert CalorificValue.objects.count() == 3


def test_good_rows_are_stored_only_on_request_and_the_rest_come_back(office):
    assert "Nothing was stored" in text_of(confirm(office, upload(office, "readings", "r_empty.csv")))
    assert imported() == 0
    page = confirm(office, upload(office, "readings", "r_empty.csv"), skip_bad_rows="")
    assert "Bad rows, not stored: 1." in text_of(page)
    assert imported() == 2
    back = office.get(reverse("office:import_bad_rows", args=[page.context["entry"].pk]))
    assert back.content.decode().splitlines()[1].endswith("Row 4, column reading: The cell is empty.")


def test_bad_rows_of_several_sheets_come_back_as_a_workbook(office):
    book, file = openpyxl.load_workbook(FILES / "r_two_sheets.xlsx"), io.BytesIO()
    for sheet in book:
        sheet["C2"] = "?"
    book.save(file)
    entry = upload(office, "readings", file.getvalue()).context["entry"]
    back = openpyxl.load_workbook(io.BytesIO(office.get(reverse("office:import_bad_rows", args=[entry.pk])).content))
    assert [(sheet["C2"].value, "is not a number" in sheet["D2"].value) for sheet in back] == [("?", True)] * 2


def test_a_large_file_is_left_to_a_worker_and_confirmed_once(office, monkeypatch):
    queue = []
    monkeypatch.setattr(work, "SMALL_BYTES", 0)
    monkeypatch.setattr(jobs, "hand_over", queue.append)
    page = upload(office, "readings", "r_total.csv")
    assert "<progress" in page.content.decode()
    jobs.run(queue.pop())
    confirm(office, page)
    assert "Waiting for a worker" in text_of(confirm(office, page))
    assert (imported(), len(queue)) == (0, 1)
    jobs.run(queue.pop())
    assert "New rows: 2." in text_of(office.get(page.request["PATH_INFO"]))


def test_a_failed_storing_can_be_tried_again(office, monkeypatch):
    page = upload(office, "readings", "r_total.csv")
    with monkeypatch.context() as broken:
        broken.setattr(work, "run_import", None)
        assert "Try again" in text_of(confirm(office, page))
    assert "New rows: 2." in text_of(confirm(office, page))


def test_the_history_says_who_imported_what_and_hides_others_previews(office, staff):
    confirm(office, upload(office, "readings", "r_total.csv"))
    preview = upload(office, "calorific", "k_case.csv").context["entry"]
    auditor = staff(seed.AUDIT)
    history = " ".join(text_of(auditor.get(reverse("office:imports"))).split())
    assert "staff-0 New rows: 2." in history
    assert "a command New rows: 3." in history
    assert "Calorific" not in history
    assert auditor.get(reverse("office:import_entry", args=[preview.pk])).status_code == 404
    assert "plik.csv" not in text_of(staff(seed.TARIFFS).get(reverse("office:imports")))


@pytest.mark.parametrize("small_bytes", [0, work.SMALL_BYTES])
def test_an_import_broken_off_as_it_is_recorded_is_stored_and_counted_by_the_next_try(
    committed_db, office, monkeypatch, small_bytes
):
    page = upload(office, "index", b"index,month,zl_per_mwh\nEXAMPLE,2026-01,160.40\n")
    monkeypatch.setattr(work, "SMALL_BYTES", small_bytes)
    with patch.object(FileImport, "save", side_effect=OperationalError):
        confirm(office, page)
    Job.objects.update(touched_at=clock.now() - timedelta(hours=1))
    jobs.tick()
    entry = FileImport.objects.get(kind="index")
    assert (entry.state, entry.summary_en) == ("stored", "New rows: 1. Already on file: 0.")


def test_a_file_that_a_killed_worker_left_behind_is_dropped_after_a_day(office, travel):
    kept = upload(office, "customers", "c_ref.csv").context["entry"]
    FileImport.objects.update(at=travel("2099-01-01"))
    old = [default_storage.save(f"{folder}/old", io.BytesIO(b"1")) for folder in ("imports", "print")]
    fresh = default_storage.save("print/fresh", io.BytesIO(b"1"))
    os.utime(default_storage.path(fresh), (clock.now().timestamp(),) * 2)
    tidy_up(clock.today())
    assert list(map(default_storage.exists, [*old, fresh, kept.file.name])) == [False, False, True, True]


def test_a_files_contents_are_dropped_in_time_and_its_entry_stays(office, travel, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        confirm(office, upload(office, "readings", "r_empty.csv"), skip_bad_rows="")
        upload(office, "customers", "c_ref.csv")
        tidy_up(travel(clock.today() + timedelta(days=31)).date())
    assert default_storage.listdir("imports")[1] == []
    assert list(FileImport.objects.values_list("state", "findings")) == [("stored", None)] * 2
    assert not Job.objects.exists()


@pytest.mark.parametrize("language", ["pl", "en"])
def test_each_blank_template_is_read_back_with_no_column_left_over(office, language):
    office.cookies["django_language"] = language
    for kind in (kind for kind, importer in IMPORTERS.items() if importer.columns):
        response = office.get(reverse("office:import_template", args=[kind]))
        if response.status_code != 403 and len(IMPORTERS[kind].form.base_fields) == 2:
            found = upload(office, kind, response.content).context["found"]
            # The one note says that it has no rows.
            assert (found.refusal, len(found.notes)) == ("", 1)
            assert [each.field for each in found.headings] == [
                c.name for c in IMPORTERS[kind].columns if not c.only_checks
            ]


def test_a_former_systems_forecasts_are_previewed_and_then_stored(office):
    assert reverse("office:import", args=["forecasts"]) in office.get(reverse("office:files")).text
    file = f"Punkt poboru;Nr faktury;Od;Do;Netto;Kwota VAT\n{POINT};FP/1;12.01.2026;28.02.2026;1 234,50;283,94\n"
    page = upload(office, "forecasts", file.encode())
    assert ("FP/1" in text_of(page), FormerForecast.objects.count()) == (True, 0)
    confirm(office, page)
    assert str(FormerForecast.objects.get().as_deducted.gross) == "1518.44"
