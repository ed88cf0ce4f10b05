import pytest
from django.urls import reverse

from billing.onboarding import seed
from tests import world
from tests.world import read, text_of

pytestmark = pytest.mark.usefixtures("ready_to_bill")


def test_one_page_tells_the_customers_story_and_its_history_who_changed_what(fill, staff):
    contract = world.contract()
    read(contract, "2026-02-01", 1300)
    invoice = world.bill()[0]
    fill("office:suspension", contract, day="10.03.2026", ground="request", reason="Remont")
    audit = staff(seed.AUDIT)
    page = text_of(audit.get(contract.customer.get_absolute_url()))
    assert [part for part in ("P-1001", "G4-1001", "W3", "1 300", invoice.number) if part not in page] == []
    history = text_of(audit.get(reverse("office:customer_history", args=[1001])))
    assert "Remont" in history
    assert "staff-0" in history


@pytest.mark.parametrize(
    "query", ["zolc", "ŻÓŁĆ źródlana", "1002", "8018 5903 6550 0000 0000 12", "g4-1002", "123-456-32-18"]
)
def test_one_box_finds_a_customer(staff, query):
    world.contract()
    wanted = world.contract(name="Jan Żółć", point="8018590365500000000012", nip=world.NIP).customer
    assert staff(seed.AUDIT).get(reverse("office:search"), {"q": query}).url == wanted.get_absolute_url()


def test_the_customer_list_filters_sorts_and_exports(staff):
    for name, annual_m3 in (("Anna", 2400), ("Bogdan", 500), ("Celina", 2400)):
        world.contract(name=name, annual_m3=annual_m3)
    audit, url, query = staff(seed.AUDIT), reverse("office:customers"), {"group": "w3", "sort": "-name"}
    exported = audit.get(url, query | {"export": "csv"}).content.decode().splitlines()
    assert [line.split(";")[1] for line in exported[1:]] == ["Celina", "Anna"]
    fragment = audit.get(url, query, headers={"HX-Target": "results"}).content.decode()
    assert ("Celina" in fragment, "Bogdan" in fragment, "<html" in fragment) == (True, False, False)
