"""What integrators have met in the service, and what it warns of."""

from datetime import timedelta

import pytest

from billing.ksef import sending, tasks
from billing.models.ksef import KsefConnection, KsefSession, Submission
from config.common import clock
from tests.billing.ksef.standin import declined
from tests.billing.ksef.steps import states, submission, warnings
from tests.billing.ksef.test_sending import assert_all_arrived, trouble


@pytest.mark.parametrize("code", [21155, 21173, 21180, 21184])
def test_a_refusal_about_the_session_says_nothing_against_the_invoice(connection, settled, ksef, work, code):
    [invoice] = settled()
    ksef.faults["send_single"].append(declined(code, "Sesja niedostępna"))
    ksef.faults["close"].append(declined(code, "Sesja niedostępna"))
    work(1)
    assert (states(), trouble()) == (["waiting"], "")
    assert f"{code} Sesja niedostępna" in submission(invoice).cause_en
    work(2)
    assert_all_arrived([invoice], ksef)
    assert len(ksef.sessions) == 2


def test_sessions_that_always_fail_hold_up_only_their_own_invoices(connection, settled, ksef, work):
    stuck = []
    for _session in range(sending.MOST_UNFINISHED):
        stuck += settled()
        work(1)
        ksef.broken.update(ksef.sessions)
    [later] = settled()
    work(2)
    assert states() == ["sent", "sent", "sent", "accepted"]
    assert "HTTP 500" in submission(stuck[0]).cause_en
    work(3, seconds=4 * 3600)
    work(3)
    assert_all_arrived([*stuck, later], ksef)


def test_a_failing_session_is_asked_about_ever_more_rarely(connection, settled, ksef, work):
    invoices = settled()
    work(1)
    ksef.broken.update(ksef.sessions)
    work(16)
    # After 0, 1, 3, 7 and 15 minutes.
    assert ksef.calls.count("status") == 5
    ksef.broken.clear()
    work(2, seconds=15 * 60)
    assert_all_arrived(invoices, ksef)


def test_statuses_and_receipts_together_keep_to_their_one_limit(connection, settled, ksef, work, monkeypatch, travel):
    """Three slow sessions and four receipts at each turn would be 1680 questions an hour, of 1200 allowed."""
    monkeypatch.setattr(sending, "BATCH_SIZE", 1)
    monkeypatch.setattr("billing.ksef.verdicts._put_off", lambda *given: None)
    settled(7)
    ksef.is_slow = True
    work(3)
    Submission.objects.filter(state="waiting").update(state="accepted", wanted_session="lost", wanted_number="1")
    work(4, seconds=15)
    ksef.calls.clear()
    work(12, seconds=15)
    assert ksef.calls.count("status") + ksef.calls.count("invoice_receipt") <= 1200 * 3 // 60
    assert ksef.calls.count("invoice_receipt") > 12
    assert (trouble(), KsefSession.objects.filter(is_finished=False).count()) == ("", 3)


def test_the_services_warnings_reach_staff_for_a_week(connection, settled, ksef, work, travel, office, caplog):
    settled()
    ksef.warning = "[API-1]: <b>Wersja</b> zostanie wycofana | [CERT-2]: Zmiana klucza"
    work()
    assert warnings() == {"Technical warnings from KSeF": 2}
    assert "[API-1]: <b>Wersja</b> zostanie wycofana" in office("issuer", connection.issuer)
    assert caplog.text.count("Zmiana klucza") == 1
    travel(clock.today() + timedelta(days=8))
    tasks.tick()
    assert warnings() == {}
    assert KsefConnection.objects.get().failures == 0
