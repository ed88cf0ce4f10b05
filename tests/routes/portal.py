from billing.models.onboarding import Logo
from config.common import clock
from tests.routes import EVERYBODY

RULES = [(EVERYBODY, "logo")]


def arguments(contract):
    logo = Logo.objects.create(
        issuer=contract.seller.issuer, added_at=clock.now(), follows={}, image=b"", media_type="image/png"
    )
    return {"logo": {"pk": logo.pk}}
