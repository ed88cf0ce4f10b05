"""Background work."""

from config.settings.environment import DATA_DIR, env

CELERY_BROKER_URL = env.str("CELERY_BROKER_URL", "") or "filesystem://localhost"
IS_EMBEDDED = CELERY_BROKER_URL.startswith("filesystem:")
if IS_EMBEDDED:
    _queue = DATA_DIR / "queue"
    _queue.mkdir(exist_ok=True)
    CELERY_BROKER_TRANSPORT = "config.common.file_queue:Transport"
    CELERY_BROKER_TRANSPORT_OPTIONS = {
        "data_folder_in": str(_queue),
        "data_folder_out": str(_queue),
        "polling_interval": 0.5,
    }
CHUNK_SIZE = env.int("PLOMYK_CHUNK_SIZE", 500)
STALLED_AFTER_SECONDS = env.int("PLOMYK_STALLED_AFTER_SECONDS", 60)
_tick = STALLED_AFTER_SECONDS / 4
CELERY_IMPORTS = [
    "billing.runs.tasks",
    "billing.ksef.tasks",
    "billing.delivery.tasks",
    "billing.paying.tasks",
    "config.common.jobs",
]
CELERY_BEAT_SCHEDULE = {
    module: {"task": f"{module}.tick", "schedule": _tick, "options": {"expires": 4 * _tick}}
    for module in CELERY_IMPORTS
}
# Each kind of long work. Stored jobs go by these names, so a released name stays when its function moves.
JOBS = {
    "preview_import": "billing.office.imports.work.preview",
    "store_import": "billing.office.imports.work.store",
    "download": "config.common.downloads.make",
    "backup": "billing.office.setup.backups.make",
    "chore": "billing.office.runs.do_chore",
    "scheduled_chore": "billing.runs.schedule.do_scheduled",
    "chore_part": "billing.runs.chores.do_part",
    "check_books": "billing.audit.sharing.check",
    "check_part": "billing.audit.sharing.check_part",
    "tariff_effect": "billing.office.tariff_review.work_out_effect",
    "qualification": "customers.views.qualification.find",
    "regrouping": "customers.views.qualification.apply",
    "ledger_totals": "billing.office.accounting.work_out_totals",
    "retry_deliveries": "billing.office.delivery.retry_troubled",
    "gather_paper": "billing.office.delivery.gather_paper",
    "resend_rejected": "billing.office.ksef.invoices.queue_rejected",
    "take_back": "billing.office.retractions.take_back_file",
    "withdraw_statement": "billing.office.statements.withdraw_in_background",
    "figures": "config.common.keeping.renew",
}
KEPT_FIGURES = {
    "tasks": "billing.office.tasks.of_all_sources",
    "trends": "billing.office.trends.series",
    "debts": "billing.office.debts.summary",
    "exemptions": "billing.office.exemptions.find_lacking",
    "overruns": "billing.charges.overruns.days_over",
    "prices": "customers.views.prices.find_watched",
    "opening_balances": "billing.office.setup.balances.totals",
    "jpk_cautions": "billing.office.accounting.jpk_cautions",
    "former_nip": "billing.office.former_nip.count_left",
    "files_to_take_back": "billing.office.retractions.whole_files",
    "paynow": "billing.office.paynow.held_by_gateway",
}
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
