import re
from decimal import Decimal

import pytest
from django.contrib.auth.models import Group, User
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError
from django.urls import reverse

from billing.documents.logos import current_logo, logo_of
from billing.models import Issuer
from billing.office.setup.checklist import missing_steps
from billing.onboarding import seed
from config.common import first_administrator
from tariffs.models import Company, Tariff, UnconfirmedFact
from tests import world
from tests.billing.onboarding.pictures import picture
from tests.scenarios.test_command_line import FILES

PASSWORD = "długie hasło do próby"
ACCOUNT = {"username": "Szefowa", "email": "szefowa@example.com", "password": PASSWORD, "again": PASSWORD}
DETAILS = {"nip": "123-456-32-18", "address": "ul. Zmyślona 1", "account": f"PL{world.ACCOUNT}", "payment_days": 14}


def printed_link():
    return world.command("setup_link").split()[-1]


@pytest.fixture
def boss(db, visitor):
    return visitor(User.objects.create_superuser("boss"))


def test_from_an_empty_database_to_a_first_invoice(db, travel, visitor, settings):
    def still_missing():
        return [step.title for step in missing_steps(user)]

    def upload(kind, content):
        page = reverse("office:import", args=[kind])
        preview = client.post(page, {"file": SimpleUploadedFile("file.csv", content.encode())})
        client.post(page, {"token": preview.context["token"]})

    travel("2026-03-12")
    client = visitor()
    login_page = client.post(printed_link(), ACCOUNT).url
    assert client.post(login_page, {"login": "szefowa", "password": PASSWORD}).url == reverse("setup:steps")
    user = User.objects.get(is_superuser=True, is_staff=True)
    assert len(still_missing()) == 8
    assert "Still missing before the first invoice Tariffs" in world.text_of(client.get(reverse("office:home")))

    client.post(reverse("setup:tariffs"), {"tariffs": ["pge-1-2026.yaml", "psg-14.yaml", "gen-4.yaml"]})
    logo = SimpleUploadedFile("logo.png", picture())
    client.post(reverse("setup:company", args=[Company.objects.get(code="pge").pk]), DETAILS | {"logo": logo})
    upload("customers", FILES["import_customers"])
    assert still_missing()[:2] == ["Unconfirmed tariff facts", "Calorific values"]

    # The operator's facts count too; those of a tariff that nobody uses do not.
    for code, is_enough in [("pge", False), ("psg", True)]:
        for fact in UnconfirmedFact.objects.filter(tariff__company__code=code):
            client.post(reverse("desk:confirm", args=[fact.pk]))
        assert ("Unconfirmed tariff facts" not in still_missing()) == is_enough
    upload("balances", "customer,amount,date\n1001,44.67,2026-01-12")
    upload("calorific", FILES["import_calorific"])
    assert still_missing() == ["Readings", "The site's address", "The first invoice"]
    upload("readings", FILES["import_readings"])
    settings.SITE_URL_IS_SET = True
    assert still_missing() == ["The first invoice"]

    (invoice,) = world.bill()
    assert invoice.amount_due == Decimal("2055.33") + Decimal("44.67")
    assert logo_of(invoice).startswith("data:image/png")
    assert "Still missing" not in world.text_of(client.get(reverse("office:home")))


def test_only_the_printed_link_makes_an_administrator_and_only_once(db, visitor, travel, settings):
    travel("2026-03-01 12:00")
    stale = printed_link()
    travel("2026-03-02 12:01")
    link, client = printed_link(), visitor()
    key, settings.SECRET_KEY = settings.SECRET_KEY, "another installation's key"
    foreign, settings.SECRET_KEY = printed_link(), key
    for wrong in ("/start/first/", stale, foreign):
        assert "wrong or has expired" in world.text_of(client.post(wrong, ACCOUNT))
    assert not User.objects.exists()

    assert client.post(link, ACCOUNT).status_code == 302
    assert "has an administrator already" in world.text_of(
        client.post(link, ACCOUNT | {"username": "late", "email": ""})
    )
    assert User.objects.count() == 1
    with pytest.raises(CommandError, match="already"):
        printed_link()


def test_the_link_names_the_port_being_served_until_the_site_has_an_address(db, settings):
    settings.SITE_URL, settings.SITE_URL_IS_SET = "http://127.0.0.1:8000", False
    assert "\nhttp://127.0.0.1:9000/start/" in first_administrator.invitation("http://127.0.0.1:9000")
    settings.SITE_URL, settings.SITE_URL_IS_SET = "https://gaz.example.com", True
    assert "\nhttps://gaz.example.com/start/" in first_administrator.invitation("http://127.0.0.1:9000")


@pytest.mark.parametrize(
    ("typed", "cause"),
    [({"again": "inne"}, "passwords differ"), ({"password": "password", "again": "password"}, "too common")],
)
def test_the_first_password_is_checked(db, visitor, typed, cause):
    assert cause in world.text_of(visitor().post(printed_link(), ACCOUNT | typed))
    assert not User.objects.exists()


def test_a_step_is_a_link_only_for_those_who_may_take_it_and_mail_kept_in_files_is_not_done(staff):
    steps = {step.title: step for step in staff(seed.BILLING).get(reverse("setup:steps")).context["steps"]}
    assert (steps["Tariffs"].link, steps["Staff accounts"].link) == ("", "")
    assert steps["Company details"].link == reverse("setup:companies")
    assert not steps["Outgoing e-mail"].is_done


def test_loading_tariffs_again_changes_nothing(boss):
    assert "PGNiG OD nr 13, 2024-01-01 – 2024-12-31" in world.text_of(boss.get(reverse("setup:tariffs")))
    for _twice in range(2):
        boss.post(reverse("setup:tariffs"), {"tariffs": ["pge-1-2026.yaml"]})
    assert Tariff.objects.approved().count() == Tariff.objects.count() == 1


def test_a_new_company_is_stored_whole_or_not_at_all(boss):
    page, form = reverse("setup:new_company"), DETAILS | {"name": "Iskra sp. z o.o.", "code": "ISKRA"}
    for wrong, cause in [
        ({"nip": "123"}, "not a valid NIP"),
        ({"logo": SimpleUploadedFile("a.png", b"text")}, "JPEG, PNG or WebP picture"),
    ]:
        shown = boss.post(page, form | wrong)
        assert cause in world.text_of(shown)
        assert 'value="Iskra sp. z o.o."' in shown.text
        assert not Company.objects.exists()

    boss.post(page, form | {"logo": SimpleUploadedFile("logo.png", picture())})
    issuer = Issuer.objects.get(company__code="iskra", nip=world.NIP, account=world.ACCOUNT)
    assert "already exists" in world.text_of(boss.post(page, form))

    page = reverse("setup:company", args=[issuer.company_id])
    boss.post(page, DETAILS | {"payment_days": 21})
    assert current_logo(issuer)
    boss.post(page, DETAILS | {"remove_logo": "on"})
    assert not current_logo(issuer)


def test_a_new_clerk_chooses_a_password_by_a_link_that_works_once(boss, visitor):
    role = Group.objects.get(name=seed.BILLING)
    shown = boss.post(reverse("setup:new_person"), {"username": "ola", "email": "ola@example.com", "groups": [role.pk]})
    link = re.search(r"http\S+/key/[\w-]+/", shown.text)[0]
    assert not User.objects.get(username="ola").has_usable_password()

    clerk = visitor()
    clerk.post(clerk.get(link).url, {"password1": PASSWORD, "password2": PASSWORD})
    clerk.post(reverse("account_login"), {"login": "ola", "password": PASSWORD})
    assert clerk.get(reverse("setup:new_balance")).status_code == 200
    assert clerk.get(reverse("setup:staff")).status_code == 403
    assert visitor().get(link).context["token_fail"]

    ola = User.objects.get(username="ola")
    assert "/key/" in boss.post(reverse("setup:password_link", args=[ola.pk])).text
    boss.post(reverse("setup:person", args=[ola.pk]), {"groups": [role.pk]})
    assert clerk.get(reverse("office:home")).status_code == 302
    assert "may not log in" in world.text_of(boss.get(reverse("setup:staff")))


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ({"username": "ola"}, "Choose at least one role."),
        ({"username": "BOSS", "is_superuser": "on"}, "Another login has this already."),
        ({"username": "ola", "email": "Klient@example.com", "is_superuser": "on"}, "Another login has this already."),
    ],
)
def test_a_staff_account_needs_a_role_and_a_name_of_its_own(boss, typed, cause):
    User.objects.create(username="klient@example.com")
    assert cause in world.text_of(boss.post(reverse("setup:new_person"), typed))
    assert User.objects.count() == 2


def test_an_administrator_cannot_lock_themselves_out_nor_reach_a_customers_login(boss):
    own, customer = User.objects.get(), User.objects.create(username="klient@example.com")
    boss.post(reverse("setup:person", args=[own.pk]), {"first_name": "Ola"})
    assert User.objects.filter(first_name="Ola", is_superuser=True, is_active=True).exists()
    assert boss.post(reverse("setup:password_link", args=[customer.pk])).status_code == 404
