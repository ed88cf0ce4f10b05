from decimal import Decimal

from django.contrib.auth.models import User

from billing.onboarding.balances import Balance, enter_balance
from config.common import clock
from tests.routes import ADMIN, EVERYBODY, NOBODY, OFFICE, STAFF

RULES = [
    (EVERYBODY, "health"),
    (STAFF, "setup:steps"),
    (OFFICE, "setup:balances setup:balance"),
    ({"billing"}, "setup:companies setup:company setup:new_balance"),
    # Or two roles together.
    (ADMIN, "setup:tariffs setup:new_company"),
    (ADMIN, "setup:staff setup:new_person setup:person setup:password_link setup:backup"),
    # Only with the token that the server's terminal shows.
    (NOBODY, "first_administrator"),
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
