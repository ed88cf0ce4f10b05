from billing.audit.books import check_books
from billing.demo import fill_demo
from billing.models import Complaint, CorrectionDraft, Hold, Invoice, Issuer, Letter, Payment
from customers.dossier import load_dossier
from customers.models import Contract, Customer, Reading
from customers.readings.offers import offers
from tests.world import command, day


def test_the_demo_is_alive_even_before_dawn_on_the_first_of_a_month(db, travel, tmp_path):
    fill_demo(travel("2029-03-01 05:30"))
    due = load_dossier(Contract.objects.get(customer__user__username="klient").pk)
    assert [(offer.kind, offer.deadline) for offer in offers(due, day("2029-02-28"))] == [("self", day("2029-02-28"))]
    own = Invoice.objects.filter(contract=due.contract).order_by("pk")
    assert (own.last().period_end - own.first().period_start).days >= 730

    sources = {
        source.tariff
        for invoice in Invoice.objects.filter(kind="settlement").prefetch_related("lines")
        for item in invoice.items
        for source in item.details.working.sources
    }
    real = {"PGNiG OD nr 13", "G.EN. nr 4", "PGE Obrót nr 1/2026", "Hadex nr 3", "GLOSBE nr 4"}
    assert sources == real | {"Iskra nr 1", "Iskra nr 2", "Sieć nr 1"}
    assert Customer.objects.count() >= 36
    assert set(Issuer.objects.values_list("is_specimen", flat=True)) == {True}
    assert set(Invoice.objects.values_list("kind", flat=True)) >= {"settlement", "forecast", "correction", "top_up"}
    assert set(Letter.objects.values_list("kind", flat=True)) == set(Letter.Kind.values)
    waiting = [
        Hold.objects,
        CorrectionDraft.objects,
        Complaint.objects,
        Payment.objects.filter(customer=None),
        Reading.objects.filter(status="waiting"),
    ]
    assert all(rows.exists() for rows in waiting)
    assert check_books() == []
    command("export", "invoices", "--fa3", tmp_path / "fa3")
    assert len(list((tmp_path / "fa3").iterdir())) == Invoice.objects.count()
