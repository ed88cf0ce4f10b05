"""A contract's declared use is mended in its settings."""

from decimal import Decimal

import pytest
from django.urls import reverse

from billing.onboarding import seed
from customers.admin import ContractAdmin
from tests import world
from tests.billing.money.steps import drafts, forecast

ADMIN, OFFICE = "admin:customers_contract_change", "office:contract_settings"


def declare(clerk, contract, m3, route):
    url = reverse(route, args=[contract.pk])
    assert reverse(OFFICE, args=[contract.pk]) in clerk.get(contract.customer.get_absolute_url()).text
    shown = clerk.get(url).context
    form = shown["adminform"].form if route == ADMIN else shown["form"]
    typed = {field.name: field.value() for field in form if field.value() is not None}
    assert clerk.post(url, typed | {"annual_m3": m3}).status_code == 302


@pytest.mark.parametrize("route", [OFFICE, ADMIN])
def test_a_mistyped_use_gives_its_forecast_a_draft(route, issuer, travel, staff):
    home = world.contract(annual_m3=24000, seller_group="W3")
    travel("2026-01-02")
    wrong = forecast()
    declare(staff(seed.SERVICE), home, 2400, route)
    assert drafts() == {wrong: Decimal("965.50") - Decimal("9566.30")}


def test_a_run_that_the_form_had_to_wait_for_is_not_undone_by_it(home, travel, staff, monkeypatch):
    travel("2026-02-01")
    world.read(home, "2026-02-01", 1200)
    monkeypatch.setattr(ContractAdmin, "lock", lambda _admin, _row: world.bill())
    declare(staff(seed.SERVICE), home, 2000, ADMIN)
    home.refresh_from_db()
    assert (home.annual_m3, str(home.billed_until)) == (2000, "2026-02-01")
