"""What staff do: set an issuer up, and decide about an invoice that did not get through."""

from collections.abc import Collection
from datetime import date, datetime
from urllib.parse import urlsplit

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q
from django.views.decorators.debug import sensitive_variables

from billing.ksef.addresses import check_qr_address, check_service
from billing.ksef.certificates import KeyPair, summary_of
from billing.ksef.files import check_is_invoice
from billing.ksef.guards import check_may_go
from billing.ksef.marks import was_printed_offline
from billing.ksef.queries import belonging_in_ksef
from billing.ksef.queue import enqueue
from billing.ksef.sealing import seal
from billing.models import Invoice, Issuer
from billing.models.ksef import KsefConnection, Submission
from config.common.refusal import N_, Bilingual, Refusal
from config.common.security import events

State, Login = Submission.State, KsefConnection.Login


@sensitive_variables()
@transaction.atomic
def set_login(
    issuer: Issuer,
    *,
    api_url: str,
    qr_url: str,
    is_test: bool,
    login: str,
    token: str = "",
    pair: KeyPair | None = None,
    by: User | None,
    now: datetime,
) -> KsefConnection:
    """Without a new secret the stored one stays, unless the address changed: it is never sent anywhere else."""
    check_service(api_url, is_test=is_test)
    check_qr_address(qr_url, is_test=is_test)
    if login == Login.CERTIFICATE and pair and not summary_of(pair.certificate).may_log_in:
        raise Refusal(N_("This certificate cannot log in. Choose one of the Authentication type, not the Offline one."))
    Issuer.objects.select_for_update(no_key=True).get(pk=issuer.pk)
    connection = KsefConnection.objects.select_for_update(no_key=True).filter(issuer=issuer).first()
    connection = connection or KsefConnection(issuer=issuer, is_test=is_test, businesses_from=now.date())
    if urlsplit(api_url)[:2] != urlsplit(connection.api_url)[:2] or login != connection.login:
        connection.sealed_token = connection.login_certificate = connection.sealed_login_key = ""
    if login == Login.TOKEN and token:
        connection.sealed_token = seal(token)
    if login == Login.CERTIFICATE and pair:
        connection.login_certificate, connection.sealed_login_key = pair.certificate, seal(pair.key)
    if not (connection.sealed_token or connection.sealed_login_key):
        raise Refusal(
            N_("Enter the token. A stored one is not used at a new address.")
            if login == Login.TOKEN
            else N_("Choose the certificate and its key. Stored ones are not used at a new address.")
        )
    if is_test != connection.is_test:
        _start_over(connection)
    if connection.qr_url not in ("", qr_url):
        connection.qr_revision += 1
    connection.api_url, connection.qr_url, connection.is_test, connection.login = api_url, qr_url, is_test, login
    connection.sealed_access, connection.access_until = "", None
    _want_check(connection)
    _save(connection, by=by, now=now)
    return connection


def _start_over(connection: KsefConnection) -> None:
    """Between a test service and the real one nothing carries over, and sending must be turned on afresh."""
    unsettled = connection.submissions.filter(state__in=Submission.UNSETTLED)
    if not connection.is_test and unsettled.exists():
        raise Refusal(N_("Real invoices are still on their way to KSeF, so this cannot become a test service."))
    unsettled.delete()
    connection.submissions.filter(wanted_number__gt="").update(wanted_session="", wanted_number="")
    connection.sessions.update(is_finished=True)
    connection.is_on, connection.swept_to = False, 0
    connection.offline_certificate = connection.sealed_offline_key = ""


@sensitive_variables()
@transaction.atomic
def set_offline_certificate(
    connection: KsefConnection, pair: KeyPair | None, *, by: User | None, now: datetime
) -> None:
    if pair and not summary_of(pair.certificate).may_sign_offline:
        raise Refusal(N_("This certificate cannot sign QR codes. Choose one of the Offline type."))
    connection = _locked(connection)
    if connection.offline_certificate not in ("", pair and pair.certificate):
        connection.offline_revision += 1
    connection.offline_certificate = pair.certificate if pair else ""
    connection.sealed_offline_key = seal(pair.key) if pair else ""
    _save(connection, by=by, now=now)


@transaction.atomic
def set_sending(
    connection: KsefConnection,
    *,
    is_on: bool,
    businesses_from: date,
    consumers_from: date | None,
    by: User | None,
    now: datetime,
) -> KsefConnection:
    connection = _locked(connection)
    if (businesses_from, consumers_from) != (connection.businesses_from, connection.consumers_from):
        connection.businesses_from, connection.consumers_from, connection.swept_to = businesses_from, consumers_from, 0
        _drop_unwanted(connection)
    connection.is_on = is_on
    _save(connection, by=by, now=now)
    return connection


def _drop_unwanted(connection: KsefConnection) -> None:
    """Only those that never left, and that no buyer can hold with the offline codes."""
    untouched = connection.submissions.filter(state=State.WAITING, session=None, decided_by=None)
    # Originals first, since one that stays keeps its corrections.
    for is_original in (True, False):
        wanted = Invoice.objects.filter(belonging_in_ksef(connection))
        originals = Q(invoice__corrects=None, invoice__lowers=None)
        unwanted = untouched.filter(originals if is_original else ~originals).exclude(invoice__in=wanted)
        for submission in unwanted.select_related("invoice").defer("invoice__frozen"):
            if not was_printed_offline(submission):
                submission.delete()


@transaction.atomic
def check_now(connection: KsefConnection) -> None:
    connection = _locked(connection)
    _want_check(connection)
    connection.save()


def _want_check(connection: KsefConnection) -> None:
    """Ends a pause after a failure, but not one that the service asked for."""
    if connection.failures:
        connection.failures, connection.paused_until = 0, None
    connection.check_wanted = True


def _locked(connection: KsefConnection) -> KsefConnection:
    return KsefConnection.objects.select_for_update(no_key=True).get(pk=connection.pk)


def _save(connection: KsefConnection, *, by: User | None, now: datetime) -> None:
    connection.changed_by, connection.changed_at = by, now
    connection.save()
    events.record("ksef_settings_changed", by, issuer=connection.issuer_id, is_on=connection.is_on)


@transaction.atomic
def send(invoice: Invoice, *, by: User) -> None:
    """Again, or although the settings leave it out. Its corrections follow it."""
    connection = _connection_for(invoice)
    if not connection.is_on:
        raise Refusal(N_("Sending to KSeF is off for this issuer."))
    check_is_invoice(invoice)
    check_may_go(invoice, issuer_nip=connection.issuer.nip)
    _requeue(_open_to_decision(invoice, connection), by=by)
    _take_corrections_along(invoice, connection)


@transaction.atomic
def send_rejected_again(connection: KsefConnection, *, by: User, among: Collection[int] | None = None) -> int:
    rejected = connection.submissions.filter(state=State.REJECTED).select_for_update(of=["self"], no_key=True)
    if among is not None:
        rejected = rejected.filter(pk__in=among)
    submissions = list(rejected.select_related("invoice").defer("invoice__frozen"))
    for submission in submissions:
        _requeue(submission, by=by)
    return len(submissions)


def _requeue(submission: Submission, *, by: User) -> None:
    """A file with a verdict against it is written afresh, in case a newer version of the program writes it better."""
    if submission.state == State.REJECTED and was_printed_offline(submission):
        submission.replaces_id = submission.replaces_id or submission.xml_id
    if submission.state != State.WAITING:
        submission.xml = None
    submission.state, submission.decided_by = State.WAITING, by
    submission.misses, submission.not_before = 0, None
    submission.set_cause(None)
    submission.save()


@transaction.atomic
def keep_outside(invoice: Invoice, *, reason: str, by: User) -> None:
    submission = _open_to_decision(invoice, _connection_for(invoice))
    if submission.state == State.WAITING and submission.session and not submission.session.is_judged:
        raise Refusal(N_("KSeF may have this invoice already. Wait for its answer."))
    submission.state, submission.decided_by = State.OUTSIDE, by
    submission.set_cause(Bilingual(reason))
    submission.save()


@transaction.atomic
def record_number(invoice: Invoice, *, number: str, is_our_file: bool, by: User) -> None:
    """For an invoice that reached KSeF by other means."""
    from ksef_client.utils.ksef_number import is_valid_ksef_number

    if not is_valid_ksef_number(number):
        raise Refusal(N_("This is not a KSeF number: its form or its check digits are wrong."))
    if not number.startswith(invoice.details.heading.seller.nip):
        raise Refusal(N_("This KSeF number belongs to another seller."))
    if other := Submission.objects.filter(number=number).exclude(invoice=invoice).first():
        raise Refusal(N_("Invoice %(number)s has this KSeF number."), number=other.invoice)
    connection = _connection_for(invoice)
    submission = _open_to_decision(invoice, connection)
    submission.xml = (submission.xml or invoice.xml_files.order_by("pk").last()) if is_our_file else None
    if is_our_file and submission.xml is None:
        raise Refusal(N_("No XML file of this invoice has been downloaded from here."))
    submission.state, submission.number, submission.decided_by = State.ACCEPTED, number, by
    submission.set_cause(None)
    submission.save()
    _take_corrections_along(invoice, connection)


def _take_corrections_along(original: Invoice, connection: KsefConnection) -> None:
    """A file that has gone nowhere yet is written again, to name the original's number."""
    correcting = Invoice.objects.filter(Q(corrects=original) | Q(lowers=original))
    enqueue(connection, correcting.filter(frozen__heading__is_specimen=connection.is_test))
    for submission in connection.submissions.filter(invoice__in=correcting, state=State.WAITING, session=None):
        if not was_printed_offline(submission):
            submission.xml = None
            submission.save(update_fields=["xml"])


def _connection_for(invoice: Invoice) -> KsefConnection:
    connection = KsefConnection.objects.select_for_update(no_key=True).filter(issuer=invoice.issuer_id).first()
    if connection is None:
        raise Refusal(N_("KSeF is not set up for this issuer."))
    if invoice.details.heading.is_specimen != connection.is_test:
        raise Refusal(N_("A test service gets only specimens, and the real one gets none."))
    return connection


def _open_to_decision(invoice: Invoice, connection: KsefConnection) -> Submission:
    enqueue(connection, Invoice.objects.filter(pk=invoice.pk))
    submission = Submission.objects.select_for_update(no_key=True).get(invoice=invoice)
    if submission.state == State.SENT:
        raise Refusal(N_("KSeF may have this invoice already. Wait for its answer."))
    if submission.state == State.ACCEPTED:
        raise Refusal(N_("KSeF has accepted this invoice. Only a correction can change it."))
    return submission
