"""Ways back for what was granted to a debtor, and for their disputes."""

from dataclasses import replace

from billing.ledger import reliefs
from billing.models import Dispute, Relief
from billing.retractions.money import withdraw_letter
from billing.retractions.way import Asked, Way, listed, remove, zloty
from config.common.refusal import N_, Message, Refusal

Kind = Relief.Kind
_END_IT = N_("It was no mistake: end it from today, and charge nothing for the days on which it held")


def _take_back(relief: Relief, asked: Asked) -> Message | None:
    today = asked.now.date()
    if not asked.is_ticked:
        reliefs.withdraw(relief, today=today, by=asked.by)
    elif relief.ended_on:
        raise Refusal(N_("It ended on %(day)s already."), day=relief.ended_on)
    else:
        reliefs.end(relief, today=today)
    if relief.letter and not hasattr(relief.letter, "withdrawal"):
        return withdraw_letter(relief.letter, replace(asked, is_ticked=False))
    return None


def _describe(relief: Relief) -> Message:
    amount = sum(item.amount for item in relief.items.all())
    return listed(relief.granted_on, zloty(amount) if amount and relief.kind != Kind.WAIVER else "", relief.reason)


def _way(kind: str, title: str, effect: str, option: str = "") -> Way[Relief]:
    return Way(
        name=f"relief-{kind}",
        title=title,
        effect=effect,
        option=option,
        permission=Relief.PERMISSIONS[kind],
        standing=lambda: Relief.objects.standing().filter(kind=kind),
        owner="customer",
        describe=_describe,
        undo=_take_back,
    )


_DUE_AS_BEFORE = N_("The earlier due dates apply again, and interest runs from them.")
INSTALMENTS = _way(Kind.INSTALMENTS, N_("Instalment plan"), _DUE_AS_BEFORE, _END_IT)
DEFERRAL = _way(Kind.DEFERRAL, N_("Deferred due date"), _DUE_AS_BEFORE, _END_IT)
PAUSE = _way(Kind.PAUSE, N_("Pause in collection"), N_("Reminders, interest and notices go on as before."), _END_IT)
WRITE_OFF = _way(Kind.WRITE_OFF, N_("Write-off"), N_("The debt is owed again, from its own due date."))
WAIVER = _way(Kind.WAIVER, N_("Waiver of interest"), N_("The next note charges this interest."))
DISPUTE = Way(
    name="dispute",
    title=N_("Dispute"),
    effect=N_("It is removed, and no longer stops a cut."),
    permission="billing.change_complaint",
    standing=Dispute.objects.all,
    owner="customer",
    describe=lambda dispute: listed(dispute.filed_on, dispute.ended_on),
    undo=remove,
)
