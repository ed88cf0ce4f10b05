import re

import pytest
from django.contrib.auth.models import Group, Permission, User
from django.urls import reverse

from config.catalogue import ROOT
from tests.world import text_of


@pytest.fixture
def administrator(db, visitor):
    browser = visitor(User.objects.create(username="root", password="a hash", is_staff=True, is_superuser=True))
    browser.cookies["django_language"] = "pl"
    return browser


def test_a_role_is_offered_every_permission_that_a_page_asks_for_and_none_in_english(administrator):
    page = administrator.get(reverse("admin:auth_group_add"))
    offered = page.context["adminform"].form.fields["permissions"].queryset
    sources = [*(ROOT / "templates").rglob("*.html")]
    sources += [path for app in ("tariffs", "customers", "billing") for path in (ROOT / app).rglob("*.py")]
    words = {word for path in sources for word in re.findall(r"(?:tariffs|customers|billing)\.(\w+)", path.read_text())}
    asked_for = Permission.objects.filter(codename__in=words)
    assert {"view_invoice", "approve_tariff"} <= {each.codename for each in asked_for}
    assert set(asked_for) <= set(offered)
    assert "faktura: wyświetlanie" in text_of(page)
    assert "invoice line" not in text_of(page)


def test_the_form_that_sets_a_password_is_in_polish(administrator):
    page = text_of(administrator.get(reverse("admin:auth_user_password_change", args=[User.objects.get().pk])))
    assert "Wyłączenie usuwa hasło" in page
    assert "If disabled" not in page


def test_icons_are_described_in_polish(administrator):
    page = administrator.get(reverse("admin:auth_user_changelist"))
    assert set(re.findall(r'alt="(\w+)"', page.text)) == {"Szukaj", "tak", "nie"}


def test_deleting_a_role_asks_in_polish(administrator):
    role = Group.objects.create(name="Praktykanci")
    role.permissions.add(Permission.objects.get(codename="view_invoice"))
    url = reverse("admin:auth_group_delete", args=[role.pk])
    page = text_of(administrator.get(url))
    assert "Praktykanci" in page
    assert "permission" not in page
    administrator.post(url, {"post": "yes"})
    assert not Group.objects.filter(name="Praktykanci").exists()
