"""Ways back for changes to a contract. Where they touch billed days, corrections are drafted as for any changed fact."""

from django.db.models import Exists, OuterRef, Q, QuerySet

from billing.models import UseReport
from billing.retractions.way import Asked, Way, listed
from config.common.refusal import N_, Message, Refusal
from customers.contracts.terms import withdraw_terms
from customers.models import Contract, Qualification, Suspension, Terms


def _changes_of_terms() -> QuerySet[Terms]:
    earlier = Terms.objects.filter(contract=OuterRef("contract"), valid_from__lt=OuterRef("valid_from"))
    return Terms.objects.filter(Exists(earlier))


def _withdraw_qualification(qualification: Qualification, _asked: Asked) -> None:
    contract, day = qualification.contract, qualification.valid_from
    if _changes_of_terms().filter(contract=contract, valid_from=day, reason=Terms.Reason.QUALIFICATION).exists():
        withdraw_terms(contract.pk, day=day)
    qualification.delete()


def _mark(contract_id: int) -> None:
    """Its forecasts may rest on what was taken back."""
    Contract.objects.filter(pk=contract_id).update(needs_recheck=True)


def _remove(row: Suspension | UseReport, _asked: Asked) -> None:
    row.delete()
    _mark(row.contract_id)


def _suspend_again(suspension: Suspension, _asked: Asked) -> None:
    if later := suspension.contract.suspensions.filter(start__gt=suspension.start).first():
        raise Refusal(N_("Supply was suspended again on %(day)s. Take that back first."), day=later.start)
    suspension.end = None
    suspension.save()
    _mark(suspension.contract_id)


def _restore_connection(contract: Contract, _asked: Asked) -> Message:
    """Brings back what was declared before the latest change, from the history of changes."""
    earlier = Q(reconnected_on=None) | Q(reconnected_on__lt=contract.reconnected_on)
    before = contract.history.filter(earlier).order_by("history_id").last()
    if before is None:
        raise Refusal(N_("The earlier declaration is not on record. Change it in the contract's settings."))
    contract.reconnected_on, contract.annual_m3, contract.profile = (
        before.reconnected_on,
        before.annual_m3,
        before.profile,
    )
    contract.save(update_fields=["reconnected_on", "annual_m3", "profile"])
    _mark(contract.pk)
    return Message(N_("The declared use is %(m3)s m³ a year again."), m3=contract.annual_m3)


def _of_terms(terms: Terms) -> Message:
    groups = " / ".join(filter(None, (terms.seller_group, terms.operator_group)))
    return listed(terms.contract.point, terms.valid_from, terms.get_reason_display(), groups, f"{terms.capacity} kWh/h")


TERMS = Way(
    name="terms",
    title=N_("Change of terms"),
    effect=N_(
        "The earlier terms run on. A choice of settlement can be made again, and a capacity that these terms fixed is "
        "free. If the days are invoiced, corrections are drafted for your approval."
    ),
    permission="customers.change_contract",
    standing=_changes_of_terms,
    owner="contract__customer",
    describe=_of_terms,
    undo=lambda terms, _asked: withdraw_terms(terms.contract_id, day=terms.valid_from),
)
QUALIFICATION = Way(
    name="qualification",
    title=N_("Yearly qualification"),
    effect=N_("It is removed with the change of group that it made, and the contract is proposed again."),
    permission="customers.change_contract",
    standing=Qualification.objects.all,
    owner="contract__customer",
    describe=lambda each: listed(each.contract.point, each.read_on, f"{each.annual_m3} m³", each.group),
    undo=_withdraw_qualification,
)
SUSPENSION = Way(
    name="suspension",
    title=N_("Suspension of supply"),
    effect=N_(
        "Supply counts as never suspended. A fee for it, and estimates made meanwhile, are put right separately."
    ),
    permission="customers.change_contract",
    standing=Suspension.objects.all,
    owner="contract__customer",
    describe=lambda each: listed(each.contract.point, each.start, each.get_ground_display()),
    undo=_remove,
)
RESUMPTION = Way(
    name="resumption",
    title=N_("Resumption of supply"),
    effect=N_("Supply counts as still suspended."),
    permission="customers.change_contract",
    standing=lambda: Suspension.objects.exclude(end=None),
    owner="contract__customer",
    describe=lambda each: listed(each.contract.point, each.end),
    undo=_suspend_again,
)
CONNECTION = Way(
    name="connection",
    title=N_("Change of connection"),
    effect=N_("The use that was declared before it counts again, and so do the earlier readings."),
    permission="customers.change_contract",
    standing=lambda: Contract.objects.exclude(reconnected_on=None),
    owner="customer",
    describe=lambda contract: listed(contract.point, contract.reconnected_on, f"{contract.annual_m3} m³"),
    undo=_restore_connection,
)
USE_REPORT = Way(
    name="use-report",
    title=N_("Reported change in use"),
    effect=N_("Forecasts no longer follow this figure."),
    permission="customers.change_contract",
    standing=UseReport.objects.all,
    owner="contract__customer",
    describe=lambda report: listed(report.contract.point, report.reported_on, report),
    undo=_remove,
)
