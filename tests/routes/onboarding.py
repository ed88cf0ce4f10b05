from decimal import Decimal

from django.contrib.auth.models import User

from billing.issuers.series import advance
from billing.onboarding.balances import Balance, enter_balance
from config.common import clock
from tests.routes import ADMIN, EVERYBODY, NOBODY, OFFICE, STAFF

RULES = [
    (EVERYBODY, "health"),
    (STAFF, "setup:steps"),
    (OFFICE, "setup:balances setup:balance setup:series"),
    ({"billing"}, "setup:companies setup:company setup:new_balance setup:withdraw_gap"),
    # Or two roles together.
    (ADMIN, "setup:tariffs setup:new_company"),
    (ADMIN, "setup:staff setup:new_person setup:person setup:password_link setup:backup"),
    # Only with the token that the server's terminal shows.
    (NOBODY, "first_administrator"),
]
ALLOWED_TO_POST = {"setup:balance": {"billing"}, "setup:series": {"billing"}}


def arguments(contract):
    today = clock.today()
    entry = enter_balance(Balance(contract.customer.number, Decimal("0.01"), today), today=today, by=None)
    person = {"pk": User.objects.create(username="colleague", is_staff=True).pk}
    gap = advance("customers", last_given=5000, reason="Lost", now=clock.now(), by=None)
    return {
        "setup:withdraw_gap": {"pk": gap.pk},
        "first_administrator": {"token": "guess"},
        "setup:company": {"pk": contract.seller_id},
        "setup:balance": {"pk": entry.pk},
        "setup:person": person,
        "setup:password_link": person,
    }
