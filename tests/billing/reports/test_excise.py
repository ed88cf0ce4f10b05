"""Gas E counts as 31 GJ per 1000 m³, at 1.38 zł/GJ. The invoices are those of `books`."""

import json
from decimal import Decimal

from billing.corrections.cancelling import cancel_invoices
from billing.excise import exemptions
from billing.excise.register import excise_use
from billing.invoices.prepaid import top_up
from billing.models import Invoice
from billing.models.exemption import Exemption
from billing.onboarding import seed
from billing.privacy.data_export import records
from config.common import clock
from config.common.refusal import Message
from customers.contracts.terms import change_terms
from customers.models import Contract
from tariffs.models import CalorificArea, ExciseRate
from tests import world
from tests.billing.money.steps import approve_all
from tests.billing.reports.conftest import pick, report

NIP = "7792348141"


def exported():
    lines = map(json.loads, world.command("export", "excise").splitlines())
    return [(int(each["number"][-6:]), *map(each.get, ("month", "m3", "gj", "excise", "exemption"))) for each in lines]


def settle(travel, contract, m3, on="2026-02-01"):
    travel(on)
    world.read(contract, "2026-02-01", 1000 + m3)
    return world.bill()[0]


def test_gas_counts_once_through_forecasts_and_corrections(books):
    assert exported() == [
        (1, "2026-01", 552, "17.112", "0.00", "household"),
        (2, "2026-02", 48, "1.488", "0.00", "household"),
        (3, "2026-02", 160, "4.960", "0.00", "unrecorded"),
        (3, "2026-02", 150, "4.650", "6.42", None),
        (4, "2026-03", -100, "-3.100", "0.00", "household"),
    ]


def test_the_register_and_the_return_name_the_gas_and_the_ground(books, staff):
    firm = Contract.objects.get(customer__nip=NIP)
    exemptions.record_exemption(firm, "farming", valid_from=firm.start, by=None)
    row = report("excise", "2026-02")[0]
    assert [row[each] for each in ("Nabywca", "Adres", "Wyrób", "Kod CN", "Wartość opałowa, GJ/1000 m³")] == [
        "Anna",
        "ul. Źródlana 5, 00-000 Przykładowo",
        "gaz ziemny E",
        "2711 21 00",
        "31,00",
    ]
    assert pick(report("excise-return", "2026-02"), "Zwolnienie", "m³", "GJ", "Akcyza") == [
        "brak: opodatkowany | 150 | 4,650 | 6,42",
        "art. 31b ust. 1 pkt 3: prace rolnicze lub ogrodnicze | 160 | 4,960 | 0,00",
        "art. 31b ust. 2 pkt 1: gospodarstwo domowe | 48 | 1,488 | 0,00",
        " | 358 | 11,098 | 6,42",
    ]
    response = staff(seed.AUDIT).get("/office/accounting/", {"month": "2026-02", "download": "excise-return.csv"})
    assert ";358;11,098;6,42;6,42" in response.getvalue().decode()


def test_the_month_is_that_of_the_due_date_unless_nothing_is_due(issuer, travel):
    contract = world.contract(excise="heating")
    prepaid = world.contract(excise="heating", prepaid=True)
    settle(travel, contract, 1000, on="2026-02-20")
    bought = top_up(prepaid.pk, Decimal(100), paid_now=True, key="k", now=clock.now(), by=None)
    change_terms(contract.pk, day=contract.start, excise="exempt")
    approve_all()
    assert [each[:3] for each in exported()] == [
        (1, "2026-03", 1000),
        (2, "2026-02", bought.volume_m3),
        (3, "2026-02", 1000),
        (3, "2026-02", -1000),
    ]
    assert pick(report("excise", "2026-03"), "Numer faktury", "Akcyza") == ["PGE/2026/000001 | 42,78", " | 42,78"]
    assert [row["Akcyza"] for row in report("excise", "2026-02")][1:3] == ["0,00", "-42,78"]


def test_a_new_rate_holds_for_later_gas_only(issuer, travel):
    values = {"zl_per_gj": 2, "gj_per_1000_m3": 30, "nominal_mj_per_m3": 39}
    ExciseRate.objects.create(valid_from=world.day("2026-02-01"), **values)
    contract = world.contract(excise="heating")
    settle(travel, contract, 1000)
    travel("2026-03-01")
    world.read(contract, "2026-03-01", 2500)
    world.bill()
    assert [each[3:5] for each in exported()] == [("31.000", "42.78"), ("15.000", "30.00")]


def test_distribution_sells_no_gas(issuer, travel):
    world.issuer("psg")
    settle(travel, world.contract(seller="", operator="psg", operator_group="W-3.6_PO"), 100)
    assert exported() == []


def test_a_line_frozen_without_its_excise_use_goes_by_the_terms(books):
    invoice = Invoice.objects.get(sequence=3)
    lines = [line for line in invoice.lines.all() if line.charge == "gas"]
    for line in lines:
        del line.frozen["working"]["excise"]
    assert [excise_use(line.item, invoice, invoice.contract.all_terms) for line in lines] == ["exempt", "heating"]


def test_households_over_a_limit_need_a_declaration(issuer, travel, staff):
    CalorificArea.objects.create(code="LW", gas="Lw")
    nitrogen = {"seller": "gen", "area": "LW", "gas": "Lw"}
    world.contract(capacity=110, annual_m3=8000)
    world.contract(annual_m3=9000, excise="heating")
    world.contract(annual_m3=10650, capacity=227, **nitrogen)
    over = [world.contract(annual_m3=8001), world.contract(capacity=111), world.contract(capacity=228, **nitrogen)]
    over.append(world.contract(capacity=110))
    settle(travel, over[-1], 5000)
    assert over[-1] not in exemptions.undeclared_households(travel("2026-03-01").date())
    world.read(over[-1], "2026-03-01", 1000 + 8001)
    world.bill()
    assert list(exemptions.undeclared_households(clock.today())) == over
    clerk = staff(seed.SERVICE)
    assert "Households over the excise limits with no declaration" in world.text_of(clerk.get("/office/"))
    assert "settled in twelve months, m³: 8 001" in world.text_of(clerk.get("/office/excise/"))

    url, fields = f"/office/excise/contract/{over[0].pk}/", {"ground": "household", "valid_from": "2026-01-01"}
    assert url in clerk.get(over[0].customer.get_absolute_url()).content.decode()
    assert "outside the contract" in world.text_of(clerk.post(url, fields | {"valid_from": "2025-12-31"}))
    clerk.post(url, fields)
    assert over[0] in exemptions.undeclared_households(clock.today())
    for _click in range(2):
        clerk.post(url, fields | {"declared_on": "2026-01-20"})
    assert (list(exemptions.undeclared_households(clock.today())), Exemption.objects.count()) == (over[1:], 2)

    page = clerk.post(f"/office/excise/{Exemption.objects.last().pk}/withdraw/", {"reason": "Inna umowa"}, follow=True)
    assert "Inna umowa" in world.text_of(page)
    assert over[0] in exemptions.undeclared_households(clock.today())
    assert records(over[0].customer)["contracts"][0]["exemptions"][1]["withdrawn_because"] == "Inna umowa"


def test_staff_give_many_businesses_their_ground_at_once(issuer, staff):
    *schools, other = (world.contract(nip=NIP) for _each in range(3))
    world.contract(nip=NIP, excise="heating")
    ticked = {"contract": [each.pk for each in schools]}
    assert staff(seed.AUDIT).post("/office/excise/", ticked | {"ground": "education"}).status_code == 403
    clerk = staff(seed.SERVICE)
    assert "needs the buyer's declaration" in world.text_of(
        clerk.post("/office/excise/", ticked | {"ground": "air_and_sea"})
    )
    clerk.post("/office/excise/", ticked | {"ground": "education"})
    assert list(exemptions.without_ground(clock.today())) == [other]


def test_a_cancellation_takes_back_what_its_invoice_added(books):
    cancel_invoices({Invoice.objects.get(sequence=2): Message("Pomyłka")}, now=clock.now())
    # Anna's 500 m³ go, and her forecast of 552 m³ is no longer deducted.
    assert exported()[-1][:3] == (5, "2026-03", 52)


def test_gas_in_parts_is_taxed_on_its_share(issuer, travel):
    contract = world.contract(nip=NIP, excise_share=Decimal(30))
    exemptions.record_exemption(contract, "education", valid_from=contract.start, by=None)
    settle(travel, contract, 1001)
    assert [each[2:] for each in exported()] == [(701, "21.731", "0.00", "education"), (300, "9.300", "12.83", None)]
