from billing.models import Ticket
from billing.onboarding import seed
from billing.tickets.operations import Words, open_ticket, write_as_customer
from config.common import clock
from tests.world import text_of, ticks

QUEUE = "/office/tickets/waiting/"


def asked(home, kind="question", text="Kiedy faktura?", **details):
    return open_ticket(home.customer, kind, Words(text), now=clock.now(), **details)


def test_plain_changes_of_address_are_carried_out_at_once(home, staff):
    asked(home, "address", "", address="ul. Nowa 1, 00-000 Przykładowo"), asked(home)
    clerk = staff(seed.SERVICE)
    clerk.post(QUEUE, {"row": ticks(clerk.get(QUEUE, {"tick": "plain"})), "action": "address"})
    home.customer.refresh_from_db()
    assert home.customer.postal_address == "ul. Nowa 1, 00-000 Przykładowo"
    assert [each.status for each in Ticket.objects.order_by("pk")] == ["done", "open"]


def test_a_common_reply_closes_no_request_with_words_that_staff_have_not_seen(home, staff):
    first, second, clerk = asked(home), asked(home), staff(seed.SERVICE)
    shown = ticks(clerk.get(QUEUE, {"tick": "all"}))
    write_as_customer(second, Words("I jeszcze jedno"), now=clock.now())
    sent = {"row": shown, "action": "reply", "text": "Jutro.", "status": "done", "confirm": ""}
    assert f"Replies sent: 1. Not done: 1. {second}," in text_of(clerk.post(QUEUE, sent, follow=True))
    assert first.posts.last().text == "Jutro."


def test_answering_one_opens_the_next(home, staff):
    first, second = asked(home), asked(home)
    answered = staff(seed.SERVICE).post(first.get_absolute_url(), {"text": "Jutro.", "status": "done", "key": "k"})
    assert answered.url == second.get_absolute_url()
