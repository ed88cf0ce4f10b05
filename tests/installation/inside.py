"""What is run inside an installation's own process: filling it, and looking at all that it holds."""

import hashlib
import json
import sys
from datetime import datetime
from decimal import Decimal

import time_machine
from django.apps import apps
from django.conf import settings
from django.contrib.auth.models import Group, User
from django.core.files.base import ContentFile
from django.db import IntegrityError, connection

from billing.audit.books import check_books
from billing.documents.logos import set_logo
from billing.documents.pdf import render_html
from billing.documents.storage import pdf_of
from billing.ledger.interest_notes import issue_interest_notes
from billing.ledger.notices import issue_notice
from billing.ledger.payments import enter_payment
from billing.models import InterestRate, Invoice, Letter
from billing.onboarding import seed
from billing.onboarding.balances import Balance, enter_balance
from config.common import clock
from config.common.append_only import AppendOnlyModel
from config.common.rehearsal import rehearsal
from tariffs.rules.periods import WARSAW
from tests import world
from tests.billing.onboarding.pictures import picture


def fill():
    """Two fictional customers, with invoices, letters, a payment, a logo, a photo and a stored PDF."""
    with time_machine.travel(datetime(2026, 3, 12, 12, tzinfo=WARSAW)) as traveller:
        world.command("load_tariffs", "--confirm")
        clerk = User.objects.create(username="clerk", is_staff=True)
        clerk.groups.add(Group.objects.get(name=seed.BILLING))
        issuer = world.issuer()
        set_logo(issuer, picture(), now=clock.now(), by=clerk)
        world.calorific("2025-10", "2026-04")
        paying, owing = (
            world.contract(operator="psg", operator_group="W-3.6_PO"),
            world.contract(name='Firma "Zmyślona" <&>'),
        )
        enter_balance(
            Balance(owing.customer.number, Decimal("120.50"), world.day("2026-01-01")), today=clock.today(), by=clerk
        )
        (reading,) = world.read(paying, "2026-03-01", 1600)
        reading.photo.save("meter.jpg", ContentFile(picture(kind="JPEG")))
        world.read(owing, "2026-03-01", 1700)
        first, _second = world.bill()
        pdf_of(first)
        enter_payment(
            issuer, paying.customer, amount=first.gross, day=clock.today(), title=first.number, key="k", by=clerk
        )
        traveller.move_to(datetime(2026, 5, 20, 12, tzinfo=WARSAW))
        InterestRate.objects.update(confirmed=True)
        issue_interest_notes(clock.today())
        issue_notice(issuer, owing.customer, today=clock.today())


def _refuses(statement):
    try:
        with rehearsal(), connection.cursor() as cursor:
            cursor.execute(statement)
    except IntegrityError as error:
        return "append-only" in str(error)
    return False


def _is_guarded(table):
    return _refuses(f"UPDATE {table} SET id = id") and _refuses(f"DELETE FROM {table}")


def look():
    """Prints it all as JSON. It shares no code with the backup, which it is there to judge."""
    models = [model for model in apps.get_models(include_auto_created=True) if model._meta.app_label != "sessions"]
    guarded = [
        model._meta.db_table for model in models if issubclass(model, AppendOnlyModel) and model.objects.exists()
    ]
    files = (path for path in settings.MEDIA_ROOT.rglob("*") if path.is_file())
    found = {
        "tables": {model._meta.db_table: list(model._base_manager.order_by("pk").values()) for model in models},
        "files": {
            str(path.relative_to(settings.MEDIA_ROOT)): hashlib.sha256(path.read_bytes()).hexdigest() for path in files
        },
        "secret_key": settings.SECRET_KEY,
        "faults": [str(fault) for fault in check_books()],
        "guarded": {table: _is_guarded(table) for table in guarded},
        "printable": [
            each.number
            for model in (Invoice, Letter)
            for each in model.objects.order_by("pk")
            if each.number in render_html(each)
        ],
    }
    with rehearsal():
        found["next_login"] = User.objects.create(username="newcomer").pk
    json.dump(found, sys.stdout, default=str)


def shape():
    """Prints each table's columns, constraints, triggers and number of rows as JSON."""
    found, about = {}, connection.introspection
    triggers = {
        "sqlite": "SELECT name FROM sqlite_master WHERE type = 'trigger'",
        "postgresql": "SELECT tgname FROM pg_trigger WHERE NOT tgisinternal",
    }
    with connection.cursor() as cursor:
        for table in about.table_names(cursor, include_views=True):
            columns = [
                str((each.name, each.type_code, each.display_size, each.null_ok, each.default))
                for each in about.get_table_description(cursor, table)
            ]
            constraints = [str(sorted(each.items())) for each in about.get_constraints(cursor, table).values()]
            cursor.execute(f"SELECT count(*) FROM {table}")
            found[table] = [sorted(columns), sorted(constraints), cursor.fetchone()]
        cursor.execute(triggers[connection.vendor])
        json.dump(found | {"triggers": sorted(cursor.fetchall())}, sys.stdout)
