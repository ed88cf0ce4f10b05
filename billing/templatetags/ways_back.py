"""Lets the admin's pages lead to the form that takes a row back."""

from django import template
from django.db.models import Model
from django.urls import reverse

register = template.Library()


@register.filter
def way_back(row: Model) -> str:
    """Gives the form's address, if a way goes by the name of the row's model and can take this row back."""
    # Whatever renders a template loads this module, and the ways import most of the product.
    from billing.retractions.ways import WAYS

    way = WAYS.get(str(row._meta.model_name))
    if way and not way.owner and way.standing().filter(pk=row.pk).exists():
        return reverse("office:take_back", args=[way.name, row.pk])
    return ""
