"""Background jobs, the history of imports, and saved layouts."""

from django.conf import settings
from django.db import models
from django.db.models import Q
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

    class Meta:
        default_permissions = ()
        indexes = [models.Index(fields=["touched_at"], condition=Q(finished_at=None), name="unfinished_jobs")]

    def __str__(self) -> str:
        return f"{self.work} {self.pk}"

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
