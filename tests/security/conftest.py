import pytest
from django.contrib.auth.models import User
from django.core.cache import cache
from django.urls import reverse

from config.settings import security

PASSWORD = "zielony-gazomierz-7"


@pytest.fixture(autouse=True)
def _as_in_production(settings):
    for name in ("STAFF_NEED_SECOND_FACTOR", "SESSION_IDLE_SECONDS", "SESSION_COOKIE_AGE"):
        setattr(settings, name, getattr(security, name))
    cache.clear()


@pytest.fixture
def person(db):
    def make(name="ala", **details):
        return User.objects.create_user(name, f"{name}@example.com", PASSWORD, **details)

    return make


@pytest.fixture
def logged_in(visitor):
    """A new browser that has been through the real login form."""

    def log_in(name="ala", password=PASSWORD, **extra):
        browser = visitor()
        browser.post(reverse("account_login"), {"login": name, "password": password}, **extra)
        return browser

    return log_in


def is_in(browser):
    return browser.get(reverse("portal:invoices")).status_code == 200
