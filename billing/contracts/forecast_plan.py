"""Changes how a contract pays forecasts, within what its tariff group allows (PGNiG pt 4.3)."""

from datetime import datetime

from django.contrib.auth.models import User
from django.db import transaction

from billing.corrections.cancelling import cancel_invoices
from billing.invoices.cases import load_case
from billing.invoices.forecast_plans import plans_allowed
from billing.invoices.forecasts import issue_forecasts
from billing.models import Invoice
from config.common.refusal import N_, Message, Refusal, Refusals


@transaction.atomic
def set_plan(
    contract_id: int, *, months: int, level: bool, schedule: bool, now: datetime, by: User | None
) -> list[Invoice]:
    """Sets the plan, or with no months ends the forecasts. Gives the invoices that follow from it today.

    Instalments whose days have not begun are cancelled.
    """
    case, today = load_case(contract_id, lock=True), now.date()
    contract = case.contract
    if months not in (0, *(plans_allowed(case, today) or [1])):
        raise Refusal(N_("This group is settled too often for such a plan."))
    plan: dict[str, int] = {"pays_forecasts": bool(months)}
    if months:
        plan |= {"forecast_months": months, "level_forecasts": level, "forecast_schedule": schedule}
    if all(getattr(contract, name) == value for name, value in plan.items()):
        raise Refusal(N_("This is the plan already in force."))
    for name, value in plan.items():
        setattr(contract, name, value)
    contract.save(update_fields=list(plan))
    why = Message(N_("The plan of forecasts has changed."))
    ahead = {each: why for each in case.open_forecasts if each.period_start > today}
    cancelled = cancel_invoices(ahead, now=now, by=by) if ahead else []
    issued, skipped = issue_forecasts(now=now, contract_ids=[contract_id])
    if skipped:
        raise Refusals(N_("The plan's forecasts cannot be issued:"), skipped)
    return [*cancelled, *issued]
