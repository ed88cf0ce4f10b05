"""The staff's page of one customer: what answers a call, the timeline, notes, and editing."""

import re
from decimal import Decimal

from django.urls import reverse

from billing.delivery.sweep import sweep
from billing.ledger.payments import enter_payment
from billing.models import Note
from billing.office import timeline
from billing.onboarding import seed
from billing.tickets.operations import Words, open_ticket
from config.common import clock
from customers.models import Contract, Customer
from tests import world
from tests.world import text_of

PAGE = "/office/customers/1001/"


def test_it_answers_a_call_about_a_high_bill(home, january, settle, staff):
    settle(home, "2026-03-01", 1600)
    response = staff(seed.SERVICE).get(PAGE, {"unit": "m3"})
    page = text_of(response)
    # 4400 kWh × 17.416 gr + 7.16 zł is 773.46 net and 951.36 gross. January's was 480.08.
    assert "To pay · PGE Obrót S.A. 1 431,44 zł" in page
    assert "Why is this bill higher?" in page
    assert "Difference: +471,28 zł" in page
    assert [each.now for each in response.context["months"][:2]] == [400, 200]
    assert "/admin/" not in response.text.split("<main")[1]


def test_one_timeline_holds_everything_newest_first(home, january, travel, staff, monkeypatch):
    list(sweep(clock.now()))
    paid_on = travel("2026-02-03").date()
    enter_payment(january.issuer, home.customer, amount=Decimal(100), day=paid_on, title="", key="k", by=None)
    ticket = open_ticket(home.customer, "question", Words("?"), now=travel("2026-02-04"))
    home.customer.notes.create(text="Dzwoniła", at=travel("2026-02-05"))
    world.read(world.contract(), "2026-02-05", 1234)
    clerk = staff(seed.AUDIT)

    def titles(**query):
        return [" ".join(event.title.split()) for _strand, event, _debt in clerk.get(PAGE, query).context["events"]]

    every = ["Note", f"Question {ticket}", "Payment", f"By post: {january}", f"Settlement {january}"]
    every += ["Reading 1 200 m³", "Reading 1 000 m³"]
    assert (titles(), titles(only="readings"), titles(only="?", page="²")) == (every, every[5:], every)
    monkeypatch.setattr(timeline, "PAGE_SIZE", 3)
    assert [title for page in (1, 2, 3, 4) for title in titles(page=page)] == every


def test_a_note_comes_up_on_its_day_until_it_is_done(home, staff, travel, visitor):
    clerk, url = staff(seed.SERVICE), reverse("office:new_note", args=[1001])
    typed = {"key": "a", "text": "Oddzwonić", "follow_up_on": "05.01.2026"}
    assert "This day has passed" in text_of(clerk.post(url, typed | {"follow_up_on": "05.01.2025"}))
    for _twice in range(2):
        clerk.post(url, typed)
    note = Note.objects.get()
    assert "Notes to follow up" not in text_of(clerk.get("/office/"))

    travel("2026-01-05")
    clerk, done = staff(seed.SERVICE), reverse("office:followed_up", args=[note.pk])
    link = re.search(r'href="([^"]+)">Notes to follow up', clerk.get("/office/").text)[1]
    assert done in clerk.get(link).text
    clerk.post(done)
    assert "Notes to follow up" not in text_of(clerk.get("/office/"))
    clerk.post(reverse("office:take_back", args=["follow-up", note.pk]), {"reason": "Nie odebrała", "confirm": ""})
    assert done in clerk.get(PAGE).text


def test_staff_enter_and_see_a_reported_change_in_use(home, staff):
    clerk, url = staff(seed.SERVICE), reverse("office:report_use", args=[home.pk])
    clerk.post(url, {"annual_m3": "900", "reason": "Pompa ciepła"})
    assert not home.use_reports.exists()
    page = text_of(clerk.post(url, {"annual_m3": "900", "reason": "Pompa ciepła", "confirm": ""}, follow=True))
    assert "Reported change in use 900 m³ a year 2026-01-01 · Pompa ciepła" in page


def test_details_and_settings_are_edited_in_the_office(home, january, staff):
    clerk, url = staff(seed.SERVICE), reverse("office:edit_customer", args=[1001])
    typed = clerk.get(url).context["form"].initial | {"name": "Żaneta Nowa"}
    assert "Was the NIP a typo" in text_of(clerk.post(url, typed | {"nip": world.NIP}))
    assert clerk.post(url, typed).url == PAGE
    assert Customer.objects.get().name == "Żaneta Nowa"

    url = reverse("office:contract_settings", args=[home.pk])
    clerk.post(url, clerk.get(url).context["form"].initial | {"annual_m3": 900, "point_address": "ul. Inna 1"})
    assert Contract.objects.values_list("annual_m3", "point__address").get() == (900, "ul. Inna 1")


def test_of_several_contracts_one_is_shown_in_full(home, staff):
    other, strangers = world.contract(customer=1001), world.contract()
    shown = [staff(seed.AUDIT).get(PAGE, {"contract": each.pk}).context["contract"] for each in (other, strangers)]
    assert shown == [other, home]
