"""Background jobs, the history of imports, saved layouts, restores, and gaps in series of numbers."""

from django.conf import settings
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from config.common.words import in_reader_language


class Job(models.Model):
    """A piece of long work. The row alone says whether it is done; a message only wakes a worker."""

    class State(models.TextChoices):
        WAITING = "waiting", _("waiting for a worker")
        RUNNING = "running", _("under way")
        DONE = "done", _("done")
        FAILED = "failed", _("failed")

    # Its name in `settings.JOBS`.
    work = models.CharField(max_length=50)
    arguments = models.JSONField(default=dict)
    language = models.CharField(max_length=10)
    started_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    started_at = models.DateTimeField()
    state = models.CharField(max_length=10, choices=State.choices, default=State.WAITING)
    tries = models.PositiveSmallIntegerField(default=0)
    # The last sign of life.
    touched_at = models.DateTimeField()
    finished_at = models.DateTimeField(null=True)
    # Untranslated.
    stage = models.CharField(max_length=100, blank=True)
    done = models.PositiveBigIntegerField(default=0)
    total = models.PositiveBigIntegerField(default=0)
    result = models.JSONField(null=True)
    cause_pl = models.TextField(blank=True)
    cause_en = models.TextField(blank=True)
    # Of a job with a page of its own: its `title`, the address to go `back` to, and the `rights` of whoever asked.
    page = models.JSONField(null=True)
    # The job that has shared this part of its work with other workers.
    whole = models.ForeignKey("self", models.CASCADE, null=True, related_name="parts")

    class Meta:
        default_permissions = ()
        indexes = [models.Index(fields=["touched_at"], condition=Q(finished_at=None), name="unfinished_jobs")]

    def __str__(self) -> str:
        return f"{self.work} {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse(f"{self._side}:job", args=[self.pk])

    @property
    def file_url(self) -> str:
        return reverse(f"{self._side}:job_file", args=[self.pk])

    @property
    def _side(self) -> str:
        return "portal" if self.started_by and not self.started_by.is_staff else "office"

    @property
    def back_url(self) -> str:
        """The page that asked for it, told which job to show."""
        back = (self.page or {})["back"]
        return f"{back}{'&' if '?' in back else '?'}job={self.pk}"

    @property
    def cause(self) -> str:
        """Why it failed."""
        return in_reader_language(self.cause_pl, self.cause_en)


class SavedLayout(models.Model):
    # The kind of import, such as "readings".
    kind = models.CharField(max_length=30)
    name = models.CharField(_("name"), max_length=60)
    # The fields of a `sheets.layout.Layout`.
    choices = models.JSONField()
    saved_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    saved_at = models.DateTimeField()

    class Meta:
        default_permissions = ()
        ordering = ["kind", "name"]
        constraints = [models.UniqueConstraint("kind", "name", name="one_layout_of_a_name")]

    def __str__(self) -> str:
        return self.name


class FileImport(models.Model):
    """A file that staff or a command brought in, from its preview on."""

    class State(models.TextChoices):
        PREVIEW = "preview", _("preview")
        STORING = "storing", _("being stored")
        STORED = "stored", _("stored")
        REFUSED = "refused", _("refused")

    kind = models.CharField(max_length=30)
    name = models.CharField(_("file"), max_length=200)
    size = models.PositiveIntegerField()
    sha256 = models.CharField(max_length=64)
    # Nobody, if a command did it.
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    at = models.DateTimeField(db_index=True)
    state = models.CharField(max_length=10, choices=State.choices, default=State.PREVIEW)
    # The latest one: its preview, or its storing.
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    # What the kind's own form asked for, such as the issuer of a statement.
    options = models.JSONField(default=dict)
    layout = models.JSONField(default=dict)
    layout_name = models.CharField(max_length=60, blank=True)
    skips_bad_rows = models.BooleanField(default=False)
    bad_rows = models.PositiveIntegerField(default=0)
    summary_pl = models.TextField(blank=True)
    summary_en = models.TextField(blank=True)

    # These three may hold customers' data, so they are kept for a few days only.
    file = models.FileField(upload_to="imports", blank=True)
    bad_rows_file = models.FileField(upload_to="imports", blank=True)
    # An `imports.findings.Findings` for each language.
    findings = models.JSONField(null=True)

    class Meta:
        default_permissions = ()
        ordering = ["-at", "-pk"]

    def __str__(self) -> str:
        return self.name

    @property
    def summary(self) -> str:
        return in_reader_language(self.summary_pl, self.summary_en)

    @property
    def is_busy(self) -> bool:
        return bool(self.job and not self.job.finished_at)


class RestoreQuerySet(models.QuerySet["Restore"]):
    def unconfirmed(self) -> "RestoreQuerySet":
        return self.filter(confirmed_at=None).order_by("backup_made_at")


class Restore(models.Model):
    """A backup that was put back. Until staff confirm it, nobody knows which numbers were given after it was made."""

    backup_made_at = models.DateTimeField()
    restored_at = models.DateTimeField()
    confirmed_at = models.DateTimeField(null=True)
    confirmed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    objects = RestoreQuerySet.as_manager()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.backup_made_at:%Y-%m-%d %H:%M}"


class GapQuerySet(models.QuerySet["Gap"]):
    def in_force(self, series: str) -> "GapQuerySet":
        return self.filter(series=series, withdrawn_at=None)


class Gap(models.Model):
    """Numbers that a series passes over, from `first` to `last` inclusive."""

    series = models.CharField(max_length=40)
    first = models.PositiveBigIntegerField()
    last = models.PositiveBigIntegerField()
    reason = models.CharField(max_length=250)
    recorded_at = models.DateTimeField()
    recorded_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    withdrawn_because = models.CharField(max_length=250, blank=True)
    withdrawn_at = models.DateTimeField(null=True)
    withdrawn_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    objects = GapQuerySet.as_manager()

    class Meta:
        default_permissions = ()
        constraints = [models.CheckConstraint(condition=Q(first__lte=F("last")), name="gap_holds_a_number")]

    def __str__(self) -> str:
        return str(self.first) if self.first == self.last else f"{self.first}–{self.last}"

    @property
    def size(self) -> int:
        return self.last - self.first + 1
