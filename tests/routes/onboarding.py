from decimal import Decimal

from django.contrib.auth.models import User

from billing.onboarding.balances import Balance, enter_balance
from config.common import clock

STAFF = {"service", "billing", "tariffs", "approval", "audit"}
RULES = [
    ({"visitor", "owner", "neighbour", *STAFF}, "health"),
    (STAFF, "setup:steps"),
    ({"service", "billing", "audit"}, "setup:balances setup:balance"),
    ({"billing"}, "setup:companies setup:company setup:new_balance"),
    # Each of these takes two roles together.
    (set(), "setup:tariffs setup:new_company"),
    # For administrators alone.
    (set(), "setup:staff setup:new_person setup:person setup:password_link setup:backup"),
    # Only with the token that the server's terminal shows.
    (set(), "first_administrator"),
]
ALLOWED_TO_POST = {"setup:balance": {"billing"}}


def arguments(contract):
    today = clock.today()
    entry = enter_balance(Balance(contract.customer.number, Decimal("0.01"), today), today=today, by=None)
    person = {"pk": User.objects.create(username="colleague", is_staff=True).pk}
    return {
        "first_administrator": {"token": "guess"},
        "setup:company": {"pk": contract.seller_id},
        "setup:balance": {"pk": entry.pk},
        "setup:person": person,
        "setup:password_link": person,
    }
