import re

import pytest
from django.contrib.auth.models import Group, User
from django.core import mail, serializers
from django.core.management import CommandError
from django.urls import reverse

from billing.api import tokens
from billing.models.api import ApiToken
from billing.onboarding import seed
from tests import world
from tests.billing.api.conftest import Program
from tests.world import text_of


@pytest.fixture
def owner(household):
    return world.login_of(household)


def test_a_token_is_made_shown_once_and_revoked_in_the_browser(owner, visitor, django_capture_on_commit_callbacks):
    owner.email = "zaneta@example.com"
    owner.set_password("a long password")
    owner.save()
    browser = visitor(owner)
    assert reverse("tokens") in browser.get(reverse("mfa_index")).content.decode()
    asked = browser.post(reverse("new_token"), {"name": "HA"})
    assert (asked.url.startswith(reverse("account_reauthenticate")), ApiToken.objects.count()) == (True, 0)
    browser.post(reverse("account_reauthenticate"), {"password": "a long password"})
    with django_capture_on_commit_callbacks(execute=True):
        secret = re.findall(r"plomyk_[\w-]+", text_of(browser.post(reverse("new_token"), {"name": "HA"})))[0]
    assert [each.to for each in mail.outbox] == [["zaneta@example.com"]]
    assert secret not in serializers.serialize("json", ApiToken.objects.all())

    assert len(Program(secret).items("contracts")) == 1
    listed = text_of(browser.get(reverse("tokens")))
    assert (f"HA …{secret[-4:]}" in listed, "Last used on" in listed, secret in listed) == (True, True, False)
    browser.post(reverse("revoke_token", args=[ApiToken.objects.get().pk]))
    assert Program(secret).get("contracts").status_code == 401


def test_the_command_prints_a_token_and_nothing_else(household, owner):
    for holder in (["--customer", 1001], ["--user", owner.username]):
        (secret,) = world.command("create_token", *holder, "--read-only").splitlines()
        assert Program(secret).post(f"contracts/{household.pk}/readings", {"value": 1100}).status_code == 403
    for holder, cause in ((["--customer", "x"], "no customer x"), (["--user", "x"], "no login x")):
        with pytest.raises(CommandError, match=cause):
            world.command("create_token", *holder)


def test_a_session_or_a_wrong_token_opens_nothing(owner, visitor):
    for response in (visitor(owner).get("/api/v1/contracts"), Program("plomyk_żółć").get("contracts")):
        assert (response.status_code, response.json()["code"]) == (401, "no_token")
        assert response["WWW-Authenticate"] == "Bearer"


def test_a_token_follows_its_login_but_gains_no_roles_by_a_promotion(owner, household, program):
    own, clerk = program(owner), program(seed.BILLING)
    world.contract()
    User.objects.update(is_staff=True)
    owner.groups.add(Group.objects.get(name=seed.BILLING))
    assert (len(own.items("contracts")), len(clerk.items("contracts"))) == (1, 2)
    Group.objects.get(name=seed.BILLING).user_set.clear()
    assert clerk.items("contracts") == []
    User.objects.update(is_active=False)
    assert own.get("contracts").status_code == 401


def test_each_token_has_its_own_rate_limit(household, program, settings):
    settings.ACCOUNT_RATE_LIMITS = settings.ACCOUNT_RATE_LIMITS | {"api": "2/m/key"}
    busy, calm = program(household.customer), program(household.customer)
    *allowed, refused = (busy.get("balances") for _each in range(3))
    assert [each.status_code for each in (*allowed, refused, calm.get("balances"))] == [200, 200, 429, 200]
    assert (refused.json()["code"], refused["Retry-After"]) == ("too_many_requests", "60")


def test_a_holder_has_only_so_many_tokens(household, program):
    for _each in range(tokens.MOST_TOKENS):
        program(household.customer)
    with pytest.raises(CommandError, match="Revoke one first"):
        world.command("create_token", "--customer", 1001)


def test_every_error_is_json_in_the_language_asked_for(household, program, client):
    own = program(household.customer)
    errors = [own.get("nothing"), own.post("invoices", {}), own.post("contracts/1/readings", "x" * 3_000_000)]
    assert [(each.status_code, each.json()["code"]) for each in errors] == [
        (404, "not_found"),
        (405, "wrong_method"),
        (413, "too_large"),
    ]
    assert client.get("/api/v1/nothing").json()["detail"].startswith("Nie ma")
