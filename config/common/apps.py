from typing import Any

from django.apps import AppConfig, apps
from django.core import checks
from django.core.management import call_command
from django.db.models.signals import post_migrate


class CommonConfig(AppConfig):
    name = "config.common"

    def ready(self) -> None:
        from allauth.mfa import signals as mfa
        from django.contrib import admin
        from django.contrib.auth import user_logged_in

        from config.common import bulk
        from config.common.security import events, second_factor, sessions
        from config.common.security.admin import install
        from config.common.security.checks import proxy_is_declared

        bulk.remember_sqlite_dates()
        admin.autodiscover()
        install(admin.site)
        events.connect()
        user_logged_in.connect(sessions.begin)
        mfa.authenticator_added.connect(second_factor.note_proof)
        mfa.authenticator_used.connect(second_factor.note_proof)
        mfa.authenticator_removed.connect(second_factor.forget_proof)
        checks.register(proxy_is_declared, checks.Tags.security, deploy=True)
        post_migrate.connect(_create_cache_table, sender=apps.get_app_config("sessions"))


def _create_cache_table(*, using: str, **signal: Any) -> None:
    call_command("createcachetable", database=using, verbosity=0)
