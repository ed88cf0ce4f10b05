import sys
from datetime import timedelta

import pytest

from billing.ksef import operations, queue, sending, tasks
from billing.ksef.deadlines import deadline_of, oldest_in_time
from billing.ksef.files import xml_of
from billing.ksef.queries import ready_to_hand_over, with_ksef_number
from billing.ksef.service import Service
from billing.models import Invoice, Issuer
from billing.models.ksef import KsefConnection, KsefReceipt, KsefSession, Submission
from config.common import clock
from config.common.refusal import Refusal
from tests import world
from tests.billing.ksef import keys, steps
from tests.billing.ksef.standin import JUNK, LOST_REPLY, LOST_REQUEST, TOKEN, Failure, Session, declined
from tests.billing.ksef.steps import change_buyer, clerk, parsed, states, submission
from tests.world import day


def ready():
    return list(ready_to_hand_over(Invoice.objects.order_by("pk")))


def trouble():
    return KsefConnection.objects.get().cause_en


def assert_all_arrived(invoices, ksef):
    assert set(ksef.held) == {each.number for each in invoices}
    for invoice in invoices:
        held, ours = ksef.held[invoice.number], submission(invoice)
        assert (ours.state, ours.number, ours.cause) == ("accepted", held.number, None)
        assert held.content == xml_of(invoice)
        assert held.number.encode() in bytes(ours.receipt.content)
    assert not KsefSession.objects.filter(is_finished=False).exists()


def test_nothing_is_sent_or_held_until_sending_is_turned_on(issuer, settled, ksef, work):
    invoices = settled()
    work()
    assert ksef.calls == []
    steps.log_in(issuer, ksef)
    work(3)
    assert (ksef.calls.count("redeem"), ksef.sessions, states(), ready()) == (1, {}, [], invoices)


def test_several_go_in_one_batch_and_wait_for_their_numbers(connection, settled, ksef, work):
    invoices, [consumers] = settled(3), settled(nip="")
    ksef.page_size = 2
    assert ready() == [consumers]
    work(1)
    assert (states(), ready()) == (["sent"] * 3, [consumers])
    work(1)
    assert_all_arrived(invoices, ksef)
    assert [each.is_batch for each in ksef.sessions.values()] == [True]
    assert not any(each.offline for each in ksef.held.values())
    assert (KsefReceipt.objects.count(), ready()) == (1, [*invoices, consumers])
    numbers = with_ksef_number(Invoice.objects.order_by("pk")).values_list("ksef_number", flat=True)
    assert list(numbers) == [*(ksef.held[each.number].number for each in invoices), None]


def test_an_idle_turn_asks_nothing_and_writes_nothing(connection, settled, ksef, work, django_assert_num_queries):
    settled(), settled(nip="")
    work()
    ksef.calls.clear()
    with django_assert_num_queries(7) as captured:
        tasks.tick()
    assert ksef.calls == []
    assert all(query["sql"].startswith("SELECT") for query in captured)


@pytest.mark.parametrize("kind", ["ec", "rsa"])
def test_logging_in_with_a_certificate(issuer, settled, ksef, work, kind):
    steps.connect(issuer, ksef, login="certificate", pair=keys.pair_of("Login", kind))
    invoices = settled()
    work(1)
    assert "460 Niepoprawny certyfikat" in trouble()
    ksef.certificates.append(keys.certificate_of("Login", kind))
    work()
    assert_all_arrived(invoices, ksef)
    assert trouble() == ""


def test_a_wrong_token_is_reported_but_never_repeated(issuer, settled, ksef, work, caplog):
    steps.connect(issuer, ksef, token="a-mistyped-secret")
    invoices = settled()
    work(1)
    assert "The KSeF login failed" in trouble()
    assert "450" in caplog.text
    assert "a-mistyped-secret" not in f"{KsefConnection.objects.values().get()} {caplog.text}"
    steps.log_in(issuer, ksef)
    work()
    assert_all_arrived(invoices, ksef)


def test_no_secret_is_stored_or_logged_in_the_clear(connection, settled, ksef, work, caplog):
    caplog.set_level("DEBUG")
    operations.set_offline_certificate(connection, keys.pair_of("Offline"), by=None, now=clock.now())
    settled(2)
    work()
    seen = f"{KsefConnection.objects.values().get()} {caplog.text}"
    for secret in (TOKEN, keys.pair_of("Offline").key.splitlines()[1], *ksef.access):
        assert secret not in seen


def test_secrets_survive_a_rotated_key_and_a_lost_one_is_explained(connection, settled, ksef, work, settings):
    invoices, old = settled(), settings.SECRET_KEY
    settings.SECRET_KEY = "another"
    work(1)
    assert "Enter them again" in trouble()
    settings.SECRET_KEY_FALLBACKS = [old]
    work()
    assert_all_arrived(invoices, ksef)


SINGLE = ["redeem", "open_single", "send_single", "close", "status", "verdicts", "session_receipt"]
BATCH = ["open_batch", "upload", "close"]


@pytest.mark.parametrize("fault", [LOST_REQUEST, LOST_REPLY])
@pytest.mark.parametrize(("count", "step"), [*((1, step) for step in SINGLE), *((2, step) for step in BATCH)])
def test_whatever_is_lost_each_invoice_arrives_once(connection, settled, ksef, work, count, step, fault):
    invoices = settled(count)
    ksef.faults[step].append(fault)
    work(7)
    assert not ksef.faults[step]
    assert_all_arrived(invoices, ksef)
    assert sum(len(each.verdicts) for each in ksef.sessions.values()) == count


@pytest.mark.parametrize(
    ("step", "fault", "cause"),
    [
        ("open_single", Failure(503, b"<html>Przerwa</html>"), "KSeF is out of service: HTTP 503"),
        ("open_single", declined(21470, "Nieznany klucz"), "KSeF declined the request: HTTP 400 21470 Nieznany klucz"),
        ("open_single", Failure(403, {"detail": "Brak uprawnień"}), "HTTP 403 Brak uprawnień"),
        ("open_single", JUNK, "reply cannot be used"),
        ("public_keys", Failure(200, b"<html>Portal</html>"), "HTTP 200"),
    ],
)
def test_a_failure_is_put_into_words_and_tried_again(connection, settled, ksef, work, step, fault, cause):
    invoices = settled()
    ksef.faults[step].append(fault)
    work(1)
    assert cause in trouble()
    work()
    assert_all_arrived(invoices, ksef)


def test_a_withdrawn_access_token_leads_to_a_new_login(connection, settled, ksef, work):
    invoices = settled()
    work(1)
    ksef.access.clear()
    work()
    assert_all_arrived(invoices, ksef)
    assert ksef.calls.count("redeem") == 2


def test_a_worker_killed_in_the_middle_is_taken_over_when_its_lease_ends(connection, settled, ksef, work, monkeypatch):
    invoices = settled(2)
    with monkeypatch.context() as patch:
        patch.setattr(Service, "close", lambda *given: sys.exit())
        with pytest.raises(SystemExit):
            tasks.tick()
    KsefConnection.objects.update(leased_to="the dead", leased_until=clock.now() + timedelta(minutes=10))
    ksef.calls.clear()
    work(9)
    assert ksef.calls == []
    work(3)
    assert_all_arrived(invoices, ksef)


def test_after_a_restore_from_backup_the_duplicates_take_their_first_numbers(connection, settled, ksef, work):
    invoices = settled(5)
    work()
    Submission.objects.all().delete()
    KsefConnection.objects.update(swept_to=0)
    work(3)
    assert_all_arrived(invoices, ksef)
    assert ksef.calls.count("invoice_receipt") == 5


def test_a_different_file_under_the_same_number_is_not_adopted(connection, settled, ksef, work):
    [invoice] = settled()
    ksef.take(Session(world.NIP, {}), xml_of(invoice).replace(b"480.08", b"999.99"))
    work()
    ours = submission(invoice)
    assert (ours.state, ours.number, ready()) == ("rejected", "", [])
    assert f"a different file with this invoice number, as {ksef.held[invoice.number].number}" in ours.cause_en


def test_a_duplicate_that_cannot_be_proved_goes_to_staff(connection, settled, ksef, work):
    [invoice] = settled()
    ksef.take(Session(world.NIP, {}), xml_of(invoice))
    ksef.faults["invoice_receipt"] += [declined(21178, "Brak UPO")] * 6
    work(7, seconds=3600)
    assert "gives no receipt" in submission(invoice).cause_en
    operations.send(invoice, by=clerk())
    work()
    assert_all_arrived([invoice], ksef)


@pytest.mark.parametrize("loss", ["forgotten", "stuck", "broken", "no receipt", "garbled receipt"])
def test_a_session_that_never_ends_well_is_given_up(connection, settled, ksef, work, loss):
    invoices = settled(2)
    work(1)
    if loss == "forgotten":
        ksef.sessions.clear()
    ksef.faults["status"] += [Failure(500)] * 2 * (loss == "broken")
    ksef.faults["session_receipt"] += [JUNK] * (loss == "garbled receipt")
    ksef.is_slow, ksef.gives_session_receipts = loss == "stuck", loss != "no receipt"
    work(2, seconds=4 * 3600)
    ksef.is_slow = False
    work()
    assert_all_arrived(invoices, ksef)


def test_an_outage_is_waited_out_ever_more_slowly_and_late_invoices_go_as_offline(
    connection, settled, ksef, work, travel
):
    late = settled(2)
    ksef.is_down = True
    work(30)
    # After 0, 1, 3, 7 and 15 minutes.
    assert len(ksef.calls) == 5
    assert "KSeF cannot be reached" in trouble()
    travel("2026-02-07")
    fresh = settled(2)
    ksef.is_down = False
    work(3)
    assert_all_arrived(late + fresh, ksef)
    assert [ksef.held[each.number].offline for each in late + fresh] == [True, True, False, False]


def test_it_waits_as_long_as_a_rate_limit_asks_even_when_staff_are_impatient(connection, settled, ksef, work):
    invoices = settled()
    ksef.faults["open_single"].append(Failure(429, {"status": {"code": 429}}, {"Retry-After": "1800"}))
    work(1)
    ksef.calls.clear()
    operations.check_now(connection)
    work(28)
    assert ksef.calls == []
    work(4)
    assert_all_arrived(invoices, ksef)


def test_a_long_queue_keeps_to_a_session_a_minute_and_three_at_once(connection, settled, ksef, work, monkeypatch):
    monkeypatch.setattr(sending, "BATCH_SIZE", 2)
    monkeypatch.setattr(queue, "SWEPT_A_TURN", 3)
    invoices = settled(8)
    ksef.is_slow = True
    work(4, seconds=15)
    assert len(ksef.sessions) == 1
    work(6)
    assert len(ksef.sessions) == 3
    ksef.is_slow = False
    work()
    assert_all_arrived(invoices, ksef)
    assert ksef.calls.count("redeem") == 1


def test_a_rejection_keeps_its_cause_and_holds_up_only_itself_and_its_corrections(connection, settled, ksef, work):
    bad, good = settled(2)
    ksef.statuses[bad.number] = 450
    correction = change_buyer(bad, name="Wspólnota Zmyślona")
    work(4)
    assert (states(), ready()) == (["rejected", "accepted", "waiting"], [good])
    assert submission(bad).cause_en == "KSeF answered with status 450. Nie przyjęto: <b>powód</b>"
    with pytest.raises(Refusal, match="must name the KSeF number of PGE/2026/000001"):
        xml_of(correction)
    ksef.statuses.clear()
    assert operations.send_rejected_again(connection, by=clerk()) == 1
    work(4)
    assert_all_arrived([bad, good, correction], ksef)
    assert parsed(correction).findtext(".//NrKSeFFaKorygowanej") == ksef.held[bad.number].number


def test_an_invoice_declined_at_the_door_is_rejected_too(connection, settled, ksef, work):
    [invoice] = settled()
    ksef.faults["send_single"].append(declined(21405, "Błąd walidacji"))
    work(3)
    assert (states(), len(ksef.sessions), trouble()) == (["rejected"], 1, "")
    assert "21405 Błąd walidacji" in submission(invoice).cause_en


def test_the_services_own_error_is_no_rejection_and_is_retried_ever_more_slowly(connection, settled, ksef, work):
    [invoice] = settled()
    ksef.statuses[invoice.number] = 550
    work(12)
    # Sent in turn 1, and put off for 1, 2, 4 and 8 minutes in turns 2, 4, 7 and 12.
    assert (states(), len(ksef.sessions)) == (["waiting"], 4)
    ksef.statuses.clear()
    work(9)
    assert_all_arrived([invoice], ksef)


def test_a_queued_correction_is_written_again_when_its_original_is_sent_after_all(connection, settled, ksef, work):
    [invoice] = settled()
    operations.keep_outside(invoice, reason="Pomyłka", by=clerk())
    correction, ksef.is_down = change_buyer(invoice, name="Wspólnota Zmyślona"), True
    work(1)
    operations.send(invoice, by=clerk())
    ksef.is_down = False
    work(4)
    assert parsed(correction).findtext(".//NrKSeFFaKorygowanej") == ksef.held[invoice.number].number


def test_a_correction_of_an_invoice_kept_outside_says_so(connection, settled, ksef, work):
    [invoice] = settled()
    operations.keep_outside(invoice, reason="Awaria całkowita", by=clerk())
    correction = change_buyer(invoice, name="Wspólnota Zmyślona")
    work()
    assert_all_arrived([correction], ksef)
    assert (parsed(correction).findtext(".//NrKSeFN"), ready()) == ("1", [invoice, correction])


def test_a_correction_exported_earlier_is_written_again_once_its_original_has_a_number(issuer, settled, ksef, work):
    [invoice] = settled()
    correction = change_buyer(invoice, name="Wspólnota Zmyślona")
    assert parsed(correction).findtext(".//NrKSeFN") == "1"
    steps.connect(issuer, ksef)
    work(4)
    assert_all_arrived([invoice, correction], ksef)
    assert (parsed(correction).findtext(".//NrKSeF"), correction.xml_files.count()) == ("1", 2)


def test_each_kind_of_buyer_has_its_own_first_day(connection, settled, ksef, work, travel):
    _earlier = settled(), settled(nip="")
    travel("2026-02-09")
    business, consumer = *settled(), *settled(nip="")
    steps.turn_on(connection, businesses_from=day("2026-02-09"))
    work()
    assert_all_arrived([business], ksef)
    steps.turn_on(connection, businesses_from=day("2026-02-09"), consumers_from=day("2026-02-07"))
    work()
    assert_all_arrived([business, consumer], ksef)


def test_a_first_day_set_too_early_can_be_put_right_before_anything_leaves(connection, settled, ksef, work):
    invoices = settled()
    ksef.is_down = True
    work(1)
    steps.turn_on(connection, businesses_from=day("2026-03-01"))
    ksef.is_down = False
    work()
    assert (states(), ksef.held, ready()) == ([], {}, invoices)


def test_turned_off_it_stops_talking_and_holds_nothing_back(connection, settled, ksef, work):
    invoices = settled()
    work(1)
    steps.turn_on(connection, is_on=False)
    ksef.calls.clear()
    work()
    assert (ksef.calls, ready()) == ([], invoices)
    steps.turn_on(connection)
    work(1)
    assert_all_arrived(invoices, ksef)


def test_an_invoice_kept_outside_while_its_session_opens_does_not_leave(connection, settled, ksef, work, monkeypatch):
    first, second = settled(2)
    open_batch = Service.open_batch

    def interrupted(*given, **more):
        operations.keep_outside(first, reason="Pomyłka", by=clerk())
        return open_batch(*given, **more)

    monkeypatch.setattr(Service, "open_batch", interrupted)
    work(3)
    assert_all_arrived([second], ksef)


@pytest.mark.parametrize("is_test", [False, True])
def test_a_test_service_gets_only_specimens_and_the_real_one_none(issuer, settled, ksef, work, is_test):
    steps.connect(issuer, ksef, is_test=is_test)
    [real] = settled()
    Issuer.objects.update(is_specimen=True)
    [specimen] = settled()
    sent, kept = (specimen, real) if is_test else (real, specimen)
    with pytest.raises(Refusal, match="only specimens"):
        operations.send(kept, by=clerk())
    work()
    assert_all_arrived([sent], ksef)


def test_specimens_left_in_the_queue_do_not_follow_to_the_real_service(issuer, settled, ksef, work):
    Issuer.objects.update(is_specimen=True)
    steps.connect(issuer, ksef, is_test=True)
    settled()
    ksef.is_down = True
    work(1)
    ksef.is_down = False
    connection = steps.log_in(issuer, ksef, is_test=False)
    assert not connection.is_on
    steps.turn_on(connection)
    work()
    assert (states(), ksef.held) == ([], {})


@pytest.mark.parametrize(
    ("issued", "deadline"),
    [
        ("2026-02-05", "2026-02-06"),
        ("2026-02-06", "2026-02-09"),
        ("2026-04-03", "2026-04-07"),
        ("2026-12-23", "2026-12-28"),
    ],
    ids=["weekday", "weekend", "Easter", "Christmas"],
)
def test_the_deadline_is_the_next_working_day(issued, deadline):
    assert deadline_of(day(issued)) == day(deadline)
    assert oldest_in_time(day(deadline)) == day(issued)
