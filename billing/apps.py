import gc
from typing import Any

from django.apps import AppConfig
from django.db.models.signals import post_delete, post_migrate, pre_save
from django.utils.translation import gettext_lazy as _


class BillingConfig(AppConfig):
    name = "billing"
    verbose_name = _("Billing")

    def ready(self) -> None:
        from billing.complaints import threads
        from billing.corrections import watching
        from billing.ledger import arrears, rates
        from billing.onboarding import seed
        from billing.tickets import attachments

        watching.connect()
        arrears.connect()
        pre_save.connect(rates.date_business_mark, sender="customers.Customer")
        post_migrate.connect(self._guard_documents, sender=self)
        post_migrate.connect(seed.fill_empty_tables, sender=self)
        post_migrate.connect(threads.open_missing_threads, sender=self)
        post_migrate.connect(arrears.mark_after_upgrade, sender=self)
        post_delete.connect(attachments.delete_file, sender=self.get_model("Attachment"))
        # What is loaded by now lives as long as the process. No search for garbage need pass through it again.
        gc.freeze()

    def _guard_documents(self, *, using: str, **signal: Any) -> None:
        from config.common import append_only

        append_only.guard(self.get_models(), using=using)
