"""Checks the service addresses that staff type. The program itself knows of none to connect to."""

import re
from ipaddress import ip_address
from urllib.parse import urlsplit

from config.common.refusal import N_, Refusal

_CODES_OWN_PATH = re.compile(r"/(invoice|certificate)(/.*)?$", re.IGNORECASE)


def parse_address(text: str) -> str:
    try:
        parts = urlsplit(text)
        host, _port = parts.hostname or "", parts.port
    except ValueError:
        raise Refusal(N_("This is not a web address.")) from None
    if parts.scheme != "https" and not (parts.scheme == "http" and _is_loopback(host)):
        raise Refusal(N_("The address must begin with https://."))
    if parts.username or parts.password or parts.query or parts.fragment:
        raise Refusal(N_("Give the address alone, with no login and no parameters."))
    return parts.geturl().rstrip("/")


def check_service(api_url: str, *, is_test: bool) -> None:
    """Where the address is one of the Ministry's, the tick must agree with it."""
    from ksef_client import KsefEnvironment

    host = (urlsplit(api_url).hostname or "").rstrip(".")
    known = next((each for each in KsefEnvironment if urlsplit(each.value).hostname == host), None)
    if known is KsefEnvironment.PROD and is_test:
        raise Refusal(N_("This is the address of the real KSeF, which must not get specimens."))
    if known not in (None, KsefEnvironment.PROD) and not is_test:
        raise Refusal(N_("This is the address of a test service, which must not get real invoices."))


def check_qr_address(qr_url: str, *, is_test: bool) -> None:
    """The codes add their own path, and must lead to the service that holds the invoice."""
    from ksef_client.config import KsefEnvironment, KsefQrEnvironment

    parts = urlsplit(qr_url)
    if extra := _CODES_OWN_PATH.search(parts.path):
        raise Refusal(N_("Leave out “%(path)s” from the QR codes' address: each code adds it."), path=extra[0])
    host = (parts.hostname or "").rstrip(".")
    if any(urlsplit(each.value).hostname == host for each in KsefEnvironment):
        raise Refusal(N_("The QR codes have an address of their own, which is not that of the API."))
    known = next((each for each in KsefQrEnvironment if urlsplit(each.value).hostname == host), None)
    if known and (known is KsefQrEnvironment.PROD) == is_test:
        raise Refusal(N_("The QR codes' address is of another environment: one is a test, and the other is real."))


def _is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
