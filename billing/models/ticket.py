from datetime import date, timedelta

from django.conf import settings
from django.db import models
from django.db.models import Case, F, When
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from billing.models.complaint import ANSWER_DAYS, Complaint
from billing.models.invoice import Invoice
from config.common import fields
from config.common.indexes import NEVER, literal
from config.common.words import in_reader_language
from customers.models import Contract, Customer

# Those with staff come first, the longest waiting at the top. Then the other unfinished ones, and the newest first.
MOST_URGENT_FIRST = (
    Case(When(status=literal("open"), then="since"), default=NEVER, output_field=models.DateField()),
    Case(When(status__in=[literal("waiting"), literal("booked")], then=literal("0")), default=literal("1")),
    F("id").desc(),
)


class TicketQuerySet(models.QuerySet["Ticket"]):
    def unfinished(self) -> "TicketQuerySet":
        return self.filter(status__in=Ticket.UNFINISHED)


class Ticket(models.Model):
    """Something that a customer asks of the company, with its thread. People read it as a request."""

    class Kind(models.TextChoices):
        MOVE_OUT = "move_out", _("Moving out")
        ADDRESS = "address", _("New postal address")
        INSTALMENTS = "instalments", _("Paying in instalments")
        DUE_DATE = "due_date", _("A later due date")
        COMPLAINT = "complaint", _("Complaint")
        QUESTION = "question", _("Question")

    class Status(models.TextChoices):
        OPEN = "open", pgettext_lazy("request", "with customer service")
        WAITING = "waiting", pgettext_lazy("request", "waiting for the customer")
        BOOKED = "booked", pgettext_lazy("request", "booked")
        DONE = "done", pgettext_lazy("request", "dealt with")
        DECLINED = "declined", pgettext_lazy("request", "declined")
        WITHDRAWN = "withdrawn", pgettext_lazy("request", "withdrawn")

    UNFINISHED = (Status.OPEN, Status.WAITING, Status.BOOKED)

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="tickets", verbose_name=_("customer"))
    contract = models.ForeignKey(Contract, models.PROTECT, null=True, related_name="tickets")
    kind = models.CharField(_("kind"), max_length=20, choices=Kind.choices)
    status = models.CharField(_("state"), max_length=10, choices=Status.choices, default=Status.OPEN, db_index=True)
    opened_on = fields.DateField(_("Received on"))
    # Since when it has had its status.
    since = fields.DateField()
    # It holds the clock, the outcome and the rebate.
    complaint = models.OneToOneField(Complaint, models.SET_NULL, null=True, related_name="ticket")

    # What is asked for. The day is that of the final reading, of the first instalment, or the new due date.
    day = fields.DateField(null=True)
    address = models.CharField(max_length=250, blank=True)
    # By meter id.
    readings = models.JSONField(default=dict)
    instalments = models.PositiveSmallIntegerField(null=True)
    invoice = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="+")

    # Of a move-out that awaits its final reading: the day on which staff have ended the contract.
    booked_for = fields.DateField(null=True)
    # The forwarding address that comes into use on that day.
    booked_address = models.CharField(max_length=250, blank=True)
    is_reading_asked_for = models.BooleanField(default=False)

    objects = TicketQuerySet.as_manager()

    class Meta:
        verbose_name = _("request")
        verbose_name_plural = _("requests")
        ordering = ["-pk"]
        indexes = [
            models.Index(*MOST_URGENT_FIRST, name="most_urgent_tickets_first"),
            models.Index(F("status"), *MOST_URGENT_FIRST, name="tickets_by_state"),
            models.Index(fields=["status", "since", "id"], name="longest_waiting_tickets"),
        ]

    def __str__(self) -> str:
        return f"R-{self.complaint_id}" if self.complaint_id else f"Z-{self.pk}"

    def get_absolute_url(self) -> str:
        return (
            reverse("complaint", args=[self.complaint_id]) if self.complaint_id else reverse("ticket", args=[self.pk])
        )

    @property
    def title(self) -> str:
        return str(self.Kind.COMPLAINT.label) if self.complaint_id else self.get_kind_display()

    @property
    def about_invoice(self) -> Invoice | None:
        return self.complaint.invoice if self.complaint else self.invoice

    @property
    def is_finished(self) -> bool:
        return self.status not in self.UNFINISHED

    @property
    def awaits_answer(self) -> bool:
        return bool(self.complaint and not self.complaint.answered_on)

    @property
    def must_stay_open(self) -> bool:
        """A complaint ends with its answer, and a booked move-out with its reading."""
        return self.awaits_answer or bool(self.booked_for)

    @property
    def due_on(self) -> date | None:
        """The day by which staff should act. The tariffs give a request the same 14 days as a complaint."""
        if self.complaint and self.awaits_answer:
            return self.complaint.answer_by
        if self.status != self.Status.OPEN:
            return None
        # What is asked for a day is of no use after it.
        needed_by = self.day if self.day and self.day > self.since else date.max
        return min(self.since + timedelta(days=ANSWER_DAYS), needed_by)


class Post(models.Model):
    """One entry of a ticket's thread: somebody's words, word of what was done, or both."""

    ticket = models.ForeignKey(Ticket, models.CASCADE, related_name="posts")
    at = models.DateTimeField()
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    is_customers = models.BooleanField(default=False)
    text = models.TextField(blank=True)
    event_pl = models.TextField(blank=True)
    event_en = models.TextField(blank=True)
    # Of the form that sent it, so that one sent twice is stored once.
    key = models.CharField(blank=True, max_length=32, null=True, unique=True)

    class Meta:
        default_permissions = ()
        ordering = ["pk"]

    def __str__(self) -> str:
        return str(self.ticket)

    @property
    def event(self) -> str:
        return in_reader_language(self.event_pl, self.event_en)


class Attachment(models.Model):
    post = models.ForeignKey(Post, models.CASCADE, related_name="attachments")
    # Stored under a random name. The sender's name for it is only ever shown.
    file = models.FileField(max_length=200)
    name = models.CharField(max_length=100)
    size = models.PositiveIntegerField()

    class Meta:
        default_permissions = ()
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("attachment", args=[self.pk])
