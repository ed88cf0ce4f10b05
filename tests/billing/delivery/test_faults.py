"""Whose fault a refusal is, and what the outbox does about its own."""

import runpy
from datetime import timedelta
from smtplib import SMTPRecipientsRefused

import pytest
from aiosmtpd.smtp import AuthResult

from billing.delivery import queries
from billing.delivery.replies import Fault, fault_in
from billing.delivery.tasks import tick
from billing.models.delivery import Delivery
from billing.onboarding import seed
from config.common import clock
from config.settings import mail
from tests import world

ADDRESSES = ["a@example.com", "b@example.com", "c@example.com"]


@pytest.mark.parametrize(
    ("reply", "fault"),
    [
        ("554 5.7.1 <a@example.com>: Relay access denied", Fault.OURS),
        ("553 5.7.1 <x@example.com>: Sender address rejected: not owned by user", Fault.OURS),
        ("550 5.4.5 Daily user sending quota exceeded", Fault.OURS),
        ("550 5.1.8 Access denied, bad outbound sender", Fault.OURS),
        ("450 4.7.1 Error: too much mail", Fault.OURS),
        ("530 Must issue a STARTTLS command first", Fault.OURS),
        ("550 relay not permitted", Fault.OURS),
        ("550 5.1.1 <a@example.com>: Recipient address rejected: User unknown in relay recipient table", Fault.FINAL),
        ("552 5.2.2 Mailbox quota exceeded", Fault.FINAL),
        ("552 5.3.4 Message too big", Fault.FINAL),
        ("550 <spam@example.com> unknown at 10.5.7.1", Fault.FINAL),
        ("452 4.2.2 Mailbox full", Fault.PASSING),
    ],
)
def test_a_reply_is_read_for_whose_fault_it_is(reply, fault):
    assert fault_in(SMTPRecipientsRefused({"a": (int(reply[:3]), reply[4:].encode())})) == fault


def later(travel, minutes):
    travel((clock.now() + timedelta(minutes=minutes, seconds=1)).replace(tzinfo=None))
    tick()


def attempts():
    return list(Delivery.objects.order_by("pk").values_list("channel", "attempts"))


@pytest.mark.parametrize(
    "replies", [dict.fromkeys(ADDRESSES, "554 5.7.1 Relay access denied"), {"data": "550 5.4.5 Daily quota exceeded"}]
)
def test_our_own_fault_pauses_the_run_and_prints_nothing(billed, smtp, staff, travel, replies):
    smtp.replies = replies
    billed(*ADDRESSES)
    tick()
    tick()
    assert attempts() == [("email", 1), ("email", 0), ("email", 0)]
    later(travel, 1)
    assert attempts() == [("email", 1), ("email", 1), ("email", 0)]
    clerk, said = staff(seed.BILLING), next(iter(replies.values()))
    assert said in world.text_of(clerk.get("/office/"))
    assert "e-mail is paused. The next try is at 12:03" in world.text_of(clerk.get("/office/outbox/"))
    smtp.replies = {}
    clerk.post("/office/outbox/retry/")
    tick()
    assert (len(smtp.inbox), queries.mail_pause()) == (3, None)


def test_one_recipient_refused_by_policy_holds_up_the_rest_for_a_minute(billed, smtp, travel):
    smtp.replies[ADDRESSES[0]] = "550 5.7.1 Recipient is on the suppression list"
    billed(*ADDRESSES)
    tick()
    later(travel, 1)
    assert [message["To"] for message in smtp.inbox] == ADDRESSES[1:]


@pytest.mark.filterwarnings("ignore:Requiring AUTH", "ignore:Session.login_data")
@pytest.mark.parametrize("left_out", ["PLAIN", "LOGIN"])
def test_a_password_may_have_polish_letters(billed, start_smtp, settings, monkeypatch, travel, left_out):
    def check(server, session, envelope, mechanism, login):
        return AuthResult(success=login.password == "zażółć".encode(), handled=False)

    smtp = start_smtp(authenticator=check, auth_require_tls=False, auth_exclude_mechanism=[left_out])
    settings.EMAIL_HOST_USER, settings.EMAIL_HOST_PASSWORD = "plomyk", "gęślą"
    billed(ADDRESSES[0])
    tick()
    assert queries.mail_pause().cause_en.startswith("No connection to the mail server: 535")
    monkeypatch.setenv("EMAIL_URL", "smtp://plomyk:zażółć@127.0.0.1")
    settings.EMAIL_HOST_PASSWORD = runpy.run_path(mail.__file__)["EMAIL_HOST_PASSWORD"]
    later(travel, 1)
    assert len(smtp.inbox) == 1
