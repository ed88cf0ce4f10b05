"""The forms that grant relief. The address may fill one in: `?instalments=`, `day`, `invoice`, `reason`, `ticket`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.ledger import reliefs
from billing.ledger.debts import Debt
from billing.ledger.interest_notes import uncharged_interest
from billing.ledger.queries import Account, account_of
from billing.models import Relief, Ticket
from billing.office.accounts import account_at, url_of
from billing.office.tickets import heading_of, ticket_behind
from billing.tickets.operations import carry_out
from config.common import clock
from config.common import forms as typed
from config.common.access import require, staff_only, user_of
from config.common.numbers import format_money
from config.common.pages import Done, OnceForm, form_page
from config.common.refusal import N_, Message, Refusal
from config.common.words import show

Kind = Relief.Kind


class ReliefForm(OnceForm):
    debts = forms.TypedMultipleChoiceField(
        label=gettext_lazy("Documents"),
        coerce=int,
        widget=forms.CheckboxSelectMultiple,
        error_messages={
            "invalid_choice": gettext_lazy("The account has changed meanwhile. Choose the documents again.")
        },
    )
    reason = forms.CharField(
        label=gettext_lazy("Reason"),
        max_length=200,
        help_text=gettext_lazy("The customer can read it in a copy of their data."),
    )

    def __init__(self, *args: Any, account: Account, invoice: str, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["reason"] = self.fields.pop("reason")
        if field := self.fields.get("debts"):
            offered = self.offered(account)
            named = [debt for debt in offered if str(debt.entry.invoice_id) == invoice]
            late = [debt for debt in offered if debt.was_late(account.today)]
            field.choices = [(debt.entry.pk, _in_words(debt)) for debt in offered]  # type: ignore[attr-defined]
            field.initial = [debt.entry.pk for debt in named or late or offered]

    @staticmethod
    def offered(account: Account) -> list[Debt]:
        return account.standing.open_debts


def _in_words(debt: Debt) -> str:
    left = format_money(debt.open) if debt.open else _("paid")
    return f"{debt.entry.reference} · {left} · {_('due')} {show(debt.due_on)}"


class InstalmentsForm(ReliefForm):
    instalments = typed.WholeNumberField(
        label=gettext_lazy("Number of monthly instalments"), min_value=2, max_value=reliefs.MOST_INSTALMENTS
    )
    day = typed.DateField(label=gettext_lazy("The first is due on"))


class DeferralForm(ReliefForm):
    day = typed.DateField(label=gettext_lazy("New due date"))


class PauseForm(ReliefForm):
    debts = None  # type: ignore[assignment]
    day = typed.DateField(label=gettext_lazy("Last day of the pause"))
    stops_interest = forms.BooleanField(label=gettext_lazy("Charge no interest for these days"), required=False)


class WaiverForm(ReliefForm):
    for_good = forms.BooleanField(label=gettext_lazy("Waive their future interest too"), required=False)

    @staticmethod
    def offered(account: Account) -> list[Debt]:
        return reliefs.interest_bearing(account)


@dataclass(frozen=True)
class Page:
    form: type[ReliefForm]
    grant: Callable[..., Relief]
    submit: str
    intro: str


PAGES: dict[str, Page] = {
    Kind.INSTALMENTS: Page(
        InstalmentsForm,
        reliefs.agree_instalments,
        N_("Agree the plan"),
        N_("An instalment bears no interest and draws no reminder until it is late. Interest up to today stands."),
    ),
    Kind.DEFERRAL: Page(
        DeferralForm,
        reliefs.defer,
        N_("Defer the due date"),
        N_("Until the new day these documents bear no interest and draw no reminder. Interest up to today stands."),
    ),
    Kind.PAUSE: Page(
        PauseForm,
        reliefs.pause,
        N_("Pause collection"),
        N_("No reminder, interest note or notice is issued, and supply is not cut for debt. Due dates stand."),
    ),
    Kind.WRITE_OFF: Page(
        ReliefForm,
        reliefs.write_off,
        N_("Write off"),
        N_("What is unpaid comes off the account, with the interest that is not on a note yet. VAT does not change."),
    ),
    Kind.WAIVER: Page(
        WaiverForm,
        reliefs.waive_interest,
        N_("Waive the interest"),
        N_("These documents bear no interest up to today. What notes have charged for them is given back."),
    ),
}


def _interest(account: Account) -> object:
    """Gives the interest that no note has charged yet, or None if a rate is lacking."""
    try:
        return sum(line.amount for line in uncharged_interest(account).values())
    except Refusal:
        return None


def _for_the_customer(relief: Relief, account: Account) -> Message:
    documents = ", ".join(dict.fromkeys(relief.items.values_list("debt__reference", flat=True)))
    if relief.kind == Kind.DEFERRAL:
        return Message(N_("The new due date of %(documents)s is %(day)s."), documents=documents, day=relief.last_day)
    first, *others = account.schedule_of(relief)
    return Message(
        N_(
            "We agree to instalments for %(documents)s. There are %(count)s, and the first, of %(amount)s zł, "
            "is due on %(day)s. The portal lists them all."
        ),
        documents=documents,
        count=len(others) + 1,
        amount=first.amount,
        day=first.due_on,
    )


@staff_only()
def grant(request: HttpRequest, number: int, issuer: int, kind: str) -> HttpResponse:
    if kind not in PAGES:
        raise Http404
    require(request, Relief.PERMISSIONS[kind])
    page, account, by = PAGES[kind], account_at(number, issuer), user_of(request)
    requests = [Ticket.Kind.INSTALMENTS, Ticket.Kind.DUE_DATE] if kind in (Kind.INSTALMENTS, Kind.DEFERRAL) else []
    ticket = ticket_behind(request, account.customer, *requests)

    def act(data: dict[str, Any]) -> Done:
        whose = {"issuer": account.issuer, "customer": account.customer, "today": account.today}
        granted = reliefs.Grant(**whose, reason=data.pop("reason"), key=data.pop("key"), by=by)  # type: ignore[arg-type]
        relief = page.grant(granted, **data)
        after = account_of(account.issuer, account.customer, account.today)
        if ticket:
            carry_out(ticket, _for_the_customer(relief, after), by=by, now=clock.now())
        interest = _interest(account), _interest(after)
        shown = {"relief": relief, "rows": after.schedule_of(relief), "account": after, "interest": interest}
        return Done(_("Recorded."), ticket or url_of(account), shown)

    initial: dict[str, Any] = {"invoice": ""}
    if ticket:
        reason = _("Request %(number)s") % {"number": ticket}
        initial = {"instalments": ticket.instalments, "day": ticket.day, "invoice": ticket.invoice_id, "reason": reason}
    initial |= {name: request.GET[name] for name in ("instalments", "day", "invoice", "reason") if name in request.GET}
    heading = {"back": account.customer} | heading_of(ticket)
    return form_page(
        request,
        partial(page.form, account=account, invoice=str(initial["invoice"] or ""), initial=initial),
        act,
        title=str(Kind(kind).label),
        subject=account.issuer,
        intro="\n".join(filter(None, [_(page.intro), heading.get("intro")])),  # type: ignore[list-item]
        submit=_(page.submit),
        preview="office/_relief_preview.html",
        back=heading["back"],
    )
