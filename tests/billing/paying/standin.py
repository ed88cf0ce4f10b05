"""Paynow's API v3 on loopback, as its SDK and its documentation describe it. It shares no code with the client."""

import base64
import hashlib
import hmac
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

API_KEY, SIGNATURE_KEY = "made-up-api-key", "made-up-signature-key"


def sign(content, key=SIGNATURE_KEY):
    return base64.b64encode(hmac.new(key.encode(), content.encode(), hashlib.sha256).digest()).decode()


def _error(code, kind):
    return code, {"statusCode": code, "errors": [{"errorType": kind, "message": "Made up"}]}


class StandIn:
    def __init__(self, port=0):
        # By Paynow's number: what was asked for, and its status.
        self.payments, self.calls, self._by_key = {}, [], {}
        # The next answer in place of the true one: a code with its body, or "lost" after the work is done.
        self.mishap = None
        standin = self

        class Handler(BaseHTTPRequestHandler):
            def answer(self):
                body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
                mishap, standin.mishap = standin.mishap, None
                code, said = mishap if isinstance(mishap, tuple) else standin.answer(self.path, self.headers, body)
                if mishap != "lost":
                    self.send_response(code)
                    self.end_headers()
                    self.wfile.write(json.dumps(said).encode())

            do_GET = do_POST = answer

            def log_message(self, *arguments):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", port), Handler)
        self.port = self._server.server_port
        self.url = f"http://127.0.0.1:{self.port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *details):
        self._server.shutdown()
        self._server.server_close()

    def answer(self, path, headers, body):
        self.calls.append(path)
        once = headers.get("Idempotency-Key", "")
        signed = f'{{"headers":{{"Api-Key":"{API_KEY}","Idempotency-Key":"{once}"}},"parameters":{{}},"body":{json.dumps(body)}}}'
        if not once or (headers.get("Api-Key"), headers.get("Signature")) != (API_KEY, sign(signed)):
            return _error(401, "UNAUTHORIZED")
        if path == "/v3/payments/paymentmethods":
            return 200, [{"type": "BLIK", "paymentMethods": []}]
        if path == "/v3/payments":
            return self._create(json.loads(body), once)
        number = path.removeprefix("/v3/payments/").removesuffix("/status")
        if number not in self.payments:
            return _error(404, "NOT_FOUND")
        return 200, {"paymentId": number, "status": self.payments[number]["status"]}

    def _create(self, asked, once):
        if not (
            type(asked["amount"]) is int and asked["externalId"] and asked["description"] and asked["buyer"]["email"]
        ):
            return _error(400, "VALIDATION_ERROR")
        number = self._by_key[once] = self._by_key.get(once) or self._add(asked)
        return 201, {"paymentId": number, "status": "NEW", "redirectUrl": f"{self.url}/paywall/{number}"}

    def _add(self, asked):
        number = f"TEST-000-000-{len(self.payments) + 1:03}"
        self.payments[number] = asked | {"status": "NEW"}
        return number

    def retry(self, number):
        """The payer tries again: the order gets a new number."""
        self.payments[number]["status"] = "ABANDONED"
        return self._add(self.payments[number])

    def notification(self, number, status):
        """Its body and its signature."""
        said = {"paymentId": number, "externalId": self.payments[number]["externalId"], "status": status}
        body = json.dumps(said | {"modifiedAt": "2026-02-01T12:00:00"}, indent=2)
        return body, sign(body)
