"""Cuts a failing story down to the events that it needs, and tells it."""

from billing.ledger.interest_notes import uncharged_interest
from billing.ledger.queries import accounts_of
from billing.models import Entry
from config.common import clock
from tests.simulation import slips
from tests.simulation.office import live


def shrink(story):
    """Drops ever smaller runs of events for as long as the story still fails. Each round's attempts share an office."""
    numbers = [n for n, each in enumerate(story.events) if each in story.kept]
    numbers = [n for n in numbers if story.events[n] not in (story.move_in, story.move_out)]
    size = max(1, len(numbers) // 2)
    while size:
        for start in reversed(range(0, len(numbers), size)):
            fewer = numbers[:start] + numbers[start + size :]
            if live([story.keeping(fewer)])[0].failure:
                numbers = fewer
        size //= 2
    return story.keeping(numbers)


def told(story, *, with_accounts=False):
    """Lives a story alone, and gives its events, its verdict and the command that replays it."""
    accounts = []
    (life,) = live([story], watch=lambda office: accounts.extend(_statement(office)) if with_accounts else None)
    payer = "what is billed" if story.pays_as_billed else "what the twin pays"
    lines = [f"Life {story.seed}: pays {payer}, {'late' if story.is_late_payer else 'on time'}."]
    lines += [f"  {each.day} {'!' if isinstance(each, slips.Slip) else ' '} {each}" for each in story.kept]
    only = "" if story.only is None else f" --only {','.join(map(str, sorted(story.only))) or 0}"
    replay = f'make simulate ARGS="--life {story.seed}{only}"'
    return "\n".join([*lines, *accounts, life.failure or "The twins agree.", f"Replay: {replay}"])


def _statement(office):
    yield "With slips:" if office.lives[0].twin else "The twin:"
    for entry in Entry.objects.select_related("invoice__corrects", "customer").order_by("pk"):
        what, invoice = entry.kind, entry.invoice
        if invoice:
            what = f"{invoice.sequence} {invoice.kind} {invoice.period_start} to {invoice.period_end}, {invoice.volume_m3} m³"
            what += f", of {invoice.corrects.sequence}" if invoice.corrects else ""
        yield f"  {entry.date} {entry.customer.number} {entry.amount:>10} {what}"
    for account in accounts_of(office.life_of, clock.today()):
        for line in uncharged_interest(account).values():
            yield f"  Not yet noted: {line.amount} zł of interest on {line.document}, due on {line.due_on}"
