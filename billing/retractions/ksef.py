"""The way back for a KSeF number typed on the wrong invoice. What KSeF itself has accepted has none."""

from billing.models.ksef import Submission
from billing.retractions.way import Asked, Way, listed
from config.common.indexes import unindexed
from config.common.refusal import N_, Bilingual, Refusal

State = Submission.State


def _forget_number(submission: Submission, asked: Asked) -> None:
    own = Submission.objects.select_for_update(no_key=True).get(pk=submission.pk)
    corrections = Submission.objects.filter(invoice__corrects=own.invoice_id)
    if gone := corrections.filter(state__in=[State.SENT, State.ACCEPTED]).first():
        raise Refusal(N_("Its correction %(number)s has gone to KSeF with this number."), number=gone.invoice)
    # Stopped, so that staff say whether it is sent, kept outside or given another number.
    own.state, own.number, own.decided_by = State.STOPPED, "", asked.by
    own.set_cause(Bilingual(asked.reason))
    own.save()


KSEF_NUMBER = Way(
    name="ksef-number",
    title=N_("KSeF number entered by staff"),
    effect=N_("The invoice waits for a decision again: send it, keep it outside KSeF or enter the right number."),
    permission="billing.change_submission",
    # KSeF's own answer comes with its time.
    standing=lambda: Submission.objects.filter(
        unindexed(state=State.ACCEPTED, receipt=None), accepted_at=None, wanted_number=""
    ),
    owner="invoice__customer",
    describe=lambda submission: listed(submission.invoice, submission.number),
    undo=_forget_number,
)
