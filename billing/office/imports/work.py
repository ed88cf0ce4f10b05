"""An import's two jobs: its preview and its storing."""

from contextlib import nullcontext
from typing import Any

from django.db import transaction

from billing.office.files import IMPORTERS, UploadForm
from config.common import jobs, progress
from config.common.imports import history
from config.common.imports.running import is_stored_in_batches, run_import, store_among_others
from config.common.models import FileImport, Job
from config.common.refusal import N_, Refusal
from config.common.rehearsal import long_rehearsal, rehearsal
from config.common.sheets.layout import Layout

State = FileImport.State

# A few hundred rows take a second, which is not worth a wait for a worker that may be busy with a run.
SMALL_BYTES = 20_000


def start(entry: FileImport, *, store: bool = False, **changes: Any) -> None:
    """Starts the preview of an upload, or with `store` its storing. `changes` are made to the entry first."""
    with transaction.atomic():
        current = FileImport.objects.select_for_update(no_key=True).filter(pk=entry.pk).first()
        # A form that is sent twice starts nothing twice.
        if not (current and current.file) or current.is_busy or (current.state != State.PREVIEW and not store):
            return
        job = jobs.create("store_import" if store else "preview_import", by=entry.by, entry_id=entry.pk)
        FileImport.objects.filter(pk=entry.pk).update(
            job=job, state=State.STORING if store else State.PREVIEW, **changes
        )
    if entry.size <= SMALL_BYTES:
        jobs.run(job.pk)
    else:
        jobs.hand_over(job.pk)
    entry.refresh_from_db()


def preview(job: Job, *, entry_id: int) -> None:
    """Bad rows are set aside here, so that the good ones can be shown. Storing refuses them unless staff ask."""
    entry, data, given = _loaded(entry_id)
    progress.begin(N_("Checking the rows"))
    with rehearsal() if entry.size <= SMALL_BYTES else long_rehearsal():
        report = run_import(IMPORTERS[entry.kind].run, data, layout=Layout(**entry.layout), skip_bad_rows=True, **given)
    history.record(entry, report)


def store(job: Job, *, entry_id: int) -> None:
    if not FileImport.objects.filter(pk=entry_id, state=State.STORING).exists():
        return
    entry, data, given = _loaded(entry_id)
    importer, is_small = IMPORTERS[entry.kind].run, entry.size <= SMALL_BYTES
    run = run_import if is_small else store_among_others
    layout, skips = Layout(**entry.layout), entry.skips_bad_rows
    # The record goes with the rows, or a second try would report them as already on file.
    with nullcontext() if not is_small and is_stored_in_batches(importer) else transaction.atomic():
        history.record(entry, run(importer, data, layout=layout, skip_bad_rows=skips, **given))


def _loaded(entry_id: int) -> tuple[FileImport, bytes, dict[str, Any]]:
    """The entry, its file, and the importer's other arguments."""
    try:
        entry = FileImport.objects.get(pk=entry_id)
        with entry.file.open("rb") as file:
            data = file.read()
    except (FileImport.DoesNotExist, ValueError, FileNotFoundError) as error:
        raise Refusal(N_("The previewed file is no longer here. Upload it again.")) from error
    form = IMPORTERS[entry.kind].form({**entry.options, "token": entry.pk})
    if not form.is_valid():
        raise Refusal(N_("What was chosen with the file is no longer on file. Upload it again."))
    given = {name: value for name, value in form.cleaned_data.items() if name not in UploadForm.base_fields}
    return entry, data, given | {"by": entry.by}
