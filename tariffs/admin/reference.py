from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from config.common.admin import AuditedAdmin, KeptAdmin
from config.common.words import show
from tariffs.models import (
    CalorificArea,
    CalorificValue,
    Company,
    ExciseRate,
    IndexValue,
    PriceIndex,
    ReferencePrice,
    SeasonalShare,
    VatRate,
)


@admin.register(Company)
class CompanyAdmin(AuditedAdmin):
    list_display = ["name", "code"]

    def locked_fields(self, request: HttpRequest, obj: Company) -> list[str]:
        # Invoice numbers begin with it.
        return ["code"] if obj.tariffs.filter(billed_until__isnull=False).exists() else []


@admin.register(VatRate)
class VatRateAdmin(KeptAdmin):
    list_display = ["valid_from", "percent"]


@admin.register(ExciseRate)
class ExciseRateAdmin(KeptAdmin):
    list_display = ["__str__", "zl_per_gj", "gj_per_1000_m3", "gr_per_kwh"]

    @admin.display(description=_("in the price, gr/kWh"))
    def gr_per_kwh(self, rate: ExciseRate) -> str:
        return show(rate.as_rule().gr_per_kwh)


@admin.register(CalorificArea)
class CalorificAreaAdmin(AuditedAdmin):
    list_display = ["code", "gas"]
    search_fields = ["code"]


@admin.register(CalorificValue)
class CalorificValueAdmin(KeptAdmin):
    list_display = ["__str__", "kwh_per_m3", "published"]
    list_filter = ["area"]
    list_select_related = ["area"]

    def locked_fields(self, request: HttpRequest, obj: CalorificValue) -> list[str]:
        return ["area", "month"]


@admin.register(PriceIndex)
class PriceIndexAdmin(AuditedAdmin):
    list_display = ["code", "description"]


@admin.register(IndexValue)
class IndexValueAdmin(AuditedAdmin):
    list_display = ["__str__", "zl_per_mwh"]
    list_filter = ["index"]
    list_select_related = ["index"]

    def locked_fields(self, request: HttpRequest, obj: IndexValue) -> list[str]:
        return ["index", "month"]


@admin.register(ReferencePrice)
class ReferencePriceAdmin(AuditedAdmin):
    list_display = ["__str__", "company", "price"]
    list_filter = ["company"]


@admin.register(SeasonalShare)
class SeasonalShareAdmin(KeptAdmin):
    list_display = ["month", "heating", "even"]
    list_editable = ["heating", "even"]
    readonly_fields = ["month"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False
