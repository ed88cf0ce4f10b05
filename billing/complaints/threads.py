"""Gives a thread to the complaints that were filed before there were threads."""

from datetime import datetime, time
from typing import Any

from django.apps import apps as installed
from django.apps.registry import Apps
from django.db import transaction
from django.utils import timezone


def open_missing_threads(*, using: str, apps: Apps = installed, **signal: Any) -> None:
    """Takes the arguments of the `post_migrate` signal."""
    try:
        complaints, tickets, posts = (
            apps.get_model("billing", name)._base_manager.using(using) for name in ("Complaint", "Ticket", "Post")
        )
    except LookupError:
        return
    with transaction.atomic(using):
        for each in complaints.filter(ticket=None).order_by("pk"):
            ticket = tickets.create(
                customer_id=each.customer_id,
                contract_id=each.contract_id,
                complaint=each,
                kind="complaint",
                status="done" if each.answered_on else "open",
                opened_on=each.filed_on,
                since=each.answered_on or each.filed_on,
            )
            noon = timezone.make_aware(datetime.combine(each.filed_on, time(12)))
            posts.create(ticket=ticket, at=noon, is_customers=True, text=each.text)
