from billing.models.onboarding import Logo
from config.common import clock
from tests.routes import EVERYBODY, LOGGED_IN

RULES = [(EVERYBODY, "logo"), (LOGGED_IN, "portal:archive portal:send_all")]


def arguments(contract):
    logo = Logo.objects.create(
        issuer=contract.seller.issuer, added_at=clock.now(), follows={}, image=b"", media_type="image/png"
    )
    return {"logo": {"pk": logo.pk}}
