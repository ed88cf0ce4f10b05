"""What would keep a browser waiting is done by a job. Here every base counts as large."""

import io
import tarfile
import zipfile
from datetime import timedelta

import pytest
from django.contrib.auth.models import User
from django.core.files.storage import default_storage
from django.urls import reverse

from billing.audit import books, sharing
from billing.models import Invoice, Retraction
from billing.models.ksef import KsefConnection
from billing.onboarding import seed
from config.common import clock, jobs
from config.common.backup.saving import Backup
from config.common.models import Job, Restore
from customers.models import Reading
from customers.readings.importing import import_readings
from tests import world
from tests.world import text_of

BROWSER = {"Accept": "text/html,*/*;q=0.8"}
EXPORT = "/office/files/export/invoices/"


@pytest.fixture(autouse=True)
def _large(january, monkeypatch):
    for name in (
        "config.common.lists.MOST_ROWS_AT_ONCE",
        "billing.office.runs.MOST_CONTRACTS_AT_ONCE",
        "billing.office.runs.MOST_INVOICES_AT_ONCE",
    ):
        monkeypatch.setattr(name, 0)


@pytest.fixture
def no_worker(monkeypatch):
    monkeypatch.setattr(jobs, "hand_over", lambda pk: None)


def fetch(client, job):
    return client.get(reverse("office:job_file", args=[job.pk]))


@pytest.mark.parametrize(
    "url",
    [
        EXPORT,
        "/office/invoices/?export=csv&kind=settlement",
        "/office/accounting/?month=2026-02&download=vat.csv",
        "/office/debts/?export=csv",
    ],
)
def test_a_browser_gets_by_a_job_the_file_that_a_program_gets_at_once(url, staff):
    clerk = staff(seed.AUDIT)
    at_once = clerk.get(url)
    assert not Job.objects.exists()
    assert "The file is ready" in text_of(clerk.get(url, headers=BROWSER, follow=True))
    file = fetch(clerk, Job.objects.get())
    assert (file.getvalue(), file["Content-Disposition"]) == (at_once.getvalue(), at_once["Content-Disposition"])


def test_more_pdfs_than_a_request_may_take_are_packed_by_a_job(january, staff, monkeypatch):
    monkeypatch.setattr("billing.office.files.MOST_PDFS", 0)
    clerk = staff(seed.AUDIT)
    clerk.get(reverse("office:pdfs"), {"q": january.number})
    assert zipfile.ZipFile(io.BytesIO(fetch(clerk, Job.objects.get()).getvalue())).namelist() == [
        f"{january.file_stem}.pdf"
    ]


def test_work_under_way_is_not_started_twice_and_can_be_found_again(staff, no_worker):
    clerk = staff(seed.AUDIT)
    pages = [clerk.get(EXPORT, headers=BROWSER, follow=True) for _ in range(2)]
    assert "Waiting for a worker" in text_of(pages[1])
    assert "hx-trigger" in pages[1].text
    link = f'href="{Job.objects.get().get_absolute_url()}"'
    assert [link in each.get(reverse("office:files")).text for each in (clerk, staff(seed.AUDIT))] == [True, False]


def test_a_file_is_only_for_whoever_asked_and_still_has_the_rights(staff):
    clerk = staff(seed.AUDIT)
    clerk.get(EXPORT, headers=BROWSER)
    job = Job.objects.get()
    assert fetch(staff(seed.AUDIT), job).status_code == 404
    job.started_by.groups.clear()
    assert fetch(clerk, job).status_code == 403


def test_no_file_is_made_for_whoever_has_lost_the_right_meanwhile(staff, no_worker):
    staff(seed.AUDIT).get(EXPORT, headers=BROWSER)
    Job.objects.get().started_by.groups.clear()
    jobs.run(Job.objects.get().pk)
    assert "permissions have changed" in Job.objects.get().cause


def test_a_file_is_not_backed_up_and_is_soon_dropped(staff, monkeypatch):
    clerk = staff(seed.AUDIT)
    clerk.get(EXPORT, headers=BROWSER)
    job = Job.objects.get()
    name = job.result["file"]
    with tarfile.open(fileobj=io.BytesIO(b"".join(Backup(clock.now()).stream()))) as backup:
        assert not [each for each in backup.getnames() if name in each]
    written = default_storage.get_modified_time(name)
    for hours, is_kept in [(11, True), (13, False)]:
        with monkeypatch.context() as patch:
            patch.setattr(clock, "now", lambda hours=hours: written + timedelta(hours=hours))
            jobs.tick()
        assert default_storage.exists(name) == is_kept
    assert "no longer kept" in text_of(clerk.get(fetch(clerk, job).url))


def test_a_backup_is_handed_over_only_for_the_password(visitor):
    admin = visitor(User.objects.create_superuser("root", password="hasło"))
    page = admin.post(reverse("setup:backup"), {"password": "hasło"}, headers=BROWSER, follow=True)
    assert "The file is ready" in text_of(page)
    url = fetch(admin, Job.objects.get()).url
    assert "Give your password again" in text_of(admin.get(url))
    assert "not your password" in text_of(admin.post(url, {"password": "inne"}, headers=BROWSER))
    file = admin.post(url, {"password": "hasło"}, headers=BROWSER).getvalue()
    with tarfile.open(fileobj=io.BytesIO(file)) as backup:
        assert "tables/billing_invoice/000001.json" in backup.getnames()


def test_a_restored_backup_does_not_make_itself_again():
    job = jobs.create("backup", by=None)
    Restore.objects.create(backup_made_at=job.started_at, restored_at=job.started_at + timedelta(days=1))
    jobs.run(job.pk)
    assert "before a backup was restored" in Job.objects.get().cause


def test_a_daily_steps_button_starts_a_job(staff, travel, no_worker):
    travel("2027-06-01")
    clerk, estimates = staff(seed.BILLING), Reading.objects.filter(source=Reading.Source.RULE)
    url = clerk.post(reverse("office:chore", args=["estimates"]), headers=BROWSER).url
    assert not estimates.exists()
    jobs.run(Job.objects.get().pk)
    assert estimates.exists()
    assert f"Estimates: {estimates.count()}" in text_of(clerk.get(url))


def test_the_books_are_checked_in_parts_and_each_is_heard(january, staff, monkeypatch):
    other = world.contract()
    world.read(other, "2026-02-01", 1100)
    world.bill()
    monkeypatch.setattr(books, "PART_ROWS", 1)
    clerk, url = staff(seed.AUDIT), reverse("office:books")
    assert "The books check." in text_of(clerk.get(url, headers=BROWSER, follow=True))
    assert [each.arguments["part"][0] for each in Job.objects.exclude(whole=None)].count("contracts") == 2
    Reading.objects.filter(date="2026-02-01").update(value=1500)
    page = text_of(clerk.get(url, headers=BROWSER, follow=True))
    assert [f"Gas: {each.number} stands at" in page for each in Invoice.objects.all()] == [True, True]
    monkeypatch.setattr(sharing, "MOST_SHOWN", 1)
    page = text_of(clerk.get(url, headers=BROWSER, follow=True))
    assert (page.count("Gas: "), "More were found" in page) == (1, True)


def test_a_page_that_is_polled_leads_on_to_the_result(staff):
    clerk = staff(seed.AUDIT)
    url = clerk.get(reverse("office:books"), headers=BROWSER).url
    job = Job.objects.get(whole=None)
    assert clerk.get(url, headers={"HX-Request": "true"})["HX-Redirect"] == f"{reverse('office:books')}?job={job.pk}"


def test_the_ledgers_totals_are_summed_by_a_job_for_the_months_chosen(staff):
    clerk, url = staff(seed.AUDIT), "/office/accounting/?month=2026-02"
    assert "Balance at the end" not in text_of(clerk.get(url, headers=BROWSER))
    page = clerk.get(f"{url}&totals=1", headers=BROWSER, follow=True)
    assert "Balance at the start 0,00 zł Invoice 480,08 zł Balance at the end 480,08 zł" in text_of(page)
    another_month = page.redirect_chain[-1][0].replace("2026-02", "2026-01")
    assert "Balance at the end" not in text_of(clerk.get(another_month, headers=BROWSER))


def test_a_customers_pdfs_are_rendered_by_a_job_that_only_they_can_follow(january, visitor, monkeypatch):
    monkeypatch.setattr("billing.portal.invoices.MOST_RENDERED_AT_ONCE", 0)
    monkeypatch.setattr("billing.documents.storage.render_pdf", lambda invoice: invoice.number.encode())
    owner, url = visitor(world.login_of(january.contract)), reverse("portal:archive")
    page = owner.get(url, headers=BROWSER, follow=True)
    file = Job.objects.get().file_url
    assert (f'href="{file}"' in page.text, "/office/" in page.text) == (True, False)
    packed = zipfile.ZipFile(io.BytesIO(owner.get(file).getvalue()))
    assert packed.read(packed.namelist()[0]) == january.number.encode()
    assert visitor(world.login_of(world.contract())).get(file).status_code == 404
    assert owner.get(url, headers=BROWSER)["Content-Type"] == "application/zip"


@pytest.mark.parametrize(
    ("route", "limit", "state", "summary"),
    [
        ("delivery:retry_all", "MOST_RETRIED_AT_ONCE", "failed", "Put back in the outbox: 2."),
        ("delivery:gather", "MOST_GATHERED_AT_ONCE", "waiting", "New print batches: 1."),
    ],
)
def test_the_outboxs_buttons_start_jobs(route, limit, state, summary, home, settle, staff, monkeypatch):
    monkeypatch.setattr(f"billing.office.delivery.{limit}", 1)
    settle(home, "2026-03-01", 1300)
    moments = {"queued_at": clock.now(), "due_at": clock.now()}
    for invoice in Invoice.objects.all():
        invoice.deliveries.create(customer=home.customer, channel="paper", state=state, **moments)
    assert summary in text_of(staff(seed.BILLING).post(reverse(route), headers=BROWSER, follow=True))
    assert Job.objects.get().result["summary"] == summary


def test_rejected_invoices_are_queued_again_by_a_job(home, settle, staff, monkeypatch):
    monkeypatch.setattr("billing.office.ksef.invoices.MOST_QUEUED_AT_ONCE", 1)
    issuer, today = settle(home, "2026-03-01", 1300).issuer, clock.today()
    ksef = KsefConnection.objects.create(issuer=issuer, businesses_from=today, changed_at=clock.now())
    for invoice in Invoice.objects.all():
        ksef.submissions.create(invoice=invoice, deadline=today, state="rejected")
    staff(seed.BILLING).post(reverse("ksef:send_rejected", args=[issuer.pk]), headers=BROWSER)
    assert Job.objects.get().result["summary"] == "Invoices queued again: 2."
    assert {each.state for each in ksef.submissions.all()} == {"waiting"}


def test_a_large_file_is_taken_back_by_a_job_once_that_is_confirmed(travel, staff, monkeypatch):
    monkeypatch.setattr("billing.office.retractions.MOST_ROWS_AT_ONCE", 0)
    travel("2026-03-02")
    import_readings(b"point,date,reading\nP-1001,2026-03-01,1300")
    clerk, imported = staff(seed.BILLING), Reading.objects.filter(value=1300)
    url = reverse("office:take_back", args=["readings-file", imported.get().pk])
    assert "too large to try out" in text_of(clerk.post(url, {"reason": "Zły plik"}, headers=BROWSER))
    assert imported.exists()
    page = clerk.post(url, {"reason": "Zły plik", "confirm": ""}, headers=BROWSER, follow=True)
    assert "Points put back: 1." in text_of(page)
    assert (imported.exists(), Retraction.objects.get().by) == (False, Job.objects.get().started_by)
    assert world.after_another_try(Job.objects.filter(page__isnull=False).get()) == "done"
