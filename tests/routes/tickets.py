from billing.tickets.attachments import CheckedFile
from billing.tickets.operations import Words, open_ticket
from config.common import clock
from tests.routes import LOGGED_IN, OFFICE

WRITERS = {"owner", "service", "billing"}
RULES = [
    (LOGGED_IN, "portal:tickets"),
    ({"owner"}, "portal:amend_move_out portal:withdraw_ticket"),
    ({"owner", *OFFICE}, "ticket attachment"),
    (WRITERS, "ticket_kinds new_ticket"),
    (OFFICE, "office:tickets office:follow_ups"),
    (
        {"service", "billing"},
        "office:ticket_to_complaint office:edit_customer office:contract_settings office:report_use office:new_note office:followed_up",
    ),
]
ALLOWED_TO_POST = {"ticket": WRITERS, "complaint": WRITERS}


def arguments(contract):
    words = Words("?", [CheckedFile("a.pdf", b"%PDF-")])
    ticket = open_ticket(contract.customer, "move_out", words, now=clock.now(), contract=contract, day=clock.today())
    of_ticket = "ticket portal:amend_move_out portal:withdraw_ticket office:ticket_to_complaint"
    return {name: {"pk": ticket.pk} for name in of_ticket.split()} | {
        "attachment": {"pk": ticket.posts.get().attachments.get().pk},
        "office:followed_up": {"pk": contract.customer.notes.create(text="?", at=clock.now()).pk},
        "new_ticket": {"number": contract.customer.number, "kind": "question"},
    }
