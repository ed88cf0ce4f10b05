"""A stand-in for KSeF on loopback: the part of the API that Płomyk uses, with real encryption and signatures.

Every JSON request and reply is checked against the models that ksef-client generates from the OpenAPI description.
"""

import hashlib
import io
import json
import re
import threading
import uuid
import zipfile
from base64 import b64decode, b64encode
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit

import xmlsec
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import padding
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from ksef_client import openapi_models as api
from lxml import etree

from billing.ksef.fa3.schema import first_fault
from tests.billing.ksef import keys

TOKEN = "fictional-token|nip-1234563218|0123456789abcdef"
# ksef-client uploads to no loopback address, so the stand-in names a reserved host; see `ksef` in conftest.py.
STORAGE = "storage.ksef.invalid"
FA3 = {"systemCode": "FA (3)", "schemaVersion": "1-0E", "value": "FA"}
# Requests a minute and an hour, as published. The handlers in `SHARED` count towards one limit.
SHARED = {"status": "questions", "invoice_receipt": "questions", "session_receipt": "questions"}
LIMITS = {
    "open_single": (30, 120),
    "send_single": (30, 180),
    "open_batch": (20, 60),
    "close": (20, 60),
    "verdicts": (20, 200),
    "questions": (120, 1200),
    "collected": (120, 240),
}
# The method and path, the handler, the status of success, and the models of the request and the reply.
ROUTES = [
    ("GET /v2/security/public-key-certificates", "public_keys", 200, None, api.PublicKeyCertificate),
    ("POST /v2/auth/challenge", "challenge", 200, None, api.AuthenticationChallengeResponse),
    ("POST /v2/auth/ksef-token", "by_token", 202, api.InitTokenAuthenticationRequest, api.AuthenticationInitResponse),
    ("POST /v2/auth/xades-signature", "by_signature", 202, None, api.AuthenticationInitResponse),
    ("POST /v2/auth/token/redeem", "redeem", 200, None, api.AuthenticationTokensResponse),
    ("GET /v2/auth/{}", "login_status", 200, None, api.AuthenticationOperationStatusResponse),
    ("POST /v2/sessions/online", "open_single", 201, api.OpenOnlineSessionRequest, api.OpenOnlineSessionResponse),
    ("POST /v2/sessions/online/{}/invoices", "send_single", 202, api.SendInvoiceRequest, api.SendInvoiceResponse),
    ("POST /v2/sessions/online/{}/close", "close", 204, None, None),
    ("POST /v2/sessions/batch", "open_batch", 201, api.OpenBatchSessionRequest, api.OpenBatchSessionResponse),
    ("PUT /parts/{}/{}", "upload", 201, None, None),
    ("POST /v2/sessions/batch/{}/close", "close", 204, None, None),
    ("GET /v2/sessions/{}", "status", 200, None, api.SessionStatusResponse),
    ("GET /v2/sessions/{}/invoices", "verdicts", 200, None, api.SessionInvoicesResponse),
    ("GET /v2/sessions/{}/invoices/ksef/{}/upo", "invoice_receipt", 200, None, None),
    ("GET /v2/sessions/{}/upo/{}", "session_receipt", 200, None, None),
    (
        "POST /v2/collective-identifiers/invoices",
        "collected",
        200,
        api.CollectiveIdentifierInvoicesQueryRequest,
        api.CollectiveIdentifierInvoicesQueryResponse,
    ),
]
# Faults, besides an HTTP status: the request never arrives, is carried out but not answered, or is answered with junk.
LOST_REQUEST, LOST_REPLY, JUNK = "lost request", "lost reply", "junk"


def digest(content):
    return b64encode(hashlib.sha256(content).digest()).decode()


def ksef_number(nip, day, serial):
    return checked(f"{nip}-{day:%Y%m%d}-{serial:012X}")


def checked(body):
    """Adds a CRC-8 with the polynomial 0x07."""
    check = 0
    for byte in body.encode():
        check ^= byte
        for _bit in range(8):
            check = (check << 1 ^ (0x107 if check & 0x80 else 0)) & 0xFF
    return f"{body}-{check:02X}"


def moment(**later):
    return (datetime.now(UTC) + timedelta(**later)).isoformat()


def reference():
    return str(uuid.uuid4()).upper()


class Failure(Exception):
    def __init__(self, status, body=None, headers=None):
        self.reply = status, body, headers or {}


def declined(code, words):
    detail = {"exceptionCode": code, "exceptionDescription": words, "details": []}
    return Failure(400, {"exception": {"exceptionDetailList": [detail]}})


@dataclass
class Request:
    body: object
    query: dict
    headers: object

    @property
    def bearer(self):
        return self.headers.get("Authorization", "").removeprefix("Bearer ")


@dataclass
class Session:
    nip: str
    opening: dict
    reference: str = field(default_factory=reference)
    parts: dict = field(default_factory=dict)
    verdicts: list = field(default_factory=list)
    is_closed: bool = False

    @property
    def is_batch(self):
        return "batchFile" in self.opening

    def decrypt(self, content):
        lock = self.opening["encryption"]
        key, vector = unwrap(lock["encryptedSymmetricKey"]), b64decode(lock["initializationVector"])
        decryptor = Cipher(algorithms.AES256(key), modes.CBC(vector)).decryptor()
        padded = decryptor.update(content) + decryptor.finalize()
        return padded[: -padded[-1]]


@dataclass
class Held:
    number: str
    content: bytes
    session: str
    offline: bool
    replaces: str | None
    at: str = field(default_factory=moment)


def unwrap(text):
    oaep = padding.OAEP(padding.MGF1(hashes.SHA256()), hashes.SHA256(), None)
    return keys.key_of("Ministry", "rsa").decrypt(b64decode(text), oaep)


class StandIn:
    def __init__(self):
        # The invoices accepted, by their own numbers.
        self.held = {}
        self.sessions = {}
        self.calls = []
        self.certificates = []
        # What tests set: the next faults of each handler, and a status for an invoice number.
        self.faults = defaultdict(list)
        self.statuses = {}
        self.is_down = self.is_slow = False
        self.gives_session_receipts = True
        self.page_size = 1000
        # Sessions whose status is always a 500, what each reply warns of, and each collective identifier's items.
        self.broken, self.warning, self.collective = set(), "", {}
        # Anything that broke the description or its limits.
        self.breaches = []
        self.access = {}
        self._challenges, self._logins, self._times = {}, {}, defaultdict(list)
        self._server = HTTPServer(("127.0.0.1", 0), Handler)
        self._server.standin = self
        self.port = self._server.server_port
        self.url = f"http://127.0.0.1:{self.port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *error):
        self._server.shutdown()
        self._server.server_close()

    def answer(self, method, address, headers, content):
        """The status, body and headers, or None to hang up."""
        url = urlsplit(address)
        found = ((re.fullmatch(route[0].replace("{}", "([^/]+)"), f"{method} {url.path}"), route) for route in ROUTES)
        match, (_path, name, status, takes, gives) = next(each for each in found if each[0])
        self.calls.append(name)
        fault = LOST_REQUEST if self.is_down else self.faults[name].pop(0) if self.faults[name] else None
        if fault == LOST_REQUEST:
            return None
        self._count(SHARED.get(name, name))
        if fault == JUNK:
            return status, {"unexpected": True}, {}
        if isinstance(fault, Failure):
            return fault.reply
        request = Request(
            conforming(takes, json.loads(content)) if takes else content, dict(parse_qsl(url.query)), headers
        )
        try:
            reply = getattr(self, name)(request, *match.groups())
        except Failure as failure:
            return failure.reply
        return None if fault == LOST_REPLY else (status, conforming(gives, reply) if gives else reply, {})

    def _count(self, name):
        now = datetime.now(UTC)
        self._times[name].append(now)
        for seconds, most in zip((60, 3600), LIMITS.get(name, ()), strict=False):
            assert sum(now - each < timedelta(seconds=seconds) for each in self._times[name]) <= most, (
                f"too many {name}"
            )

    def public_keys(self, request):
        der = keys.certificate_of("Ministry", "rsa").public_bytes(serialization.Encoding.DER)
        key = {"certificate": b64encode(der).decode(), "certificateId": digest(der), "publicKeyId": digest(b"key")}
        dates = {"validFrom": moment(days=-9), "validTo": moment(days=9)}
        return [key | dates | {"usage": [usage]} for usage in ("KsefTokenEncryption", "SymmetricKeyEncryption")]

    def challenge(self, request):
        name, now = reference(), datetime.now(UTC)
        self._challenges[name] = milliseconds = int(now.timestamp() * 1000)
        return {"challenge": name, "timestamp": now.isoformat(), "timestampMs": milliseconds, "clientIp": "127.0.0.1"}

    def by_token(self, request):
        expected = f"{TOKEN}|{self._challenges.pop(request.body['challenge'])}"
        given = unwrap(request.body["encryptedToken"]).decode()
        # Unlike the real one, it repeats a wrong token, to show that the program would not.
        refusal = None if given == expected else (450, f"Nieprawidłowy token {given}")
        return self._begin_login(request.body["contextIdentifier"]["value"], refusal)

    def by_signature(self, request):
        root = etree.fromstring(request.body)
        self._challenges.pop(root.findtext("{*}Challenge"))
        der = b64decode(root.findtext(".//{*}X509Certificate"))
        xmlsec.tree.add_ids(root, ["Id"])
        context = xmlsec.SignatureContext()
        context.key = xmlsec.Key.from_memory(der, xmlsec.KeyFormat.CERT_DER)
        context.verify(root.find("{*}Signature"))
        is_known = der in [each.public_bytes(serialization.Encoding.DER) for each in self.certificates]
        return self._begin_login(root.findtext(".//{*}Nip"), None if is_known else (460, "Niepoprawny certyfikat"))

    def _begin_login(self, nip, refusal):
        token = reference()
        self._logins[token] = nip, refusal
        return {"referenceNumber": reference(), "authenticationToken": {"token": token, "validUntil": moment(hours=1)}}

    def login_status(self, request, _reference):
        code, words = self._logins[request.bearer][1] or (200, "Sukces")
        return {
            "startDate": moment(),
            "authenticationMethod": "Token",
            "authenticationMethodInfo": {"category": "Token", "code": "token", "displayName": "Token"},
            "status": {"code": code, "description": words},
        }

    def redeem(self, request):
        nip, refusal = self._logins.pop(request.bearer)
        assert refusal is None
        token, until = reference(), moment(minutes=15)
        self.access[token] = nip, until
        return {
            "accessToken": {"token": token, "validUntil": until},
            "refreshToken": {"token": reference(), "validUntil": moment(days=7)},
        }

    def _nip(self, request):
        nip, until = self.access.get(request.bearer, ("", ""))
        if until < moment():
            raise Failure(
                401, {"title": "Unauthorized", "status": 401, "detail": "Brak dostępu", "timestamp": moment()}
            )
        return nip

    def _session(self, request, name):
        nip, session = self._nip(request), self.sessions.get(name)
        if session is None or session.nip != nip:
            raise declined(21173, "Nie ma takiej sesji")
        return session

    def _open(self, request):
        assert request.body["formCode"] == FA3
        session = Session(self._nip(request), request.body)
        self.sessions[session.reference] = session
        return session.reference

    def open_single(self, request):
        return {"referenceNumber": self._open(request), "validUntil": moment(hours=12)}

    def send_single(self, request, name):
        session, body = self._session(request, name), request.body
        sealed = b64decode(body["encryptedInvoiceContent"])
        content = session.decrypt(sealed)
        assert (digest(sealed), len(sealed)) == (body["encryptedInvoiceHash"], body["encryptedInvoiceSize"])
        assert (digest(content), len(content)) == (body["invoiceHash"], body["invoiceSize"])
        verdict = self.take(session, content, body.get("offlineMode", False), body.get("hashOfCorrectedInvoice"))
        return {"referenceNumber": verdict["referenceNumber"]}

    def open_batch(self, request):
        name = self._open(request)
        uploads = [
            {"ordinalNumber": n, "method": "PUT", "url": f"https://{STORAGE}/parts/{name}/{n}", "headers": {"x-n": "1"}}
            for n in (part["ordinalNumber"] for part in request.body["batchFile"]["fileParts"])
        ]
        return {"referenceNumber": name, "partUploadRequests": uploads}

    def upload(self, request, name, ordinal):
        assert (request.bearer, request.headers["x-n"]) == ("", "1")
        self.sessions[name].parts[int(ordinal)] = request.body

    def close(self, request, name):
        session = self._session(request, name)
        if session.is_closed:
            raise declined(21180, "Sesja jest zamknięta")
        if session.is_batch:
            self._unpack(session)
        session.is_closed = True

    def _unpack(self, session):
        declared, archive = session.opening["batchFile"], b""
        for part in declared["fileParts"]:
            if (sealed := session.parts.get(part["ordinalNumber"])) is None:
                raise declined(21205, "Brak części paczki")
            assert (digest(sealed), len(sealed)) == (part["fileHash"], part["fileSize"])
            archive += session.decrypt(sealed)
        assert (digest(archive), len(archive)) == (declared["fileHash"], declared["fileSize"])
        with zipfile.ZipFile(io.BytesIO(archive)) as files:
            assert len(files.namelist()) <= 10_000
            # Last first, since the description promises no order.
            for name in reversed(files.namelist()):
                self.take(session, files.read(name), session.opening.get("offlineMode", False))

    def take(self, session, content, offline=False, replaces=None):
        root = etree.fromstring(content)
        number = root.findtext("{*}Fa/{*}P_2")
        verdict = {
            "ordinalNumber": len(session.verdicts) + 1,
            "referenceNumber": reference(),
            "invoiceNumber": number,
            "invoiceHash": digest(content),
            "invoicingDate": moment(),
        }
        if number in self.statuses:
            status = {"code": self.statuses[number], "description": "Nie przyjęto", "details": ["<b>powód</b>"]}
        elif first_fault(root) or re.search("[\x7f-\x84\x86-\x9f]", content.decode()):
            status = {"code": 430, "description": "Zły plik"}
        elif root.findtext("{*}Podmiot1//{*}NIP") != session.nip:
            status = {"code": 410, "description": "Brak uprawnień"}
        elif first := self.held.get(number):
            more = {"originalSessionReferenceNumber": first.session, "originalKsefNumber": first.number}
            status = {"code": 440, "description": "Duplikat", "extensions": more}
        else:
            given = ksef_number(session.nip, datetime.now(UTC), len(self.held) + 1)
            self.held[number] = held = Held(given, content, session.reference, offline, replaces)
            status = {"code": 200, "description": "Sukces"}
            verdict |= {"ksefNumber": given, "acquisitionDate": held.at}
        session.verdicts.append(verdict | {"status": status})
        return verdict

    def status(self, request, name):
        session = self._session(request, name)
        if name in self.broken:
            raise Failure(500)
        if not session.is_closed:
            code = 100
        elif self.is_slow:
            code = 150 if session.is_batch else 170
        else:
            code = 200 if self._accepted_in(name) else 445 if session.verdicts else 440
        reply = {"status": {"code": code, "description": "Sesja"}, "dateCreated": moment(), "dateUpdated": moment()}
        if code == 200 and self.gives_session_receipts:
            page = {
                "referenceNumber": name,
                "downloadUrl": f"https://{STORAGE}/",
                "downloadUrlExpirationDate": moment(),
            }
            reply["upo"] = {"pages": [page]}
        return reply

    def verdicts(self, request, name):
        verdicts, start = self._session(request, name).verdicts, int(request.headers.get("x-continuation-token", 0))
        assert 10 <= int(request.query["pageSize"]) <= 1000
        end = start + min(int(request.query["pageSize"]), self.page_size)
        return {"invoices": verdicts[start:end]} | ({"continuationToken": str(end)} if end < len(verdicts) else {})

    def session_receipt(self, request, name, _page):
        self._session(request, name)
        return receipt(name, self._accepted_in(name))

    def invoice_receipt(self, request, name, number):
        self._nip(request)
        if not (held := [each for each in self._accepted_in(name) if each.number == number]):
            raise declined(21178, "Nie ma takiego UPO")
        return receipt(name, held)

    def collect(self, nip, amounts):
        """What a buyer does before a transfer. `amounts` has an amount, or None, for each KSeF number."""
        identifier = checked(f"{nip}-IZ{datetime.now(UTC):%Y%m}-{len(self.collective) + 1:012X}")
        self.collective[identifier] = [
            {"collectiveIdentifierNumber": identifier, "ksefNumber": number, "detailsHidden": amount is None}
            | ({} if amount is None else {"payment": {"amount": amount, "currency": "PLN"}})
            for number, amount in amounts.items()
        ]
        return identifier

    def collected(self, request):
        self._nip(request)
        asked, start = request.body["collectiveIdentifierNumbers"], int(request.headers.get("x-continuation-token", 0))
        assert len(asked) <= 10
        assert 10 <= int(request.query["pageSize"]) <= 500
        items = [item for identifier in asked for item in self.collective.get(identifier, [])]
        end = start + min(int(request.query["pageSize"]), self.page_size)
        return {"invoices": items[start:end]} | ({"continuationToken": str(end)} if end < len(items) else {})

    def seen_by(self, identifier):
        """The invoices that a buyer or its unit finds. As in the real one, nothing checks a correction's buyer."""
        buyer = "Podmiot2//NIP = $id"
        role = "Rola = 2 or (Rola = 8 and ../Podmiot2/JST = 1) or (Rola = 10 and ../Podmiot2/GV = 1)"
        unit = f"Podmiot3[{role}]/DaneIdentyfikacyjne/*[self::NIP or self::IDWew] = $id"
        files = {number: held.content.replace(b" xmlns=", b" namespace=") for number, held in self.held.items()}
        return sorted(
            number for number in files if etree.fromstring(files[number]).xpath(f"{buyer} or {unit}", id=identifier)
        )

    def _accepted_in(self, name):
        return [held for held in self.held.values() if held.session == name]


def receipt(session, accepted):
    documents = "".join(
        f"<Dokument><NumerKSeFDokumentu>{each.number}</NumerKSeFDokumentu>"
        f"<DataNadaniaNumeruKSeF>{each.at}</DataNadaniaNumeruKSeF>"
        f"<SkrotDokumentu>{digest(each.content)}</SkrotDokumentu></Dokument>"
        for each in accepted
    )
    return (
        '<Potwierdzenie xmlns="http://upo.schematy.mf.gov.pl/KSeF/v4-3">'
        f"<NumerReferencyjnySesji>{session}</NumerReferencyjnySesji>{documents}</Potwierdzenie>"
    ).encode()


def conforming(model, data):
    """A missing field fails to load, and an unknown one does not come back."""
    for each in data if isinstance(data, list) else [data]:
        assert model.from_dict(each).to_dict() == each
    return data


class Handler(BaseHTTPRequestHandler):
    def handle_any(self):
        standin, content = self.server.standin, self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if len(content) < int(self.headers.get("Content-Length", 0)):
            # Its sender has died.
            return
        try:
            reply = standin.answer(self.command, self.path, self.headers, content)
        except Exception as breach:
            standin.breaches.append(f"{self.command} {self.path}: {breach!r}")
            reply = 500, None, {}
        if reply is None:
            return
        status, body, headers = reply
        is_json = isinstance(body, dict | list)
        body = json.dumps(body).encode() if is_json else body or b""
        self.send_response(status)
        kind = "application/json" if is_json else "application/xml"
        for name, value in {"Content-Type": kind, "Content-Length": len(body), **headers}.items():
            self.send_header(name, value)
        if standin.warning:
            self.send_header("X-System-Warning", standin.warning)
        self.end_headers()
        self.wfile.write(body)

    do_GET = do_POST = do_PUT = handle_any

    def log_message(self, *arguments):
        pass
