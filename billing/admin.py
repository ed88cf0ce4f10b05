from django.contrib import admin
from django.http import HttpRequest

from billing.models import InterestRate, Issuer
from config.common.admin import AuditedAdmin, KeptAdmin


@admin.register(Issuer)
class IssuerAdmin(KeptAdmin):
    list_display = ["company", "nip", "account", "is_specimen"]

    def locked_fields(self, request: HttpRequest, obj: Issuer) -> list[str]:
        return ["company"]


@admin.register(InterestRate)
class InterestRateAdmin(AuditedAdmin):
    list_display = ["valid_from", "percent", "for_business", "confirmed"]
    list_editable = ["confirmed"]
