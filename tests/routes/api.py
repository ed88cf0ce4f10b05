from django.contrib.auth import get_user

from billing.api.tokens import create_token
from billing.models.api import ApiToken
from config.common import clock
from tests.routes import EVERYBODY, LOGGED_IN, NOBODY, OFFICE, STAFF

RULES = [
    (EVERYBODY, "api:openapi-json"),
    (NOBODY, "api:api-root"),
    (LOGGED_IN, "tokens new_token api:contracts api:invoices api:balances"),
    ({"owner", *OFFICE}, "api:contract api:months api:readings api:invoice api:invoice_pdf"),
    ({"owner", "admin"}, "revoke_token"),
    ({"service", "billing"}, "api:bulk_readings"),
    (STAFF, "api:quote"),
]
ALLOWED_TO_POST = {"api:readings": {"owner", "service", "billing"}}


def arguments(contract):
    create_token(contract.customer, is_read_only=True, now=clock.now())
    return {
        "revoke_token": {"pk": ApiToken.objects.get().pk},
        **{f"api:{name}": {"id": contract.pk} for name in ("contract", "months", "readings")},
        **{f"api:{name}": {"id": contract.invoices.earliest("pk").pk} for name in ("invoice", "invoice_pdf")},
    }


def give_token(client):
    """So that the API is asked as the same person as the pages."""
    if (user := get_user(client)).is_authenticated:
        client.defaults["HTTP_AUTHORIZATION"] = f"Bearer {create_token(user, is_read_only=False, now=clock.now())}"


def body(url):
    """One of the right shape, which is checked before whose contract it is."""
    return {"value": 1300} if "/contracts/" in url else {}
