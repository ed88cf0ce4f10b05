from datetime import date, timedelta

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.models.invoice import Invoice
from billing.models.issuer import Issuer
from config.common import fields
from config.common.append_only import AppendOnlyModel
from config.common.refusal import Bilingual

# For how long staff see a warning after the service last gave it.
WARNING_SHOWN = timedelta(days=7)


class WithCause(models.Model):
    """Why something went wrong, for a reader whose language is not known yet."""

    cause_pl = models.TextField(blank=True)
    cause_en = models.TextField(blank=True)

    class Meta:
        abstract = True

    @property
    def cause(self) -> Bilingual | None:
        return Bilingual(self.cause_pl, self.cause_en) if self.cause_pl else None

    def set_cause(self, cause: Bilingual | None) -> None:
        self.cause_pl, self.cause_en = (cause.pl, cause.en) if cause else ("", "")


class KsefConnection(WithCause):
    """An issuer's settings, and how its talks with the service stand. Secrets are sealed, and have no history."""

    class Login(models.TextChoices):
        CERTIFICATE = "certificate", _("KSeF certificate")
        TOKEN = "token", _("KSeF token")

    issuer = models.OneToOneField(Issuer, models.PROTECT, related_name="ksef")
    is_on = models.BooleanField(default=False)
    api_url = models.URLField()
    qr_url = models.URLField()
    # A test service gets specimens only, and any other gets none.
    is_test = models.BooleanField(default=False)
    businesses_from = fields.DateField()
    consumers_from = fields.DateField(null=True)

    login = models.CharField(max_length=20, choices=Login.choices)
    sealed_token = models.TextField(blank=True)
    login_certificate = models.TextField(blank=True)
    sealed_login_key = models.TextField(blank=True)
    offline_certificate = models.TextField(blank=True)
    sealed_offline_key = models.TextField(blank=True)
    # How often what goes into the QR codes has changed. A PDF made before a change is made again.
    qr_revision = models.PositiveIntegerField(default=0)
    offline_revision = models.PositiveIntegerField(default=0)
    changed_at = models.DateTimeField()
    changed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")

    # The issuer's invoices up to this one have been looked at. They are stored in the order of their numbers.
    swept_to = models.PositiveBigIntegerField(default=0)
    # One worker at a time talks for an issuer.
    leased_to = models.CharField(max_length=32, blank=True)
    leased_until = models.DateTimeField(null=True)
    paused_until = models.DateTimeField(null=True)
    failures = models.PositiveIntegerField(default=0)
    answered_at = models.DateTimeField(null=True)
    check_wanted = models.BooleanField(default=False)
    sealed_access = models.TextField(blank=True)
    access_until = models.DateTimeField(null=True)
    # The taxpayer for whom that access was granted.
    access_nip = models.CharField(max_length=16, blank=True)
    # Each question about a status or a receipt moves this on, and none is asked while it lies ahead.
    questions_spent_until = models.DateTimeField(null=True)
    # What the service has said in X-System-Warning, each with the last day on which it did.
    warnings = models.JSONField(default=dict)

    class Meta:
        verbose_name = _("KSeF connection")
        verbose_name_plural = _("KSeF connections")

    def __str__(self) -> str:
        return f"KSeF {self.issuer}"

    def get_absolute_url(self) -> str:
        return reverse("ksef:issuer", args=[self.issuer_id])

    def note(self, **progress: object) -> None:
        """For the worker. What it learnt under settings that staff have changed since is not stored."""
        KsefConnection.objects.filter(pk=self.pk, changed_at=self.changed_at).update(**progress)
        vars(self).update(progress)

    def warnings_on(self, today: date) -> list[str]:
        return sorted(text for text, day in self.warnings.items() if date.fromisoformat(day) >= today - WARNING_SHOWN)

    @property
    def has_rejected(self) -> bool:
        return self.submissions.filter(state=Submission.State.REJECTED).exists()


class InvoiceXml(AppendOnlyModel):
    """The exact bytes of an invoice's FA(3) file. KSeF and the QR code know the invoice by their hash."""

    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="xml_files")
    content = models.BinaryField()
    # In Base64, as KSeF writes it.
    sha256 = models.CharField(max_length=44)

    class Meta:
        constraints = [models.UniqueConstraint("invoice", "sha256", name="xml_is_stored_once")]

    def __str__(self) -> str:
        return self.sha256


class KsefReceipt(AppendOnlyModel):
    """An official receipt (UPO), byte for byte. One may cover all the invoices of a session."""

    content = models.BinaryField()

    def __str__(self) -> str:
        return f"UPO {self.pk}"


class KsefSession(models.Model):
    """Stored before any invoice leaves, so that whatever happens next the service can be asked what it got."""

    connection = models.ForeignKey(KsefConnection, models.PROTECT, related_name="sessions")
    reference = models.CharField(max_length=64)
    is_batch = models.BooleanField()
    opened_at = models.DateTimeField(db_index=True)
    # Its verdicts are recorded. It is finished once its receipt is too.
    is_judged = models.BooleanField(default=False)
    is_finished = models.BooleanField(default=False, db_index=True)
    # How many times running the service has failed over it, and when it may be asked again.
    misses = models.PositiveIntegerField(default=0)
    not_before = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return self.reference


class Submission(WithCause):
    """Where an invoice that belongs in KSeF stands."""

    class State(models.TextChoices):
        WAITING = "waiting", _("waiting to be sent")
        SENT = "sent", _("sent, no answer yet")
        ACCEPTED = "accepted", _("accepted by KSeF")
        REJECTED = "rejected", _("rejected by KSeF")
        STOPPED = "stopped", _("stopped before sending")
        OUTSIDE = "outside", _("kept outside KSeF")

    UNSETTLED = (State.WAITING, State.SENT, State.REJECTED, State.STOPPED)
    TO_DECIDE = (State.REJECTED, State.STOPPED)

    invoice = models.OneToOneField(Invoice, models.PROTECT, related_name="submission", verbose_name=_("invoice"))
    connection = models.ForeignKey(KsefConnection, models.PROTECT, related_name="submissions")
    state = models.CharField(_("state in KSeF"), max_length=10, choices=State.choices, default=State.WAITING)
    deadline = fields.DateField(_("due in KSeF by"))
    # None until it is written. A correction's file must wait for the original's KSeF number.
    xml = models.ForeignKey(InvoiceXml, models.PROTECT, null=True, related_name="+")
    # The rejected offline file whose QR code the buyer may hold, and which this one technically corrects.
    replaces = models.ForeignKey(InvoiceXml, models.PROTECT, null=True, related_name="+")
    is_offline = models.BooleanField(default=False)
    session = models.ForeignKey(KsefSession, models.PROTECT, null=True, related_name="submissions")
    # Tries that ended with no verdict on this invoice, and when the next may come.
    misses = models.PositiveIntegerField(default=0)
    not_before = models.DateTimeField(null=True)
    # A receipt to fetch by itself: of the invoice that KSeF says this one duplicates, or one that its session lacked.
    wanted_session = models.CharField(max_length=64, blank=True)
    wanted_number = models.CharField(max_length=36, blank=True)
    number = models.CharField(_("KSeF number"), max_length=36, blank=True, db_index=True)
    accepted_at = models.DateTimeField(null=True)
    receipt = models.ForeignKey(KsefReceipt, models.PROTECT, null=True, related_name="+")
    decided_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")

    class Meta:
        verbose_name = _("invoice in KSeF")
        verbose_name_plural = _("invoices in KSeF")
        indexes = [
            models.Index(fields=["state", "connection"]),
            models.Index(fields=["connection", "wanted_number"]),
            models.Index(fields=["state", "id"], condition=~models.Q(state=""), name="submissions_by_state"),
        ]

    def __str__(self) -> str:
        return f"{self.invoice} {self.state}"

    def get_absolute_url(self) -> str:
        return reverse("ksef:invoice", args=[self.invoice_id])
