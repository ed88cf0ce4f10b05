"""Fills in the desk's and the admin's forms as a browser would."""

import io

import openpyxl
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from lxml import html

from tariffs.models import Tariff


def tariff(code):
    return Tariff.objects.filter(company__code=code).earliest("pk")


def admin_url(model, action, row=None):
    return reverse(f"admin:tariffs_{model}_{action}", args=[row.pk] if row else [])


def shown_values(response, having=""):
    """What the page's main form would send untouched."""
    forms = [form for form in html.fromstring(response.content.decode()).forms if not having or having in form.inputs]
    return dict(max(forms, key=lambda form: len(form.inputs)).form_values())


def submit(client, url, changes=(), **more):
    return client.post(url, shown_values(client.get(url)) | dict(changes) | more, follow=True)


def new_rows(prefix, rows, *, after=0):
    cells = {f"{prefix}-{n}-{name}": value for n, row in enumerate(rows, after) for name, value in row.items()}
    return cells | {f"{prefix}-TOTAL_FORMS": after + len(rows)}


def upload(content, name="file.csv"):
    return SimpleUploadedFile(name, content.encode() if isinstance(content, str) else content)


def workbook(rows):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(saved)
    return saved.getvalue()


def copy(client, source, name, first, last):
    client.post(reverse("desk:copy", args=[source.pk]), {"name": name, "valid_from": first, "valid_to": last})
    return Tariff.objects.get(name=name)


def paste(client, draft, **source):
    return client.post(reverse("desk:prices", args=[draft.pk]), {"paste": "", **source})


def paste_and_save(client, draft, text):
    grid = shown_values(paste(client, draft, text=text))
    return client.post(reverse("desk:prices", args=[draft.pk]), grid, follow=True)


def review(client, draft):
    return client.get(reverse("office:tariff_review", args=[draft.pk]))


def approve(client, draft, **more):
    seen = shown_values(review(client, draft), having="fingerprint")
    return client.post(reverse("office:tariff_review", args=[draft.pk]), seen | more, follow=True)


def start(client, **changes):
    """Makes a draft with no groups, of a new company unless one is given."""
    typed = {"kind": "sale", "name": "Ognik nr 1", "valid_from": "1.01.2027", "valid_to": "31.12.2027"}
    if "company" not in changes:
        typed |= {"company_name": "Ognik sp. z o.o.", "company_code": "ognik"}
    return client.post(reverse("desk:new"), typed | changes, follow=True)


def on_criteria_page(client, draft, *steps):
    """Sends the page once for each step, each time with what the last answer showed."""
    url = reverse("desk:criteria", args=[draft.pk])
    page = client.get(url)
    for step in steps:
        page = client.post(url, shown_values(page) | step, follow=True)
    return page
