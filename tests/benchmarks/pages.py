"""Visits every page of a busy base that a GET reaches. Routes come from the URL table; sorts and filters from the pages."""

import logging
import re
import statistics
import time
from html import unescape
from urllib.parse import urlencode

from django.apps import apps
from django.conf import settings
from django.contrib.auth.models import User
from django.test import Client
from django.urls import NoReverseMatch, reverse

from billing.api.tokens import create_token
from billing.models import Hold, PreviewedBill, Run
from billing.models.bank import BankStatement
from billing.paying.links import pay_link
from config.common import clock, jobs
from config.common.models import Job
from customers.models import Contract
from tariffs import operations
from tariffs.models import PriceIndex
from tariffs.rules.periods import DAY, Span
from tests.benchmarks.busy_base import PAYER_ACCOUNT
from tests.test_routes import ALLOWED, routes

VISITS = 3
# Each is about one row, of a kind that the base lacks, or is no page.
NOT_REACHED = (
    "logo letter_pdf attachment photo delivery:batch_pdf ksef:receipt setup:withdraw_gap api:api-root portal:refund "
    "portal:amend_move_out office:edit_dispute office:receipt office:take_back office:refund_file "
    "office:withdraw_exemption portal:job portal:job_file office:import_entry office:import_bad_rows mfa_deactivate_totp mfa_view_recovery_codes "
    "mfa_download_recovery_codes admin:view_on_site"
)
# Queries that no page offers in a way that `Tour` finds. With `whole`, a person has chosen to wait.
BY_HAND = {
    "office:accounting": ["totals=1"],
    "office:corrections": ["dismissed=1"],
    "office:invoices": ["sort=net&whole=1"],
    "office:payments": ["q=xyzzy&whole=1"],
}
# These go over the whole base, and the page only starts them.
LONG_WORK = ("download", "check_books", "check_part", "qualification", "ledger_totals")


class Tour:
    """As an administrator, and as a customer who waits in every queue."""

    def __init__(self):
        self.contract = Hold.objects.earliest("pk").contract
        self.customer, self.invoice = self.contract.customer, self.contract.invoices.latest("pk")
        self.admin = User.objects.create(username=f"admin-{User.objects.count()}", is_staff=True, is_superuser=True)
        self.staff, self.owner = _logged_in(self.admin), _logged_in(self.customer.user)
        tariff = self.contract.seller.tariffs.approved().latest("valid_from")
        billed_days = Span(max(self.contract.start, tariff.valid_from + DAY), tariff.valid_to)
        self.draft = operations.copy_to_draft(tariff, name=self.admin.username, span=billed_days)
        index, _is_new = PriceIndex.objects.get_or_create(code="TEST")
        index.values.get_or_create(month=self.contract.start, zl_per_mwh=150)
        # As if its job had found every contract.
        self.job = jobs.create("qualification", by=self.admin, page={"title": "?", "back": "/", "rights": []})
        found = {"contracts": list(Contract.objects.values_list("pk", flat=True))}
        Job.objects.filter(pk=self.job.pk).update(state=Job.State.DONE, finished_at=clock.now(), result=found)

    def pages(self, is_wanted=lambda name, arguments: True):
        """Yields each page's name, visitor and address."""
        missed = []
        for name, arguments, _view in routes():
            if name in NOT_REACHED.split() or not is_wanted(name, arguments):
                continue
            client = self.owner if "billing" not in ALLOWED[name] and "owner" in ALLOWED[name] else self.staff
            client = self.owner if name == "home" or name.startswith("portal:") else client
            try:
                url = self._address(name, arguments)
            except NoReverseMatch:
                missed.append(name)
                continue
            response = visit(client, url)
            if response.status_code == 404:
                missed.append(name)
            if response.status_code in (404, 405):
                continue
            yield name, client, url
            for label, query in self._variants(name, response).items():
                yield f"{name} {label}", client, f"{url.partition('?')[0]}?{query}"
        assert not missed, f"Give these an address, or list them as not reached: {' '.join(missed)}"

    def _address(self, name, arguments):
        if name.startswith("admin:") and arguments == ["object_id"]:
            app, model, _page = name.removeprefix("admin:").split("_")
            row = apps.get_model(app, model).objects.order_by("pk").first()
            return reverse(name, args=[row.pk] if row else [])
        values = {
            "pk": self._row(name).pk,
            "id": self._row(name).pk,
            "number": self.customer.number,
            "issuer": self.invoice.issuer_id,
            "reading": self._row("readings:").pk,
            "kind": {"portal": "self", "new_ticket": "question", "office:relief": "instalments"}.get(
                name.removesuffix(":send").removesuffix(":cost"), "readings"
            ),
            "event": "fee",
            "name": "estimates",
            "app_label": "customers",
            "token": pay_link(self.invoice).split("/")[-2],
            "order": f"k{self.contract.pk}",
        }
        query = {
            "admin:autocomplete": "?app_label=customers&model_name=point&field_name=area",
            "office:new_charge": f"?under={self.contract.pk}-{self.contract.seller.code}-sale",
        }
        return reverse(name, kwargs={each: values.get(each) for each in arguments}) + query.get(name, "")

    def _row(self, name):
        customer = self.customer
        rows = {
            "office:new_complaint office:new_request portal:reading_complaint": lambda: self.contract,
            "invoice office:correct ksef:": lambda: self.invoice,
            "complaint office:answer office:inspection": customer.complaints.first,
            "ticket": customer.tickets.first,
            "paynow:payment": customer.online_payments.first,
            "payment": lambda: apps.get_model("billing.Payment").objects.filter(customer=None).earliest("pk"),
            "readings:": lambda: self.contract.point.meters.get().readings.latest("pk"),
            "statement": BankStatement.objects.first,
            "delivery:": customer.deliveries.first,
            "office:run": Run.objects.filter(is_preview=True).first,
            "previewed_bill": PreviewedBill.objects.first,
            "close_request": self.contract.operator_requests.first,
            "desk: tariff_review": lambda: self.draft,
            "setup:company": lambda: self.contract.seller,
            "setup:balance": customer.entries.filter(kind="opening").first,
            "setup:p admin:auth_user": lambda: self.admin,
            "job": lambda: self.job,
        }
        found = (row() for hints, row in rows.items() if any(hint in name for hint in hints.split()))
        return next(found, self.contract)

    def _variants(self, name, response):
        """Queries, by a label that is the same in any base."""
        html = "" if response.streaming or "html" not in response.get("Content-Type", "") else response.text
        html = html.partition("<main")[2] or html
        queries = re.findall(r'href="\?((?:sort|o)=[^"&]+|page=2|p=2|\w+__exact=\w+)"', html)
        queries += [each.replace("=", "=-") for each in queries if each.startswith("sort=")]
        is_searched = name == "office:search"
        for form in re.findall(r'<form(?![^>]*method="post")[^>]*>.*?</form>', html, re.DOTALL):
            for field, options in re.findall(r'<select name="(\w+)"(.*?)</select>', form, re.DOTALL):
                queries += [f"{field}={value}" for value in re.findall(r'value="([^"]+)"', options)]
            queries += [f"{field}=true" for field in re.findall(r'type="checkbox"\s+name="(\w+)"', form)]
            fields = re.findall(r'name="(\w+)"', form)
            queries += [each for each in self._typed() if each.partition("=")[0] in fields]
            is_searched |= "q" in fields
        queries += BY_HAND.get(name, [])
        variants = {query: query for query in map(unescape, queries)}
        if name == "contracts:qualification":
            variants["found"] = f"job={self.job.pk}"
        if is_searched:
            variants |= {f"search by {kind}": urlencode({"q": text}) for kind, text in self._searches().items()}
        return variants

    def _typed(self):
        today = clock.today()
        return [
            f"since={today}",
            "until=2020-01-01",
            "group=W-4",
            "group=W-0",
            "amount=100000",
            "batch=1",
            "customer=1",
        ]

    def _searches(self):
        return {
            "a common name": self.customer.name,
            "customer number": self.customer.number,
            "point": self.contract.point.number,
            "part of a number": "17-3",
            "invoice": self.invoice.number,
            "part of an invoice's number": self.invoice.number[-9:-1],
            "bank account": PAYER_ACCOUNT,
            "what is not there": "xyzzy",
        }


def _logged_in(user):
    token = create_token(user, is_read_only=True, now=clock.now())
    client = Client(HTTP_HOST="127.0.0.1", HTTP_ACCEPT="text/html", HTTP_AUTHORIZATION=f"Bearer {token}")
    client.force_login(user)
    return client


def visit(client, url):
    response = client.get(url)
    if response.streaming:
        list(response.streaming_content)
    return response


def do_waiting_work():
    """Stands in for a worker."""
    for job in Job.objects.filter(finished_at=None).exclude(work__in=LONG_WORK):
        jobs.run(job.pk)


def milliseconds():
    """Each page's median, without the network."""
    logging.disable(logging.WARNING)
    settings.STAFF_NEED_SECOND_FACTOR = settings.ACCOUNT_RATE_LIMITS = False
    found = {}
    for name, client, url in Tour().pages():
        do_waiting_work()
        found[name] = statistics.median(_timed(client, url) for _ in range(VISITS))
    return found


def _timed(client, url):
    began = time.perf_counter()
    status = visit(client, url).status_code
    assert status < 500, url
    return 1000 * (time.perf_counter() - began)
