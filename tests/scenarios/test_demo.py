from billing.audit.books import check_books
from billing.demo import fill_demo
from billing.models import Complaint, CorrectionDraft, Hold, Invoice, Issuer, Letter, Payment
from customers.contracts import price_watch
from customers.dossier import load_dossier
from customers.models import Contract, Customer, Reading
from customers.readings.offers import offers
from tests.billing.money.steps import account
from tests.world import command, day


def gas_rates(invoice):
    return [str(item.rate) for item in invoice.items if item.charge == "gas"]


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
        if source.tariff
    }
    real = {"PGNiG OD nr 13", "G.EN. nr 4", "PGE Obrót nr 1/2026", "Hadex nr 3", "GLOSBE nr 4"}
    assert sources == real | {"Iskra nr 1", "Iskra nr 2", "Iskra Biznes nr 1", "Sieć nr 1"}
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
    bakery, community, scheduled = (
        Invoice.objects.filter(customer__user__username=login) for login in ("piekarnia", "wspolnota", "harmonogram")
    )
    # January's index is 196 + 8.10, so with a margin of 45 and excise it costs 24.910 + 0.390 gr/kWh.
    assert gas_rates(bakery.latest("pk"))[-1] == "25.300"
    # The tariff's 29.097 scaled by 0.70 and 0.94, and the list's 24.200 with excise.
    assert gas_rates(community.latest("pk")) == ["19.146", "24.590"]
    assert scheduled.open_forecasts().count() == 5
    assert len(account(scheduled.first()).instalments_ahead) >= 4
    today = day("2029-02-28")
    assert [each.contract.customer.user.username for each in price_watch.running_out(today)] == ["piekarnia"]
    assert not price_watch.businesses_on_tariff(today)
    assert check_books() == []
    command("export", "invoices", "--fa3", tmp_path / "fa3")
    assert len(list((tmp_path / "fa3").iterdir())) == Invoice.objects.count()
