"""The page that tells households of their rights, and of how to complain (Energy Law, art. 5(6d)-(6e))."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render


def page(request: HttpRequest) -> HttpResponse:
    return render(request, "public/rights.html")
