"""The form of each kind of request. Its fields, besides the words and files, are named as the ticket's."""

from contextlib import suppress
from datetime import date
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import UploadedFile
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from billing.ledger.queries import accounts_of
from billing.models import Invoice, Ticket
from billing.tickets.attachments import MOST_FILES, MOST_MEGABYTES, CheckedFile, check_file
from config.common import clock
from config.common import forms as typed
from config.common.numbers import format_money
from config.common.pages import OnceForm
from config.common.refusal import Refusal
from config.common.text import tidy
from config.common.words import say, show
from customers.forms.readings import MetersForm
from customers.loading import load_site
from customers.models import Contract, Customer, Meter
from tariffs.rules.periods import DAY, add_months

MOST_INSTALMENTS = 24
# A day to come is easier to pick than to type.
CALENDAR = forms.DateInput(format="%Y-%m-%d", attrs={"type": "date", "class": "date"})


class _FilesInput(forms.FileInput):
    allow_multiple_selected = True


class AttachmentsField(forms.FileField):
    widget = _FilesInput(attrs={"accept": "application/pdf,image/jpeg,image/png,image/webp"})

    def __init__(self) -> None:
        limits = _("Up to {count} photos or PDFs, of {size} MB each. After an error on this page, choose them again.")
        help_text = format_lazy(limits, count=MOST_FILES, size=MOST_MEGABYTES)
        super().__init__(label=_("Attachments"), required=False, help_text=help_text)

    def clean(self, data: Any, initial: Any = None) -> list[CheckedFile]:
        uploads: list[UploadedFile] = data or []
        if len(uploads) > MOST_FILES:
            raise ValidationError(_("Attach at most %(count)s files.") % {"count": MOST_FILES})
        checked = []
        for upload in uploads:
            try:
                checked.append(check_file(upload.name or "", upload.read()))
            except Refusal as cause:
                raise ValidationError(f"{upload.name}: {say(cause)}") from cause
        return checked


class AddressField(forms.CharField):
    def __init__(self, **options: Any) -> None:
        super().__init__(max_length=250, **options)

    def to_python(self, value: Any) -> str:
        return tidy(super().to_python(value) or "")


def text_field(label: Any, *, required: bool = True, rows: int = 5) -> forms.CharField:
    return forms.CharField(label=label, max_length=4000, required=required, widget=forms.Textarea(attrs={"rows": rows}))


class ReplyForm(OnceForm):
    text = text_field(_("Your message"), required=False, rows=4)
    attachments = AttachmentsField()

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if not (self.errors or data["text"] or data["attachments"]):
            self.add_error("text", _("Write a message or attach a file."))
        return data


class StaffReplyForm(OnceForm):
    text = text_field(_("Reply to the customer"), required=False, rows=4)
    attachments = AttachmentsField()

    def __init__(self, *args: Any, statuses: list[Ticket.Status], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["status"] = forms.ChoiceField(
            label=_("After this, the request is"),
            choices=[(each.value, each.label) for each in statuses],
            initial=statuses[0].value,
            widget=forms.RadioSelect,
        )


class TicketForm(OnceForm):
    """A question, and the base of the other kinds."""

    text = text_field(_("Your question"))
    attachments = AttachmentsField()
    asks: tuple[str, ...] = ()
    intro: Any = _("We answer within 14 days.")

    def __init__(self, *args: Any, customer: Customer, contract: Contract | None, **kwargs: Any) -> None:
        self.customer, self.contract = customer, contract
        super().__init__(*args, **kwargs)
        self.order_fields([name for name in self.fields if name not in ("text", "attachments")])


class ComplaintForm(TicketForm):
    text = text_field(_("What is wrong?"))
    intro = _(
        "We answer within 14 days, counted from the end of an inspection if one is needed. For each day more you get a rebate."
    )


class AddressForm(TicketForm):
    address = AddressField(label=_("New postal address"), help_text=_("Street, number, postcode and town."))
    text = text_field(_("Anything to add?"), required=False, rows=2)
    asks = ("address",)
    intro = _("All our letters will go there. The address of the gas point stays as it is.")


class _DayAheadField(typed.DateField):
    widget = CALENDAR

    def validate(self, value: date | None) -> None:
        super().validate(value)
        first, last = clock.today() + DAY, add_months(clock.today(), 12)
        if value and not first <= value <= last:
            words = _("The date must lie between %(first)s and %(last)s.")
            raise ValidationError(words % {"first": show(first), "last": show(last)})


class InstalmentsForm(TicketForm):
    instalments = typed.WholeNumberField(
        label=_("How many monthly instalments?"), min_value=2, max_value=MOST_INSTALMENTS
    )
    day = _DayAheadField(label=_("When can you pay the first?"))
    text = text_field(_("Why do you need it?"), rows=3)
    asks = ("instalments", "day")
    intro = _("We will tell you here whether we agree. Until then, the due dates stay as they are.")


class DueDateForm(TicketForm):
    invoice = forms.ModelChoiceField(label=_("Invoice"), queryset=Invoice.objects.none(), empty_label=None)
    day = _DayAheadField(label=_("By when can you pay?"))
    text = text_field(_("Why do you need it?"), rows=3)
    asks = ("invoice", "day")
    intro = InstalmentsForm.intro

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        accounts = accounts_of([self.customer.pk], clock.today())
        self.debts = debts = {debt.entry.invoice_id: debt for each in accounts for debt in each.standing.open_debts}
        field: Any = self.fields["invoice"]
        field.queryset = self.customer.invoices.filter(pk__in=filter(None, debts)).defer("frozen").order_by("due_on")
        field.label_from_instance = lambda each: (
            f"{each} · {format_money(debts[each.pk].open)} · {show(debts[each.pk].due_on)}"
        )

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if not self.errors and data["day"] <= (due_on := self.debts[data["invoice"].pk].due_on):
            self.add_error("day", _("The invoice is due on %(day)s anyway.") % {"day": show(due_on)})
        return data


def meters_to_read(contract: Contract, typed_day: str | None) -> list[Meter]:
    """Those of the day that was typed, as a meter may have been exchanged since."""
    day = min(clock.today(), contract.end or date.max)
    with suppress(ValidationError):
        day = typed.DateField().clean(typed_day)
    site = load_site(contract.point_id)
    return [dial.meter for dial in site.dials_after(day) or site.dials_after(date.max - DAY)]


class FinalReadingForm(MetersForm):
    """The day of a move-out, and its readings unless it is yet to come. `values` is empty if none was typed."""

    day = typed.DateField(label=_("Day of the final reading"))

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in self.dials:
            self.fields[name].required = False

    @property
    def dials(self) -> list[str]:
        return [f"meter_{meter.pk}" for meter in self.meters]

    def needs_readings(self, day: date) -> bool:
        return day <= clock.today()

    def clean(self) -> dict[str, Any]:
        data = super().clean()
        if self.errors:
            return data
        blank = [name for name in self.dials if data[name] is None]
        if blank == self.dials and not self.needs_readings(data["day"]):
            return data | {"values": {}}
        if data["day"] > clock.today():
            self.add_error("day", _("This day is in the future, so its reading is not known yet."))
        else:
            for name in blank:
                self.add_error(name, _("Enter this reading."))
        return data


def as_typed(ticket: Ticket) -> dict[str, Any]:
    """A move-out's ticket as the initial values of a form."""
    readings = {f"meter_{meter}": value for meter, value in ticket.readings.items()}
    return {"day": ticket.day, "address": ticket.address, **readings}


def forwarding_address(contract: Contract) -> str:
    """Where letters go now, unless that is the place being left."""
    address = contract.customer.mailing_address
    return "" if address == contract.point.address else address


class MoveOutForm(TicketForm, FinalReadingForm):
    day = typed.DateField(
        label=_("Day of the move"),
        widget=CALENDAR,
        help_text=_("The day on which you hand over the keys. It may be in the future."),
    )
    address = AddressField(
        label=_("Where should letters go after you move?"), help_text=_("Street, number, postcode and town.")
    )
    text = text_field(_("Anything to add?"), required=False, rows=2)
    asks = ("day", "address", "readings")
    intro = _(
        "We end the contract on that day and send you the final bill. "
        "If you can, attach a photo of the meter and the handover report."
    )

    def __init__(self, *args: Any, contract: Contract, **kwargs: Any) -> None:
        meters = meters_to_read(contract, args[0].get("day") if args else None)
        kwargs["initial"] = {"address": forwarding_address(contract)} | kwargs.get("initial", {})
        super().__init__(*args, contract=contract, meters=meters, **kwargs)
        self.order_fields(["day", *self.dials])
        for name in self.dials:
            self.fields[name].help_text = _(
                "Only the black digits. If you move later, leave it: we will ask on the day."
            )

    def needs_readings(self, day: date) -> bool:
        """Somebody who has left may not have it. Staff then ask the operator or the next tenant."""
        return False

    def clean(self) -> dict[str, Any]:
        data = super().clean()
        return data | {"readings": data["values"]}


FORMS: dict[str, type[TicketForm]] = {
    Ticket.Kind.MOVE_OUT: MoveOutForm,
    Ticket.Kind.ADDRESS: AddressForm,
    Ticket.Kind.INSTALMENTS: InstalmentsForm,
    Ticket.Kind.DUE_DATE: DueDateForm,
    Ticket.Kind.COMPLAINT: ComplaintForm,
    Ticket.Kind.QUESTION: TicketForm,
}
