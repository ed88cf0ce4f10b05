"""A customer's copy of their own data."""

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from billing.privacy import data_export
from config.common.access import user_of
from config.common.pages import download
from config.common.security import rates
from config.common.security.events import record
from customers.models import Customer
from customers.ownership import own_customer


@login_required
def own_data(request: HttpRequest) -> HttpResponse:
    return render(request, "privacy/own_data.html", {"customers": user_of(request).customers.all()})


@login_required
def download_own(request: HttpRequest, number: int) -> HttpResponse:
    customer = own_customer(request, number)
    rates.spend(request, "download_data")
    return data_archive(request, customer)


def data_archive(request: HttpRequest, customer: Customer) -> HttpResponse:
    record("data_downloaded", request.user, customer=customer.pk)
    return download(data_export.archive(customer), name=f"dane-{customer.number}.zip", content_type="application/zip")
