from typing import Any

from billing.delivery import mailing, printing, queries
from billing.delivery.sweep import sweep
from config.common import clock, commands
from config.common.numbering import check_may_issue
from config.common.refusal import N_, Message
from config.common.words import say


class Command(commands.Command):
    help = "Sends the e-mails that are due and makes print batches of the rest, without waiting for a worker."

    def handle(self, **options: Any) -> None:
        check_may_issue()
        mailing.end_interrupted(clock.now())
        found = sum(sweep(clock.now()))
        sent = sum(mailing.send_due())
        list(printing.gather(clock.now()))
        made = list(filter(None, printing.make_batches(clock.now())))
        summary = N_("New documents: %(found)s. E-mails sent: %(sent)s. Print batches made: %(made)s.")
        self.stdout.write(say(Message(summary, found=found, sent=sent, made=len(made))))
        for count, words, _link in queries.tasks(clock.today()):
            self.stdout.write(f"{words}: {count}")
