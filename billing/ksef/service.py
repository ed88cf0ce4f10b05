"""The only module that talks to KSeF. Whatever goes wrong on the way comes out as `Trouble`."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any

from django.utils import timezone
from django.views.decorators.debug import sensitive_variables
from ksef_client import KsefClient, KsefClientOptions
from ksef_client.exceptions import KsefHttpError
from ksef_client.models import (
    CollectiveIdentifierInvoicesQueryResponseItem,
    FormCode,
    PublicKeyCertificateUsage,
    SessionInvoiceStatusResponse,
    SessionStatusResponse,
)
from ksef_client.services.sessions import BatchSessionHandle, OnlineSessionHandle
from ksef_client.services.workflows import AuthCoordinator, BatchSessionWorkflow, OnlineSessionWorkflow
from ksef_client.utils.zip_utils import build_zip

from billing.ksef.sealing import seal, unseal
from billing.models.ksef import KsefConnection, KsefSession
from config.common.refusal import N_, Refusal

FA3 = FormCode(system_code="FA (3)", schema_version="1-0E", value="FA")
PAGE_SIZE = 1000
# An access token must outlast the turn that starts with it.
_SPARE = timedelta(minutes=5)
_USUAL_WAIT, _LONGEST_WAIT = 60, 24 * 3600
_LONGEST_QUOTE = 500
_COLLECTED_A_PAGE = 500
# Statuses and receipts share a limit of 1200 requests an hour and 10 a second. This pace makes 1125 an hour.
_A_QUESTION, _QUESTIONS_SAVED_UP = timedelta(seconds=3.2), 10
# The session is full, unknown, in the wrong state, or suspended for maintenance.
_ABOUT_THE_SESSION = {"21155", "21173", "21180", "21184"}


class Trouble(Refusal):
    """The service could not be reached, or did not do what was asked."""

    code = "ksef_trouble"


class Declined(Trouble):
    """It understood the request and will not carry it out, so asking again is no use."""

    code = "ksef_declined"


class SessionUnusable(Declined):
    """It declines because of the session, and has nothing against what was sent in it."""

    code = "ksef_session_unusable"


class Faulty(Trouble):
    """It is there, but fails or talks nonsense, perhaps only about this one thing."""

    code = "ksef_faulty"


class LoggedOut(Trouble):
    code = "ksef_logged_out"


class RateLimited(Trouble):
    code = "ksef_rate_limited"

    def __init__(self, wait: timedelta) -> None:
        super().__init__(N_("KSeF's rate limit was reached."))
        self.wait = wait


class OutOfQuestions(Exception):
    """No status or receipt may be asked for just now. Nothing is wrong, and sending can go on."""


class Service:
    def __init__(self, connection: KsefConnection) -> None:
        self._connection = connection
        self._secrets: list[str] = []
        self.warnings: set[str] = set()

    @cached_property
    def _client(self) -> KsefClient:
        options = KsefClientOptions(self._connection.api_url, timeout_seconds=20, system_warning_handler=self._warned)
        return KsefClient(options)

    @property
    def was_asked(self) -> bool:
        return "_client" in vars(self)

    def hang_up(self) -> None:
        if self.was_asked:
            self._client.close()

    @sensitive_variables()
    def log_in(self) -> None:
        connection = self._connection
        coordinator = AuthCoordinator(self._client.auth)
        common: dict[str, Any] = {
            "context_identifier_type": "Nip",
            "context_identifier_value": connection.issuer.nip,
            "poll_interval_seconds": 1,
            "max_attempts": 20,
        }
        try:
            with self._talking():
                if connection.login == KsefConnection.Login.TOKEN:
                    key = self._public_key(PublicKeyCertificateUsage.KSEFTOKENENCRYPTION)
                    token = self._secret(connection.sealed_token)
                    result = coordinator.authenticate_with_ksef_token(token=token, **key, **common)
                else:
                    result = coordinator.authenticate_with_xades(
                        certificate_pem=connection.login_certificate,
                        private_key_pem=self._secret(connection.sealed_login_key),
                        subject_identifier_type="certificateSubject",
                        **common,
                    )
                access = result.tokens.access_token
                until = datetime.fromisoformat(access.valid_until or "")
        # The library reports a failed or endless login by the first two. None of them says anything of a session.
        except (RuntimeError, TimeoutError, Declined, Faulty) as error:
            said = error.params["cause"] if isinstance(error, Trouble) else self._quote(str(error))
            raise Trouble(N_("The KSeF login failed: %(cause)s"), cause=said) from None
        connection.note(sealed_access=seal(access.token), access_until=until, access_nip=connection.issuer.nip)

    def open_single(self) -> OnlineSessionHandle:
        access = self._access()
        with self._talking():
            key = self._public_key(PublicKeyCertificateUsage.SYMMETRICKEYENCRYPTION)
            workflow = OnlineSessionWorkflow(self._client.sessions)
            handle = workflow.open_session(form_code=FA3, access_token=access, **key)
            _check_reference(handle.reference_number)
            return handle

    def send_single(self, handle: OnlineSessionHandle, xml: bytes, *, offline: bool, replaces: str | None) -> None:
        with self._talking():
            handle.send_invoice(xml, offline_mode=offline, hash_of_corrected_invoice=replaces)

    def open_batch(self, files: Mapping[str, bytes], *, offline: bool) -> BatchSessionHandle:
        access, archive = self._access(), build_zip(dict(files))
        with self._talking():
            key = self._public_key(PublicKeyCertificateUsage.SYMMETRICKEYENCRYPTION)
            workflow = BatchSessionWorkflow(self._client.sessions, self._client.http_client)
            handle = workflow.open_session(
                form_code=FA3, zip_bytes=archive, offline_mode=offline, access_token=access, **key
            )
            _check_reference(handle.reference_number)
            return handle

    def upload(self, handle: BatchSessionHandle) -> None:
        with self._talking():
            handle.upload_parts()

    def close(self, session: KsefSession) -> None:
        access, sessions = self._access(), self._client.sessions
        close = sessions.close_batch_session if session.is_batch else sessions.close_online_session
        with self._talking():
            close(session.reference, access)

    def status(self, session: KsefSession) -> SessionStatusResponse:
        access = self._access_for_a_question()
        with self._talking():
            return self._client.sessions.get_session_status(session.reference, access)

    def verdicts(self, session: KsefSession) -> list[SessionInvoiceStatusResponse]:
        access, found, further = self._access(), [], None
        with self._talking():
            while True:
                page = self._client.sessions.get_session_invoices(
                    session.reference, page_size=PAGE_SIZE, continuation_token=further, access_token=access
                )
                found += page.invoices
                if not (page.invoices and (further := page.continuation_token)):
                    return found

    def session_receipt(self, session: KsefSession, page: str) -> bytes:
        access = self._access_for_a_question()
        with self._talking():
            return self._client.sessions.get_session_upo(session.reference, page, access_token=access)

    def invoice_receipt(self, session_reference: str, number: str) -> bytes:
        access = self._access_for_a_question()
        with self._talking():
            return self._client.sessions.get_session_invoice_upo_by_ksef(session_reference, number, access_token=access)

    def collected_invoices(self, identifiers: Sequence[str]) -> list[CollectiveIdentifierInvoicesQueryResponseItem]:
        access, lookup = self._access(), self._client.collective_identifiers
        with self._talking():
            return list(lookup.iter_invoices(identifiers, page_size=_COLLECTED_A_PAGE, access_token=access))

    def _warned(self, header: str) -> None:
        self.warnings.update(filter(None, map(self._quote, header.split("|"))))

    def _access_for_a_question(self) -> str:
        now = timezone.now()
        rested = now - _QUESTIONS_SAVED_UP * _A_QUESTION
        spent_until = max(self._connection.questions_spent_until or rested, rested) + _A_QUESTION
        if spent_until > now:
            raise OutOfQuestions
        self._connection.note(questions_spent_until=spent_until)
        return self._access()

    def _access(self) -> str:
        until = self._connection.access_until
        is_ours = self._connection.access_nip == self._connection.issuer.nip
        if until is None or until < timezone.now() + _SPARE or not is_ours:
            self.log_in()
        return self._secret(self._connection.sealed_access)

    def _public_key(self, usage: PublicKeyCertificateUsage) -> dict[str, Any]:
        """Fetched each time, since the Ministry rotates them."""
        key = self._client.security.get_public_key_certificate(usage)
        return {"public_certificate": key.certificate, "public_key_id": key.public_key_id}

    def _secret(self, sealed: str) -> str:
        self._secrets.append(unseal(sealed))
        return self._secrets[-1]

    def _quote(self, text: str) -> str:
        """The service's own words, which must not carry a secret back to a page or a log."""
        for secret in self._secrets:
            text = text.replace(secret, "***")
        return " ".join(text.replace("\0", "").split())[:_LONGEST_QUOTE]

    @contextmanager
    def _talking(self) -> Iterator[None]:
        try:
            yield
        except KsefHttpError as error:
            raise self._trouble(error) from None
        # The library checks a reply by building its models from it.
        except (ValueError, TypeError, KeyError, AttributeError) as error:
            raise Faulty(N_("KSeF's reply cannot be used: %(cause)s"), cause=self._quote(str(error))) from None

    def _trouble(self, error: KsefHttpError) -> Trouble:
        if error.status_code == 429:
            # The library cuts the wait to five minutes, but an hourly limit can ask for more.
            asked = error.retry_after_raw or ""
            seconds = int(asked) if asked.isdecimal() else error.retry_after or _USUAL_WAIT
            return RateLimited(timedelta(seconds=min(seconds, _LONGEST_WAIT)))
        if not error.status_code:
            return Trouble(N_("KSeF cannot be reached: %(cause)s"), cause=self._quote(str(error.__cause__ or error)))
        said = list(_explanation(error.response_body))
        cause = self._quote(" ".join([f"HTTP {error.status_code}", *said]))
        if error.status_code >= 500:
            return Faulty(N_("KSeF is out of service: %(cause)s"), cause=cause)
        declined = Declined if _ABOUT_THE_SESSION.isdisjoint(said) else SessionUnusable
        kind = {400: declined, 401: LoggedOut}.get(error.status_code, Trouble)
        return kind(N_("KSeF declined the request: %(cause)s"), cause=cause)


def _check_reference(reference: str) -> None:
    """The library lets a missing one through."""
    if not re.fullmatch(r"[0-9A-Za-z-]{36}", reference):
        raise ValueError(f"referenceNumber {reference!r}")


def _explanation(body: object) -> Iterator[str]:
    """The words in either of the two shapes that the service gives its errors."""
    if isinstance(body, list):
        for each in body:
            yield from _explanation(each)
    elif isinstance(body, dict):
        keys = "exception exceptionDetailList exceptionCode exceptionDescription detail errors code description details"
        yield from _explanation([body.get(key) for key in keys.split()])
    elif isinstance(body, str | int):
        yield str(body)
