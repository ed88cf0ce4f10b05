"""Keeps HTTP requests on the stand-ins."""

import httpx
import pytest

_REAL = httpx.Client


def client_reaching(ports, *, aliases=None):
    """Stands for `httpx.Client`, and reaches only these ports of loopback. `aliases` gives a made-up host its port."""

    class ToTheStandIns(httpx.HTTPTransport):
        def handle_request(self, request):
            if port := (aliases or {}).get(request.url.host):
                request.url = request.url.copy_with(scheme="http", host="127.0.0.1", port=port)
            if request.url.host != "127.0.0.1" or request.url.port not in ports:
                # Not an `Exception`, which the product would take for trouble with the service.
                pytest.fail(f"A request for {request.url}")
            return super().handle_request(request)

    return lambda **options: _REAL(**options, transport=ToTheStandIns(verify=False))
