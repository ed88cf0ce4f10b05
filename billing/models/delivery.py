from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.models.complaint import Complaint
from billing.models.debt import Letter
from billing.models.invoice import Invoice
from billing.models.issuer import Issuer
from billing.models.ksef import WithCause
from billing.models.ticket import Post
from config.common.words import in_reader_language
from customers.models import Customer, ReadingReminder


def _just_one_of(*names: str) -> Q:
    return Q(*(Q(**{f"{name}__isnull": name != one for name in names}) for one in names), _connector=Q.OR)


class PrintBatch(models.Model):
    """One issuer's documents in one file for the printer."""

    issuer = models.ForeignKey(Issuer, models.PROTECT, related_name="+", verbose_name=_("issuer"))
    # Notices go by registered post, since their 14 days run from the receipt.
    is_registered = models.BooleanField(default=False)
    created_at = models.DateTimeField()
    leased_until = models.DateTimeField()
    made_at = models.DateTimeField(null=True)
    file = models.FileField(max_length=200, blank=True)
    sheets = models.PositiveIntegerField(default=0)
    printed_at = models.DateTimeField(null=True)
    printed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        verbose_name = _("print batch")
        verbose_name_plural = _("print batches")

    def __str__(self) -> str:
        return f"{self.issuer.company.code.upper()}-{self.pk:05}"


class Delivery(models.Model):
    """One sending of one thing, by e-mail or on paper. It holds no text: a message is written when it goes."""

    class Channel(models.TextChoices):
        EMAIL = "email", _("e-mail")
        PAPER = "paper", _("paper")

    class State(models.TextChoices):
        WAITING = "waiting", _("waiting to go")
        # With the mail server at this moment, or in a batch that is not printed yet.
        UNDER_WAY = "under_way", _("under way")
        SENT = "sent", _("sent")
        FAILED = "failed", _("failed")
        DROPPED = "dropped", _("not sent")

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="deliveries", verbose_name=_("customer"))
    invoice = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="deliveries")
    letter = models.ForeignKey(Letter, models.PROTECT, null=True, related_name="deliveries")
    reminder = models.OneToOneField(ReadingReminder, models.CASCADE, null=True, related_name="+")
    # Word that it has been answered.
    complaint = models.OneToOneField(Complaint, models.CASCADE, null=True, related_name="+")
    # Word of news in a request's thread.
    post = models.OneToOneField(Post, models.CASCADE, null=True, related_name="delivery")
    channel = models.CharField(_("channel"), max_length=10, choices=Channel.choices)
    state = models.CharField(_("state"), max_length=10, choices=State.choices, default=State.WAITING)
    queued_at = models.DateTimeField(_("queued"))
    sent_at = models.DateTimeField(null=True)
    cause_pl = models.TextField(blank=True)
    cause_en = models.TextField(blank=True)

    # Of an e-mail. A worker that takes it moves `due_at` on, so a dead worker's message comes round again.
    due_at = models.DateTimeField()
    attempts = models.PositiveSmallIntegerField(default=0)
    sent_to = models.EmailField(blank=True)

    # Of a paper copy.
    instead_of = models.OneToOneField("self", models.SET_NULL, null=True, related_name="fallback")
    batch = models.ForeignKey(PrintBatch, models.PROTECT, null=True, related_name="deliveries")
    is_rendered = models.BooleanField(default=False)

    class Meta:
        verbose_name = _("delivery")
        verbose_name_plural = _("deliveries")
        indexes = [
            models.Index(fields=["state", "channel", "due_at"], name="deliveries_due"),
            # With a condition, so that only the outbox's filters take them.
            models.Index(fields=["state", "id"], condition=~Q(state=""), name="deliveries_by_state"),
            models.Index(fields=["channel", "id"], condition=~Q(channel=""), name="deliveries_by_channel"),
        ]
        constraints = [
            models.CheckConstraint(
                condition=_just_one_of("invoice", "letter", "reminder", "complaint", "post"),
                name="delivery_is_of_one_thing",
            ),
            *(
                models.UniqueConstraint(
                    document, "channel", condition=Q(state__in=["waiting", "under_way"]), name=f"{document}_waits_once"
                )
                for document in ("invoice", "letter")
            ),
        ]

    def __str__(self) -> str:
        return str(self.document or self.complaint or self.post or _("Reading reminder"))

    def get_absolute_url(self) -> str:
        return reverse("delivery:delivery", args=[self.pk])

    @property
    def document(self) -> Invoice | Letter | None:
        return self.invoice or self.letter

    @property
    def cause(self) -> str:
        return in_reader_language(self.cause_pl, self.cause_en)


class MailPause(WithCause):
    """A fault of our own has stopped the mail. There is one row at most, until a message goes."""

    failures = models.PositiveIntegerField()
    until = models.DateTimeField()

    def __str__(self) -> str:
        return self.cause_en


class Bookmark(models.Model):
    """How far a number series has been put into the outbox."""

    issuer = models.ForeignKey(Issuer, models.PROTECT, related_name="+")
    series = models.CharField(max_length=10)
    last = models.PositiveBigIntegerField(default=0)

    class Meta:
        constraints = [models.UniqueConstraint("issuer", "series", name="one_bookmark_a_series")]

    def __str__(self) -> str:
        return f"{self.series} {self.last}"
