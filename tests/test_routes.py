"""Who may open what, by GET, by POST, as a fragment and as an export. A new route fails here until it has a rule."""

from decimal import Decimal
from functools import cache
from http.cookies import SimpleCookie
from importlib import import_module
from itertools import product
from pathlib import Path

import pytest
from allauth.account.auth_backends import AuthenticationBackend
from django.apps import apps
from django.contrib.auth.models import User
from django.core.files.base import ContentFile
from django.http import HttpResponse
from django.urls import get_resolver, reverse

from billing.charges.operations import Occasion, add_charge, price_charge
from billing.complaints.operations import file_complaint
from billing.documents.storage import pdf_of
from billing.ledger.notices import issue_notice
from billing.ledger.payments import enter_payment
from billing.models import CorrectionDraft, Hold, Invoice, Letter, Run
from billing.onboarding import seed
from config.common import clock
from config.common.rehearsal import rehearsal
from tariffs.models import UnconfirmedFact
from tariffs.rules.charges.fees import ListedFee
from tests import world
from tests.routes import ADMIN, EVERYBODY, LOGGED_IN, OFFICE, STAFF, api

ROLES = {
    "service": seed.SERVICE,
    "billing": seed.BILLING,
    "tariffs": seed.TARIFFS,
    "approval": seed.APPROVAL,
    "audit": seed.AUDIT,
}
RULES = [
    (
        EVERYBODY,
        "home price_list calculator checker efficiency set_language account:activate",
    ),
    (LOGGED_IN, "portal:invoices portal:statements"),
    (
        {"owner"},
        "account:details account:confirm_email portal:refund portal:contract portal:export_readings portal:withdraw portal:reading_complaint "
        "portal:settlement portal:report_use portal:send portal:cost portal:mend portal:invoice_complaint",
    ),
    ({"owner", *OFFICE}, "invoice invoice_pdf letter_pdf complaint photo"),
    (STAFF, "office:home office:files desk:overview desk:tariff desk:yaml office:tariff_review"),
    (
        OFFICE,
        "office:search office:customers office:customer office:customer_history office:account office:debts office:charges "
        "office:billing office:run office:books office:invoices office:corrections office:correction office:payments office:payment "
        "office:overruns office:complaints office:export office:pdfs contracts:qualification contracts:price_watch "
        "readings:list readings:reading",
    ),
    (
        {"service", "billing"},
        "office:choose_charge office:new_charge office:decide_charge office:move_out office:change_tenant office:import "
        "office:new_complaint office:answer office:inspection contracts:move_in contracts:terms contracts:capacity "
        "contracts:annul contracts:connection contracts:meter contracts:settlement office:suspension contracts:reading "
        "contracts:invite office:faulty_meter office:change_nip contracts:prices office:forecast_plan readings:decide",
    ),
    (
        {"billing"},
        "office:enter_payment office:refund office:notice office:receipt office:top_up office:start_run office:chore "
        "office:fallback office:correct_by_hand office:cancel_invoice office:wrong_customer office:decide_payment",
    ),
    ({"tariffs"}, "desk:new desk:load desk:copy"),
    ({"approval"}, "desk:confirm"),
    # Changing an approved tariff takes both tariff roles.
    (ADMIN, "desk:prices desk:criteria desk:discount"),
]
# Each module in tests/routes has RULES like these, and `arguments(contract)`: the arguments of its routes, by name.
AREAS = [import_module(f"tests.routes.{path.stem}") for path in sorted(Path(__file__).parent.glob("routes/[a-z]*.py"))]
RULES += [rule for area in AREAS for rule in area.RULES]
ALLOWED = {name: who for who, names in RULES for name in names.split()}
# These pages read for more roles than they write for.
ALLOWED_TO_POST = {
    "office:corrections": {"billing"},
    "office:correction": {"billing"},
    "office:payment": {"billing"},
    "contracts:qualification": {"service", "billing"},
    "readings:reading": {"service", "billing"},
} | {name: who for area in AREAS for name, who in getattr(area, "ALLOWED_TO_POST", {}).items()}


def routes(patterns=None, namespace=""):
    """Name, the names of its arguments, and view."""
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        if hasattr(pattern, "url_patterns"):
            yield from routes(pattern.url_patterns, f"{pattern.namespace}:" if pattern.namespace else namespace)
        # The admin's nameless routes only redirect to named ones.
        elif pattern.name or namespace != "admin:":
            yield f"{namespace}{pattern.name}", list(pattern.pattern.regex.groupindex), pattern.callback


def test_every_route_has_a_rule():
    assert {name for name, _arguments, _view in routes()} == set(ALLOWED)


def test_no_route_that_heeds_cookies_goes_without_the_csrf_check():
    exempt = [name for name, _arguments, view in routes() if getattr(view, "csrf_exempt", False)]
    assert [name for name in exempt if not name.startswith("api:")] == ["paynow:notification"]


@pytest.fixture
def scene(confirmed, travel):
    """One of everything, belonging to one customer. Gives that customer's contract and a maker of addresses."""
    travel("2024-09-01")
    issuer = world.issuer("pgnig")
    world.calorific()
    contract = world.contract("2024-07-01", seller="pgnig", seller_group="W-3.12T")
    customer, owner = contract.customer, world.login_of(contract)
    world.read(contract, "2024-08-20", 1100)
    (invoice,) = world.bill()
    today = travel("2024-11-20").date()
    (reading,) = world.read(contract, "2024-10-20", 1200, kind="self")
    reading.entered_by, reading.source = owner, "portal"
    reading.photo.save("meter.jpg", ContentFile(b"photo"))
    rebate = price_charge(Occasion(customer, contract, issuer.company, "sale", today), ListedFee(code="no_access"))
    keys = {
        "invoice by_hand correction": invoice,
        "letter receipt": issue_notice(issuer, customer, today=today),
        "payment": enter_payment(issuer, customer, amount=Decimal(9000), day=today, title="", key="k", by=None),
        "decide_charge": add_charge(rebate, key="k", now=clock.now(), by=None)[0],
        "readings: photo": reading,
        "confirm": UnconfirmedFact.objects.first(),
        "desk: tariff": issuer.company.tariffs.get(),
        "office:run": Run.objects.get(),
        "fallback": Hold.objects.create(contract=contract, period_start=today, period_end=today, remedy="fallback"),
    }
    complaint = file_complaint(customer, text="?", filed_on=today, contract=contract)
    CorrectionDraft.objects.create(invoice=invoice)
    words = {"portal:send": "self", "portal:cost": "self", "office:import": "readings", "office:export": "invoices"}

    given = {name: values for area in AREAS for name, values in area.arguments(contract).items()}

    def address(name, arguments):
        if name in given:
            return reverse(name, kwargs=given[name])
        if name == "admin:autocomplete":
            return reverse(name) + "?app_label=customers&model_name=point&field_name=area"
        if name.startswith("admin:") and arguments:
            app, model, _page = name.removeprefix("admin:").split("_")
            return reverse(name, args=[apps.get_model(app, model).objects.earliest("pk").pk])
        found = (row for hints, row in keys.items() if any(hint in name for hint in hints.split()))
        row = complaint if name in ("complaint", "office:answer", "office:inspection") else next(found, contract)
        values = {
            "pk": contract.pk if name == "portal:export_readings" else row.pk,
            "number": customer.number,
            "issuer": issuer.pk,
            "reading": reading.pk,
            "kind": words.get(name),
            "event": "fee",
            "name": "estimates",
        }
        query = f"?under={contract.pk}-pgnig-sale" if name.startswith("office:") else ""
        return reverse(name, kwargs={each: values[each] for each in arguments}) + query

    return contract, address


WAYS = {
    "GET": lambda client, url: client.get(url),
    "POST": lambda client, url: (
        client.post(url, api.body(url), content_type="application/json") if "/api/" in url else client.post(url)
    ),
    "fragment": lambda client, url: client.get(url, headers={"HX-Request": "true", "HX-Target": "results"}),
    "export": lambda client, url: client.get(f"{url}{'&' if '?' in url else '?'}export=csv"),
}


def ask(client, way, url):
    """Leaves the database and the client as they were."""
    cookies, client.cookies = client.cookies, SimpleCookie(client.cookies)
    with rehearsal():
        response = WAYS[way](client, url)
    client.cookies = cookies
    return response


def is_refusal(response):
    sent_to_log_in = response.get("Location", "").startswith(("/accounts/login/", "/admin/login/"))
    return response.status_code in (401, 403, 404) or sent_to_log_in or response.get("HX-Refresh") == "true"


def may(who, allowed):
    return who in allowed or (who == "admin" and bool(allowed & STAFF))


@pytest.fixture
def walk(scene, settings, monkeypatch):
    """Every route's name and address. What each of thousands of refusals would repeat is left out or made cheap."""
    settings.ACCOUNT_RATE_LIMITS = False
    settings.SESSION_ENGINE = "django.contrib.sessions.backends.signed_cookies"
    settings.WHITENOISE_AUTOREFRESH = False
    monkeypatch.setattr(AuthenticationBackend, "get_user", staticmethod(cache(AuthenticationBackend().get_user)))
    for status in (403, 404):
        page = lambda request, exception, status=status: HttpResponse(status=status)  # noqa: E731
        monkeypatch.setattr(f"config.urls.handler{status}", page, raising=False)
    for document in (*Invoice.objects.all(), *Letter.objects.all()):
        pdf_of(document)
    _contract, address = scene
    return [(name, address(name, arguments)) for name, arguments, _view in routes()]


@pytest.mark.parametrize("who", sorted(EVERYBODY | ADMIN))
def test_each_route_lets_in_exactly_those_it_should(who, scene, walk, visitor, staff):
    contract, _address = scene
    logins = {
        "visitor": lambda: None,
        "owner": lambda: contract.customer.user,
        "neighbour": lambda: world.login_of(world.contract()),
        "admin": lambda: User.objects.create(username="admin", is_staff=True, is_superuser=True),
    }
    client = staff(ROLES[who]) if who in ROLES else visitor(logins[who]())
    api.give_token(client)
    wrong = []
    for name, url in walk:
        # An empty rule keeps every single role out, and says nothing of administrators.
        for way in WAYS if ALLOWED[name] or who != "admin" else []:
            is_welcome = may(who, ALLOWED_TO_POST.get(name, ALLOWED[name]) if way == "POST" else ALLOWED[name])
            # Every refusal is tried in every way. Drawing a page again for each role would only cost time.
            is_thorough = who in ("admin", "owner") and not name.startswith("admin:")
            if is_welcome and not (is_thorough or way == "GET" or (way == "POST" and name in ALLOWED_TO_POST)):
                continue
            response = ask(client, way, url)
            if response.status_code == 405:
                response = ask(client, "GET" if way == "POST" else "POST", url)
            if is_refusal(response) == is_welcome:
                wrong.append(f"{way} {name} {'refuses' if is_welcome else 'lets in'}")
            if not may("visitor", ALLOWED[name]) and "no-store" not in response["Cache-Control"]:
                wrong.append(f"{way} {name} may be cached")
    assert not wrong, "\n".join(wrong)


@pytest.mark.parametrize(
    ("route", "kinds", "allowed"),
    [
        ("office:export", "invoices readings payments", OFFICE),
        ("office:import", "customers readings", {"service", "billing"}),
        ("office:import", "payments balances", {"billing"}),
        ("office:import", "calorific", {"billing", "tariffs"}),
    ],
)
def test_each_kind_of_file_has_its_own_rule(route, kinds, allowed, staff):
    clients = {who: staff(role) for who, role in ROLES.items()}
    for url, way in product((reverse(route, args=[kind]) for kind in kinds.split()), ("GET", "POST")):
        assert {who for who, client in clients.items() if not is_refusal(ask(client, way, url))} == allowed


def test_an_administrator_with_no_second_factor_can_only_set_one_up(walk, visitor, settings):
    settings.STAFF_NEED_SECOND_FACTOR = True
    client = visitor(User.objects.create(username="admin", is_staff=True, is_superuser=True))
    enrolment = reverse("mfa_activate_totp")
    reached = {name for name, url in walk for way in WAYS if ask(client, way, url).get("Location") != enrolment}
    assert reached == {"mfa_activate_totp", "account_reauthenticate", "account_logout", "set_language"}
