"""Speaks Paynow's API v3. It knows no address of its own, and stores nothing but why a call last failed."""

import hmac
import json
import re
import uuid
from base64 import b64encode
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from typing import Any
from urllib.parse import urlsplit

from cryptography.fernet import InvalidToken
from django.views.decorators.debug import sensitive_variables

from billing.models import Gateway, OnlinePayment
from config.common.refusal import N_, Refusal
from config.common.security.encryption import cipher
from config.common.text import tidy
from config.common.words import in_both_languages

# How long the payer has at Paynow's page.
VALID_FOR = timedelta(hours=1)
PAYMENT_ID = re.compile(r"[A-Za-z0-9-]{1,40}")
_TIMEOUT_SECONDS = 10


class GatewayTrouble(Refusal):
    code = "gateway_trouble"


@dataclass(frozen=True)
class Report:
    """What Paynow says of one try at paying."""

    payment_id: str
    status: OnlinePayment.Status
    order: str = ""
    pay_url: str = ""


def seal(key: str) -> str:
    return cipher("paynow").encrypt(key.encode()).decode()


def _unseal(sealed: str) -> str:
    try:
        return cipher("paynow").decrypt(sealed).decode()
    except InvalidToken:
        raise GatewayTrouble(N_("Paynow's keys were stored under another secret key. Enter them again.")) from None


@sensitive_variables()
def signature(key: str, content: bytes) -> str:
    return b64encode(hmac.digest(key.encode(), content, "sha256")).decode()


def read_notification(gateway: Gateway, body: bytes, *, signed: str) -> Report:
    """Refuses whatever was not signed with the issuer's key."""
    if not hmac.compare_digest(signature(_unseal(gateway.sealed_signature_key), body).encode(), signed.encode()):
        raise Refusal(N_("The signature is wrong."))
    return _report(_object(body))


def create_payment(
    gateway: Gateway, *, order: str, amount: Decimal, description: str, email: str, back_to: str
) -> Report:
    """The order is also the idempotency key, so asking again after a lost reply makes no second payment."""
    request = {
        "amount": int(amount * 100),
        "currency": "PLN",
        "externalId": order,
        "description": description[:255],
        "buyer": {"email": email},
        "continueUrl": back_to,
        "validityTime": int(VALID_FOR.total_seconds()),
    }
    report = _report({"status": "NEW"} | _call(gateway, "POST", "/v3/payments", _compact(request), once=order))
    if not _is_page(report.pay_url, like=gateway.api_url):
        raise _unreadable()
    return report


def ask_status(gateway: Gateway, payment_id: str) -> Report | None:
    """Gives None if Paynow knows no such payment."""
    answer = _call(gateway, "GET", f"/v3/payments/{payment_id}/status", if_missing={})
    report = _report(answer) if answer else None
    if report and report.payment_id != payment_id:
        raise _unreadable()
    return report


def check_keys(gateway: Gateway) -> None:
    """Makes a signed call that changes nothing."""
    _call(gateway, "GET", "/v3/payments/paymentmethods")


def _call(
    gateway: Gateway,
    method: str,
    path: str,
    body: str = "",
    *,
    once: str = "",
    if_missing: dict[str, Any] | None = None,
) -> dict[str, Any]:
    try:
        code, content = _exchange(gateway, method, path, body, once or uuid.uuid4().hex)
        is_missing = code == 404 and if_missing is not None
        if code >= 300 and not is_missing:
            raise GatewayTrouble(N_("Paynow answered %(code)s: %(said)s"), code=code, said=_errors(content))
    except GatewayTrouble as trouble:
        _note(gateway, trouble)
        raise
    _note(gateway, None)
    return {} if is_missing else _object(content)


@sensitive_variables()
def _exchange(gateway: Gateway, method: str, path: str, body: str, once: str) -> tuple[int, bytes]:
    # Slow to import, and an installation that takes no payments online never needs it.
    import httpx

    headers = {"Api-Key": _unseal(gateway.sealed_api_key), "Idempotency-Key": once}
    signed = _compact({"headers": headers, "parameters": {}, "body": body})
    headers["Signature"] = signature(_unseal(gateway.sealed_signature_key), signed.encode())
    headers |= {"Accept": "application/json", "Content-Type": "application/json"}
    try:
        with httpx.Client(timeout=_TIMEOUT_SECONDS) as client:
            response = client.request(method, gateway.api_url + path, content=body.encode(), headers=headers)
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        raise GatewayTrouble(N_("Paynow cannot be reached (%(cause)s)."), cause=type(error).__name__) from None
    return response.status_code, response.content


def _note(gateway: Gateway, trouble: Refusal | None) -> None:
    if trouble or gateway.cause:
        gateway.set_cause(in_both_languages(trouble) if trouble else None)
        gateway.save(update_fields=["cause_pl", "cause_en"])


def _compact(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))


def _object(content: bytes) -> dict[str, Any]:
    """Anything but a JSON object is given as an object that says nothing useful."""
    try:
        value = json.loads(content)
    except ValueError:
        value = None
    return value if isinstance(value, dict) and value else {"unreadable": True}


def _errors(content: bytes) -> str:
    """Only their types: the messages may quote the payer's details."""
    errors = _object(content).get("errors")
    kinds = (
        [str(each.get("errorType")) for each in errors if isinstance(each, dict)] if isinstance(errors, list) else []
    )
    return tidy(", ".join(kinds))[:200] or "–"


def _report(said: dict[str, Any]) -> Report:
    payment_id, status = said.get("paymentId"), said.get("status")
    status = "PENDING" if status == "WAITING_FOR_CONFIRMATION" else status
    if not (isinstance(payment_id, str) and PAYMENT_ID.fullmatch(payment_id) and status in OnlinePayment.Status.values):
        raise _unreadable()
    order, pay_url = (tidy(str(said.get(name) or "")) for name in ("externalId", "redirectUrl"))
    return Report(payment_id, OnlinePayment.Status(status), order[:100], pay_url)


def _is_page(url: str, *, like: str) -> bool:
    """Whether a payer may be sent there. Only an API on this machine may do without TLS."""
    return url.isascii() and url.startswith(("https://", f"{urlsplit(like).scheme}://"))


def _unreadable() -> GatewayTrouble:
    return GatewayTrouble(N_("Paynow's message cannot be understood."))
