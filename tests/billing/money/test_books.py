"""`check_books` against each kind of damage, done behind the database's guards."""

import hashlib

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.management import CommandError
from django.db import connection
from django.db.models import F
from django.urls import reverse

from billing.audit.books import check_books
from billing.invoices.forecasts import issue_forecasts
from billing.ledger.interest_notes import issue_interest_notes
from billing.models import (
    Cancellation,
    CorrectionDraft,
    Counter,
    Deduction,
    Entry,
    InterestItem,
    Invoice,
    InvoiceLine,
    Letter,
    Payment,
    StoredDocument,
)
from billing.onboarding import seed
from config.common import clock
from config.common.rehearsal import rehearsal
from customers.models import Contract, Fault, Reading, Terms
from tariffs.models import CalorificValue
from tests import world
from tests.billing.money.steps import approve_all, drafts, pay, reread
from tests.world import day, text_of

GUARDED = (Deduction, Entry, InterestItem, Invoice, InvoiceLine, Letter)


@pytest.fixture
def books(home, january, settle, travel):
    """Settlements 1, 3 and 4, forecast 2, correction 5 of invoice 4, a payment, an interest note and a file."""
    issue_forecasts(now=clock.now())
    settle(home, "2026-03-01", 1400)
    settle(home, "2026-04-01", 1600)
    travel("2026-05-01")
    reread(home, "2026-04-01", 1550)
    approve_all()
    pay(january, "100")
    issue_interest_notes(clock.today())
    path = default_storage.save("faktura.pdf", ContentFile(b"%PDF"))
    StoredDocument.objects.create(name=path, file=path, sha256=hashlib.sha256(b"%PDF").hexdigest())
    assert check_books() == []
    # The test's transaction puts the guards back.
    with connection.cursor() as cursor:
        for table in (model._meta.db_table for model in GUARDED):
            where = f" ON {table}" if connection.vendor == "postgresql" else ""
            for event in ("update", "delete"):
                cursor.execute(f"DROP TRIGGER {table}_no_{event}{where}")


def invoice(sequence):
    return Invoice.objects.filter(sequence=sequence)


def lines(sequence, **only):
    return InvoiceLine.objects.filter(invoice__sequence=sequence, **only)


def entry(kind):
    return Entry.objects.filter(pk=Entry.objects.filter(kind=kind).earliest("pk").pk)


def remove(sequence):
    for rows in (lines(sequence), Entry.objects.filter(invoice__sequence=sequence), invoice(sequence)):
        rows.delete()


def hole_after_a_prepaid_day():
    """Prepaid days need no settlement, but the days after them do."""
    invoice(3).update(period_start=day("2026-02-10"))
    contract = Contract.objects.get()
    for start, prepaid in (("2026-02-01", True), ("2026-02-02", False)):
        Terms.objects.create(contract=contract, valid_from=day(start), capacity=50, prepaid=prepaid)


def month_twice():
    lines(3, charge="subscription").update(frozen=lines(1, charge="subscription").get().frozen)


def stray_entry():
    row = entry("payment").get()
    row.pk = row.payment = None
    row.save()


def alter_file():
    with default_storage.open("faktura.pdf", "wb") as file:
        file.write(b"%PDF!")


DAMAGE = {
    "gap": (lambda: invoice(5).update(sequence=6, number="PGE/2026/000006"), "stands where number 5 should"),
    "repeat": (lambda: invoice(4).update(number="PGE/2027/000003"), "does not match its place"),
    "last invoice gone": (lambda: remove(5), "is at 5, but the last document is 4"),
    "counter behind": (lambda: Counter.objects.filter(series="invoice").update(last=4), "is at 4"),
    "gap in notes": (lambda: Letter.objects.update(sequence=2), "stands where number 1 should"),
    "overlap": (lambda: invoice(3).update(period_start=day("2026-01-31")), "000003 overlaps"),
    "hole": (lambda: invoice(3).update(period_start=day("2026-02-02")), "is not billed from 2026-02-01"),
    "hole at the start": (lambda: invoice(1).update(period_start=day("2026-01-02")), "not billed from 2026-01-01"),
    "hole after prepaid": (hole_after_a_prepaid_day, "is not billed from 2026-02-01"),
    "billed mark": (lambda: Contract.objects.update(billed_until=day("2026-05-01")), "marked as billed until"),
    "reading": (lambda: Reading.objects.filter(value=1200).update(value=1210), "200 m³, but by the meters"),
    "end": (lambda: Contract.objects.update(end=day("2026-03-20")), "000004 should not stand"),
    "prepaid": (lambda: Terms.objects.update(prepaid=True), "000001 should not stand"),
    "month left out": (lambda: lines(3, charge="subscription").delete(), "monthly fee of 2026-02 0"),
    "month twice": (month_twice, "monthly fee of 2026-01 2"),
    "half cancelled": (
        lambda: Cancellation.objects.create(invoice=invoice(4).get(), correction=invoice(5).get()),
        "do not take it to zero",
    ),
    "total": (lambda: invoice(1).update(vat=F("vat") + 1), "000001 do not add up"),
    "line gone": (lambda: lines(1, charge="gas").delete(), "000001 do not add up"),
    "quantity": (lambda: lines(1, charge="gas").update(quantity=1), "not its quantity times its rate"),
    "before": (lambda: lines(5, is_before=True).update(quantity=1), "does not start from the lines"),
    "contents": (lambda: invoice(1).update(frozen={}), "000001 cannot be read"),
    "deduction gone": (lambda: Deduction.objects.all().delete(), "000003 deducts another amount"),
    "note's total": (lambda: InterestItem.objects.update(amount=1), "NO/2026/000001 do not add up"),
    "note's contents": (lambda: Letter.objects.update(frozen={}), "NO/2026/000001 cannot be read"),
    "entry's amount": (lambda: entry("invoice").update(amount=1), "the entry for PGE/2026/000001"),
    "entry's due date": (lambda: entry("invoice").update(due_on=day("2026-12-01")), "the entry for PGE/2026/000001"),
    "entry moved": (lambda: entry("invoice").update(customer=world.contract().customer), "entry for PGE/2026/000001"),
    "entry gone": (lambda: entry("interest").delete(), "the entry for PGE/NO/2026/000001"),
    "stray entry": (stray_entry, "has no document"),
    "payment": (lambda: Payment.objects.update(amount=99), "the entries for the payment"),
    "payment unposted": (lambda: entry("payment").delete(), "the entries for the payment"),
    "photo gone": (lambda: Reading.objects.filter(value=1200).update(photo="licznik.jpg"), "licznik.jpg is missing"),
    # Last, since no transaction takes these back.
    "file altered": (alter_file, "faktura.pdf has been altered"),
    "file gone": (lambda: default_storage.delete("faktura.pdf"), "faktura.pdf is missing"),
}


def test_it_catches_each_kind_of_damage(books):
    missed = {}
    for kind, (damage, fault) in DAMAGE.items():
        with rehearsal():
            damage()
            if fault not in (found := "\n".join(map(str, check_books()))):
                missed[kind] = found
    assert missed == {}


def test_the_command_and_the_page_list_every_fault(books, staff):
    invoice(1).update(vat=0)
    alter_file()
    with pytest.raises(CommandError, match=r"(?s)do not add up.*has been altered"):
        world.command("check_books")
    assert "has been altered" in text_of(staff(seed.AUDIT).get(reverse("office:books")))


@pytest.mark.parametrize(("spare", "status"), [(0, 200), (-1, 302)])
def test_even_a_program_does_not_wait_for_very_large_books(january, staff, monkeypatch, spare, status):
    monkeypatch.setattr("billing.office.runs.MOST_INVOICES_CHECKED", Invoice.objects.count() + spare)
    assert staff(seed.AUDIT).get(reverse("office:books")).status_code == status


def test_the_command_says_when_all_is_well(january):
    assert world.command("check_books") == "The books check.\n"


def test_only_pricing_afresh_finds_a_value_changed_behind_the_products_back(january, staff):
    CalorificValue.objects.update(kwh_per_m3=12)
    assert check_books() == []
    # 200 kWh more at 17.416 gr: 425.14 net and 522.92 gross, against 480.08.
    with pytest.raises(CommandError, match=r"000001 differs by 42[.,]84"):
        world.command("check_books", "--reprice")
    auditor, url = staff(seed.AUDIT), reverse("office:books")
    assert url in auditor.get(reverse("office:billing")).text
    assert 'href="?reprice"' in auditor.get(url).text
    assert "000001 differs by 42" in text_of(auditor.get(f"{url}?reprice"))


def test_a_draft_explains_a_difference_whether_it_waits_or_is_dismissed_but_only_its_own(home, january, admin_user):
    reread(home, "2026-02-01", 1150)
    drafts()
    assert check_books(reprice=True) == []
    CorrectionDraft.objects.update(dismissed_by=admin_user)
    assert check_books(reprice=True) == []
    Reading.objects.filter(value=1150).update(value=1100)
    assert "no draft shows that" in str(*check_books(reprice=True))
    CorrectionDraft.objects.all().delete()
    assert "should be 100 m³" in str(*check_books())


def test_a_difference_that_waits_for_its_recheck_is_named_and_is_a_fault_once_that_has_failed(home, january, staff):
    reread(home, "2026-02-01", 1150)
    for words in (world.command("check_books"), text_of(staff(seed.AUDIT).get(reverse("office:books")))):
        assert "wait for the corrections step" in words
        assert "should be 150 m³" in words
        assert "The books check." in words
    Fault.objects.create(step=Fault.Step.RECHECK, customer=home.customer, contract=home, since=clock.now())
    assert "should be 150 m³" in str(*check_books())


def test_a_mark_for_a_recheck_hides_no_damage_that_the_recheck_would_leave(books):
    invoice(1).update(volume_m3=1)
    Contract.objects.update(needs_recheck=True)
    assert "000001 stands at 1 m³" in str(*check_books())


def test_fixed_distribution_is_counted_by_days(issuer, settle):
    flat = world.contract("2026-03-10", operator="psg", operator_group="W-3.6_PO")
    settle(flat, "2026-05-01", 1100)
    assert check_books() == []
    Contract.objects.update(start=day("2026-03-12"), end=day("2026-05-01"))
    assert "fixed distribution for 22 days of 2026-03" in "".join(map(str, check_books()))
