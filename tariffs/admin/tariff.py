from typing import Any

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from config.common.access import user_of
from config.common.admin import AuditedAdmin
from config.common.words import say
from tariffs.admin.formsets import PartFormSet
from tariffs.desk.checks import blockers
from tariffs.models import Band, Fee, Figure, Group, Limit, LimitPrice, Tariff, UnconfirmedFact
from tariffs.models.parameters import CLAUSE_FIELDS, PARAMETER_FIELDS, PRICING_FIELDS
from tariffs.queries import lock_prices
from tariffs.rules.tariff import Price


def _may_change_tariff(request: HttpRequest, tariff: Tariff) -> bool:
    return tariff.status != Tariff.Status.SUPERSEDED and user_of(request).has_perms(tariff.permissions_to_change)


class PartInline(admin.TabularInline):
    """Rows follow their tariff: open while it may change, read-only after."""

    extra = 0
    formset = PartFormSet
    classes = ["collapse"]

    def is_open(self, request: HttpRequest, obj: Any) -> bool:
        return obj is not None and not obj.is_frozen and user_of(request).has_perms(obj.permissions_to_change)

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return self.is_open(request, obj)

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return self.is_open(request, obj)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return self.is_open(request, obj)


class GroupInline(PartInline):
    model = Group

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        others = [field.name for field in Group._meta.fields if field.name not in ("id", "tariff", "code", *Price)]
        return ["code", *map(str, obj.columns), *others]


class FeeInline(PartInline):
    model = Fee


class FigureInline(PartInline):
    model = Figure


class BandInline(PartInline):
    model = Band


class FactInline(PartInline):
    model = UnconfirmedFact
    fields = ["subject", "column", "valid_from", "reason", "reason_en", "confirmed_at", "confirmed_by"]
    readonly_fields = ["confirmed_at", "confirmed_by"]

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        # Removing a doubt is as good as confirming it.
        return self.is_open(request, obj) and user_of(request).has_perm("tariffs.approve_tariff")


class HeadFirstAdmin(AuditedAdmin):
    """Which columns the rows have depends on the head, so a new one is saved first and then opened for its rows."""

    def lock(self, row: QuerySet) -> None:
        lock_prices()

    def response_add(self, request: HttpRequest, obj: Any, post_url_continue: str | None = None) -> HttpResponse:
        response = super().response_add(request, obj, post_url_continue)
        if "_addanother" in request.POST or "_popup" in request.POST:
            return response
        return redirect(f"admin:tariffs_{self.opts.model_name}_change", obj.pk)


@admin.register(Tariff)
class TariffAdmin(HeadFirstAdmin):
    list_display = ["name", "company", "kind", "valid_from", "valid_to_included", "status"]
    list_filter = ["status", "company"]
    readonly_fields = ["status", "billed_until"]
    save_on_top = True
    fieldsets = [
        (
            None,
            {"fields": ["company", "kind", "price_list", "name", "valid_from", "valid_to", "status", "billed_until"]},
        ),
        (_("Approval by URE"), {"fields": ["decision", "decided_on", "published_on", "note"]}),
        (
            _("Parameters"),
            {
                "fields": [name for name in PARAMETER_FIELDS if name not in CLAUSE_FIELDS],
                "classes": ["collapse"],
            },
        ),
        (_("Clauses that invoices cite"), {"fields": [*CLAUSE_FIELDS], "classes": ["collapse"]}),
    ]

    def get_inlines(self, request: HttpRequest, obj: Any = None) -> Any:
        return [GroupInline, FeeInline, FigureInline, BandInline, FactInline] if obj else []

    def locked_fields(self, request: HttpRequest, obj: Tariff) -> list[str]:
        return [
            "company",
            "kind",
            *([] if obj.is_draft else ["price_list"]),
            *(["name", "valid_from", *PRICING_FIELDS] if obj.is_frozen else []),
        ]

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        if obj is None:
            return super().has_change_permission(request)
        return _may_change_tariff(request, obj)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return super().has_delete_permission(request) and (obj is None or obj.is_draft)

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        # An approved tariff has no review ahead of it that would show these.
        for fault in [] if form.instance.is_draft else blockers(Tariff.objects.get(pk=form.instance.pk)):
            messages.warning(request, say(fault))

    def histories(self, obj: Tariff) -> list[QuerySet]:
        parts: list[Any] = [Group, Fee, Figure, Band, Limit, UnconfirmedFact]
        limits = Limit.history.filter(tariff_id=obj.pk).values("id")
        return [
            obj.history.all(),
            *(part.history.filter(tariff_id=obj.pk) for part in parts),
            LimitPrice.history.filter(limit_id__in=limits),
        ]


def _may_change(request: HttpRequest, limit: Limit | None) -> bool:
    return limit is None or _may_change_tariff(request, limit.tariff)


class LimitPriceInline(PartInline):
    model = LimitPrice
    classes = []

    def is_open(self, request: HttpRequest, obj: Any) -> bool:
        return obj is not None and not obj.is_used and _may_change(request, obj)

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return ["code", *map(str, obj.tariff.columns)]


@admin.register(Limit)
class LimitAdmin(HeadFirstAdmin):
    list_display = ["name", "tariff", "kind", "valid_from", "valid_to_included"]
    fields = ["tariff", "kind", "name", "valid_from", "valid_to", "clause"]

    def get_inlines(self, request: HttpRequest, obj: Any = None) -> Any:
        return [LimitPriceInline] if obj else []

    def locked_fields(self, request: HttpRequest, obj: Limit) -> list[str]:
        return ["tariff", *(["kind", "name", "valid_from"] if obj.is_used else [])]

    def formfield_for_foreignkey(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        may_approve = user_of(request).has_perm("tariffs.approve_tariff")
        statuses = [Tariff.Status.DRAFT, *([Tariff.Status.APPROVED] if may_approve else [])]
        return super().formfield_for_foreignkey(
            db_field, request, queryset=Tariff.objects.filter(status__in=statuses), **kwargs
        )

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return super().has_change_permission(request) and _may_change(request, obj)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return super().has_delete_permission(request) and _may_change(request, obj) and not (obj and obj.is_used)

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        form.instance.tariff.announce_new_prices()

    def delete_model(self, request: HttpRequest, obj: Limit) -> None:
        super().delete_model(request, obj)
        obj.tariff.announce_new_prices()

    def histories(self, obj: Limit) -> list[QuerySet]:
        return [obj.history.all(), LimitPrice.history.filter(limit_id=obj.pk)]
