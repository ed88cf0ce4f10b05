from typing import Any

from django.apps import AppConfig
from django.db.models.signals import post_migrate
from django.utils.translation import gettext_lazy as _


class BillingConfig(AppConfig):
    name = "billing"
    verbose_name = _("Billing")

    def ready(self) -> None:
        from billing.corrections import watching
        from billing.onboarding import seed

        watching.connect()
        post_migrate.connect(self._guard_documents, sender=self)
        post_migrate.connect(seed.fill_empty_tables, sender=self)

    def _guard_documents(self, *, using: str, **signal: Any) -> None:
        from config.common import append_only

        append_only.guard(self.get_models(), using=using)
