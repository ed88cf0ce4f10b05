import pytest
from cryptography.hazmat.primitives.serialization import Encoding
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from ksef_client.config import KsefEnvironment, KsefQrEnvironment

from billing.ksef import operations
from billing.ksef.addresses import check_qr_address, check_service
from billing.ksef.files import xml_of
from billing.ksef.marks import marks_of
from billing.ksef.queries import can_sign_offline
from billing.ksef.sealing import unseal
from billing.models.ksef import KsefConnection
from billing.onboarding import seed
from config.common import clock
from config.common.refusal import Refusal
from tests import world
from tests.billing.ksef import keys, steps
from tests.billing.ksef.standin import TOKEN, ksef_number
from tests.billing.ksef.steps import states, submission, warnings
from tests.world import text_of


@pytest.fixture
def form(ksef):
    return {"api_url": f"{ksef.url}/", "qr_url": steps.QR_URL, "login": "token", "token": TOKEN}


def uploads(name="Login", *, key=None, until="2030-01-01", encoding=Encoding.PEM):
    certificate = keys.certificate_of(name, until=until).public_bytes(encoding)
    return {
        "certificate": SimpleUploadedFile("a.crt", certificate),
        "key": SimpleUploadedFile("a.key", key or keys.key_file(name, password="tajne hasło", encoding=encoding)),
        "password": "tajne hasło",
    }


def test_from_nothing_to_a_receipt(issuer, settled, ksef, work, office, form):
    [invoice] = settled()
    assert "not set up" in office("issuers")
    office("login", issuer)
    assert b"http" not in office.response.content.partition(b"<main")[2]
    assert "being checked" in office("login", issuer, **form)
    work(1)
    assert "The login works" in office("issuer", issuer)

    scope = {"is_on": "on", "businesses_from": "1.02.2026"}
    assert "already issued that will be sent: 1" in office("sending", issuer, **scope)
    assert not KsefConnection.objects.get().is_on
    assert "sending is on" in office("sending", issuer, **scope, confirm="1")
    assert "waiting to be sent It is due in KSeF by 2026-02-09" in office("invoice", invoice)
    assert "has not picked up yet: 1" in office("overview")
    work()
    number = ksef.held[invoice.number].number
    assert f"accepted by KSeF {number}" in office("overview")
    assert "Download the receipt" in office("invoice", invoice)
    assert number in office("receipt", invoice)


def test_a_secret_is_never_shown_back_and_is_kept_only_for_its_address(issuer, office, form):
    office("login", issuer, **form | {"qr_url": "nonsense"})
    assert TOKEN.encode() not in office.response.content
    office("login", issuer, **form)
    sealed = KsefConnection.objects.get().sealed_token
    for page in ("login", "issuer"):
        office(page, issuer)
        assert not any(secret.encode() in office.response.content for secret in (TOKEN, sealed))
    assert "Saved" in office("login", issuer, **form | {"token": ""})
    assert "Enter the token" in office("login", issuer, **form | {"token": "", "api_url": "https://other.invalid"})
    connection = KsefConnection.objects.get()
    assert (unseal(connection.sealed_token), connection.api_url) == (TOKEN, form["api_url"].rstrip("/"))


@pytest.mark.parametrize("encoding", [Encoding.PEM, Encoding.DER])
def test_certificates_are_uploaded_with_their_encrypted_keys(issuer, office, form, encoding):
    shown = office("login", issuer, **form | {"login": "certificate"}, **uploads(encoding=encoding))
    assert "Login Serial number 01F20A5D352AE590 valid until 2030-01-01" in shown
    assert "Offline Serial number" in office("offline", issuer, **uploads("Offline", encoding=encoding))
    connection = KsefConnection.objects.get()
    assert (connection.sealed_token, unseal(connection.sealed_login_key)) == ("", keys.pair_of("Login").key)
    assert "Offline Serial number" not in office("offline", issuer, remove="on")


def test_bad_settings_are_explained_and_nothing_is_stored(issuer, office, form):
    by_certificate = form | {"login": "certificate"}
    for fields, error in [
        (form | {"api_url": "http://ksef.invalid"}, "must begin with https://"),
        (form | {"api_url": "https://user:word@ksef.invalid"}, "address alone"),
        (form | {"api_url": "https://ksef.invalid:port"}, "not a web address"),
        (form | {"qr_url": f"{steps.QR_URL}/invoice/"}, "Leave out “/invoice”"),
        (form | {"qr_url": f"{steps.QR_URL}/Certificate/Nip"}, "Leave out “/Certificate/Nip”"),
        (by_certificate | uploads("Offline"), "cannot log in"),
        (form | {"token": ""}, "Enter the token"),
        (by_certificate, "Choose the certificate and its key"),
        (by_certificate | {"key": uploads()["key"]}, "Choose both"),
        (by_certificate | uploads() | {"password": "wrong"}, "cannot be read"),
        (by_certificate | uploads() | {"password": ""}, "cannot be read"),
        (by_certificate | uploads(key=b"not a key"), "cannot be read"),
        (by_certificate | uploads(key=keys.key_file("Another")), "belongs to another certificate"),
        (by_certificate | uploads(until="2025-06-30"), "expired on 2025-06-30"),
        (by_certificate | uploads() | {"certificate": uploads()["key"]}, "not a certificate"),
    ]:
        assert error in office("login", issuer, **fields)
    assert not KsefConnection.objects.exists()


def test_the_tick_must_agree_with_an_address_of_the_ministrys():
    """Only text is compared here."""
    for environment, is_test in ((KsefEnvironment.PROD, True), (KsefEnvironment.DEMO, False)):
        check_service(environment.value, is_test=not is_test)
        with pytest.raises(Refusal, match="must not get"):
            check_service(f"{environment.value}/v2", is_test=is_test)


def test_the_qr_address_must_be_of_the_same_environment():
    """Only text is compared here."""
    check_qr_address(KsefQrEnvironment.PROD.value, is_test=False)
    check_qr_address(KsefQrEnvironment.DEMO.value, is_test=True)
    for wrong, words in ((KsefQrEnvironment.TEST, "another environment"), (KsefEnvironment.PROD, "of their own")):
        with pytest.raises(Refusal, match=words):
            check_qr_address(wrong.value, is_test=False)


def test_a_login_certificate_is_not_taken_for_the_offline_one(connection, office):
    assert "cannot sign QR codes" in office("offline", connection.issuer, **uploads("Login"))
    assert KsefConnection.objects.get().offline_certificate == ""
    KsefConnection.objects.update(offline_certificate=keys.pair_of("Login").certificate)
    assert "cannot sign QR codes" in office("issuer", connection.issuer)
    assert warnings() == {"Offline certificates of the wrong type": 1}
    assert not can_sign_offline(KsefConnection.objects.get(), clock.today())


def test_staff_are_warned_that_tokens_end(connection, ksef, office, travel):
    assert "due to end after 2026-12-31" in office("issuer", connection.issuer)
    for today in ("2026-10-02", "2027-01-04"):
        travel(today)
        assert warnings() == {"KSeF logins to move from a token to a certificate by 2026-12-31": 1}
    steps.log_in(connection.issuer, ksef, login="certificate", pair=keys.pair_of("Login"))
    assert warnings() == {}


def test_real_invoices_in_the_queue_stop_a_change_to_a_test_service(connection, settled, work, office, form):
    settled()
    work(1)
    assert "still on their way" in office("login", connection.issuer, **form, is_test="on")


def test_check_now_ends_the_pause_after_a_failure(connection, settled, ksef, work, office):
    settled()
    ksef.is_down = True
    work(4)
    assert "cannot be reached" in office("issuer", connection.issuer)
    assert "cannot be reached" in office("overview")
    ksef.is_down = False
    office("check", connection.issuer, go="1")
    work(1)
    assert states() == ["sent"]


@pytest.fixture
def rejected(connection, settled, ksef, work):
    [invoice] = settled()
    ksef.statuses[invoice.number] = 450
    work()
    ksef.statuses.clear()
    return invoice


def test_a_rejection_shows_its_cause_as_text_and_can_be_sent_again(rejected, work, office, staff):
    assert warnings() == {"Invoices rejected by KSeF or stopped": 1}
    assert "Invoices rejected by KSeF or stopped 1" in text_of(staff(seed.BILLING).get(reverse("office:home")))
    assert "Nie przyjęto: <b>powód</b>" in office("overview")
    assert "Nie przyjęto: <b>powód</b>" in office("invoice", rejected)
    assert "waiting to be sent" in office("send", rejected, go="1")
    work(1)
    assert "Wait for its answer" in office("keep_outside", rejected, reason="Pomyłka")
    work(1)
    assert "Only a correction" in office("send", rejected, go="1")
    assert warnings() == {}


def test_all_rejected_are_sent_again_at_once(rejected, office):
    assert "Send all rejected invoices again" in office("issuer", rejected.issuer)
    assert "queued again: 1" in office("send_rejected", rejected.issuer, go="1")
    assert states() == ["waiting"]


def test_keeping_it_outside_records_who_and_why(rejected, office):
    shown = office("keep_outside", rejected, reason="Nabywca z zagranicy")
    assert "kept outside KSeF Nabywca z zagranicy" in shown
    assert "Last decision by: staff-" in shown
    assert (warnings(), marks_of(rejected)) == ({}, None)


@pytest.mark.parametrize(("is_our_file", "codes"), [("on", 1), ("", 0)])
def test_a_number_got_by_other_means_is_checked_and_printed(rejected, settled, office, is_our_file, codes):
    number = ksef_number(world.NIP, clock.today(), 0xABC)
    assert "check digits are wrong" in office("record_number", rejected, number=number.replace("ABC", "ABD"))
    assert "another seller" in office("record_number", rejected, number=ksef_number(steps.OTHER_NIP, clock.today(), 1))
    assert number in office("record_number", rejected, number=number.lower(), is_our_file=is_our_file)
    marks = marks_of(rejected)
    assert (marks.number, len(marks.codes)) == (number, codes)
    assert f"{rejected} has this KSeF number" in office("record_number", settled()[0], number=number)


def test_a_number_typed_on_the_wrong_invoice_is_taken_back(rejected, settled, office, staff):
    number = ksef_number(world.NIP, clock.today(), 0xABC)
    office("record_number", rejected, number=number)
    url = f"/office/take-back/ksef-number/{submission(rejected).pk}/"
    assert staff(seed.BILLING).post(url, {"reason": "Nie ta faktura", "confirm": ""}).status_code == 302
    assert (submission(rejected).state, submission(rejected).number) == ("stopped", "")
    right = settled()[0]
    office("record_number", right, number=number)
    assert submission(right).number == number


def test_one_consumers_invoice_is_sent_on_request_with_its_correction(connection, settled, ksef, work, office):
    invoice, _other = settled(2, nip="")
    correction = steps.change_buyer(invoice, name="Żaneta Zmyślona")
    work(1)
    office("send", invoice, go="1")
    assert "waits for the KSeF number of the invoice that it corrects" in office("invoice", correction)
    work(4)
    assert list(ksef.held) == [invoice.number, correction.number]
    assert submission(invoice).number.encode() in xml_of(correction)


def test_a_customer_sees_the_number_but_no_rejection(rejected, visitor, staff, work):
    url = rejected.get_absolute_url()
    own = visitor(world.login_of(rejected.contract))
    assert "waiting for its KSeF number" in text_of(own.get(url))
    assert "Nie przyjęto" not in text_of(own.get(url))
    assert "Nie przyjęto" in text_of(staff(seed.SERVICE).get(url))
    operations.send(rejected, by=steps.clerk())
    work()
    assert submission(rejected).number in text_of(own.get(url))


def test_staff_are_warned_before_the_deadline_even_when_the_worker_is_down(connection, settled, travel):
    settled(2), settled(nip="")
    assert warnings() == {}
    for today in ("2026-02-07", "2026-02-09"):
        travel(today)
        assert warnings() == {"Invoices that must reach KSeF by 2026-02-09": 2}
    travel("2026-02-10")
    assert warnings() == {"Invoices past their KSeF deadline": 2}


def test_staff_are_warned_of_no_sending_a_failing_login_and_an_ending_certificate(issuer, settled, ksef, work):
    settled(nip="")
    assert warnings() == {}
    settled()
    assert warnings() == {"Issuers that invoice businesses and do not send to KSeF": 1}
    steps.connect(issuer, ksef, login="certificate", pair=keys.pair_of("Login", until="2026-03-08"))
    work(1)
    assert warnings() == {"KSeF connections that fail": 1, "KSeF certificates ending within 30 days": 1}
