"""Seeded requests made from openapi.json, right and wrong, must get answers that it describes."""

import os

import pytest
from django.core.handlers.wsgi import WSGIHandler
from django.core.signals import request_finished, request_started
from django.db import close_old_connections
from hypothesis import given, settings, strategies

from billing.models import Invoice
from billing.onboarding import seed
from config.common.rehearsal import rehearsal
from tests import world

EXAMPLES = int(os.environ.get("PLOMYK_TEST_EXAMPLES", "12"))


@pytest.fixture
def site(settings):
    """The real WSGI application, but inside the test's transaction."""
    settings.ACCOUNT_RATE_LIMITS, settings.ALLOWED_HOSTS = False, ["localhost"]
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)
    yield WSGIHandler()
    for signal in (request_started, request_finished):
        signal.connect(close_old_connections)


@pytest.mark.parametrize("who", ["customer", "staff"])
def test_schemathesis_finds_no_fault(who, household, program, site):
    # Slow to import, so no other worker should.
    import schemathesis
    from schemathesis.specs.openapi import checks

    world.read(household, "2024-03-20", 1050)
    world.bill()
    headers = {"Authorization": f"Bearer {program(household.customer if who == 'customer' else seed.BILLING).secret}"}
    wanted = [
        schemathesis.checks.not_a_server_error,
        checks.status_code_conformance,
        checks.content_type_conformance,
        checks.response_schema_conformance,
    ]
    operations = [
        each.ok() for each in schemathesis.openapi.from_wsgi("/api/v1/openapi.json", site).get_all_operations()
    ]
    succeeded = set()

    @settings(max_examples=EXAMPLES)
    @given(strategies.data())
    def ask(operation, data):
        modes = (operation.as_strategy(generation_mode=mode) for mode in schemathesis.GenerationMode)
        case = data.draw(strategies.one_of(*modes))
        if "{id}" in operation.path:
            real = Invoice.objects.get() if "invoices" in operation.path else household
            case.path_parameters = data.draw(strategies.sampled_from([{"id": real.pk}, case.path_parameters]))
        with rehearsal():
            if case.call_and_validate(headers=headers, checks=wanted).status_code < 300:
                succeeded.add(operation.label)

    for operation in operations:
        ask(operation)
    assert succeeded >= {each.label for each in operations if each.label.startswith("GET")}
