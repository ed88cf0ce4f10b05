from collections.abc import Iterator
from datetime import date, datetime, timedelta

from django.urls import reverse
from django.utils.translation import gettext as _

from billing.ledger.payouts import Held, held
from billing.ledger.queries import Account
from billing.models import Gateway, Issuer, OnlinePayment, Payment
from config.common.indexes import unindexed

# For how long a payment that Paynow is processing makes the pay page warn against paying twice.
PENDING_SHOWN = timedelta(days=3)


def open_gateway(issuer: Issuer) -> Gateway | None:
    """Gives the issuer's gateway, if customers may pay through it."""
    gateway: Gateway | None = getattr(issuer, "gateway", None)
    return gateway if gateway and gateway.takes_payments else None


def being_processed(account: Account, now: datetime) -> OnlinePayment | None:
    own = account.customer.online_payments.filter(unindexed(gateway__issuer=account.issuer))
    return own.filter(status=OnlinePayment.Status.PENDING, begun_at__gt=now - PENDING_SHOWN).order_by("pk").last()


def held_by(gateway: Gateway) -> Held:
    return held(Payment.objects.filter(issuer=gateway.issuer_id))


def tasks(today: date) -> Iterator[tuple[int, str, str]]:
    """For the staff's first page. Each is a count, its words and its link."""
    if not (gateways := list(Gateway.objects.select_related("issuer"))):
        return
    yield (
        OnlinePayment.objects.exclude(cause_pl="").count(),
        _("Online payments that need staff"),
        reverse("paynow:payments") + "?to_do=true",
    )
    failing = sum(each.is_on and bool(each.cause or not each.fits_issuer) for each in gateways)
    yield failing, _("Connections to Paynow that fail"), reverse("paynow:gateways")
    overpaid = sum(held_by(each).left < 0 for each in gateways)
    yield overpaid, _("Issuers to whom Paynow paid out more than is booked"), reverse("paynow:gateways")
