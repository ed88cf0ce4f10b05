import pytest
from django.contrib.auth.models import Group, User
from django.test import Client

from billing.api.tokens import create_token
from config.common import clock
from tests import world


class Program:
    """Calls the API in English, with a CSRF check as strict as a real server's."""

    def __init__(self, secret):
        self.secret = secret
        headers = {"Authorization": f"Bearer {secret}", "Accept-Language": "en"}
        self.client = Client(enforce_csrf_checks=True, headers=headers)

    def get(self, path, **query):
        return self.client.get(f"/api/v1/{path}", query)

    def items(self, path, **query):
        return self.get(path, **query).json()["items"]

    def post(self, path, body, *, key=None):
        headers = {"Idempotency-Key": key} if key else {}
        return self.client.post(f"/api/v1/{path}", body, content_type="application/json", headers=headers)


@pytest.fixture
def program(db):
    """`program(holder)` has a token of a customer, of a login, or of new staff with the named role."""

    def make(holder, *, read_only=False):
        if isinstance(holder, str):
            role, holder = holder, User.objects.create(username=f"staff-{User.objects.count()}", is_staff=True)
            holder.groups.add(Group.objects.get(name=role))
        return Program(create_token(holder, is_read_only=read_only, now=clock.now()))

    return make


@pytest.fixture
def household(confirmed, travel):
    """Reads monthly on PGNiG's W-3.12T. Its meter stood at 1000 on 1 March 2024, and today is 1 April."""
    travel("2024-04-01")
    world.issuer("pgnig")
    world.calorific()
    return world.contract("2024-03-01", seller="pgnig", seller_group="W-3.12T")
