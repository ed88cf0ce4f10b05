"""The admin classes that every app builds on."""

from collections.abc import Callable, Iterator
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.admin.utils import unquote
from django.contrib.admin.views.main import ChangeList
from django.core.exceptions import PermissionDenied, ValidationError
from django.core.paginator import Paginator
from django.db import models
from django.db.models.deletion import get_candidate_relations_to_delete
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.html import format_html
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from config.common import history
from config.common.fields import EndDateField
from config.common.indexes import is_indexed
from config.common.lists import MOST_SORTED
from config.common.searching import WHOLE, Reach
from config.common.tags import last_day
from config.common.text import tidy

MOST_OBSTACLES = 20

admin.site.site_title = admin.site.site_header = "Płomyk"
admin.site.index_title = _("Records")


class LastDayMixin(admin.options.BaseModelAdmin):
    """Wherever an exclusive end is only shown, shows the last day included, as its form field does."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.shown_as = {}
        for field in self.model._meta.fields:
            if isinstance(field, EndDateField):
                self.shown_as[field.name] = f"{field.name}_included"
                setattr(self, self.shown_as[field.name], _last_day_column(field))

    def locked_fields(self, request: HttpRequest, obj: Any) -> list[str]:
        """The fields of `obj` that may no longer change."""
        return []

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        locked = self.locked_fields(request, obj) if obj else []
        return [*self.readonly_fields, *locked, *self.shown_as.values()]

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        only_viewed = obj and not self.has_change_permission(request, obj)
        locked = self.get_readonly_fields(request, obj)
        swaps = {name: shown for name, shown in self.shown_as.items() if only_viewed or name in locked}
        return [
            (title, {**options, "fields": [swaps.get(str(name), name) for name in options["fields"]]})
            for title, options in super().get_fieldsets(request, obj)
        ]


def _last_day_column(field: models.Field) -> Callable[[models.Model], str]:
    @admin.display(description=field.verbose_name, ordering=field.name)
    def column(obj: models.Model) -> str:
        return last_day(getattr(obj, field.name))

    return column


class WholeRowForm(forms.ModelForm):
    """Django skips a constraint that involves a read-only field, and leaves it to the database to fail."""

    def _post_clean(self) -> None:
        super()._post_clean()  # type: ignore[misc]
        if self.instance.pk and not self.errors:
            try:
                self.instance.validate_constraints()
            except ValidationError as error:
                self.add_error(None, ValidationError(error.messages))


def _labelled(formset: Any) -> Any:
    """In a table, Django gives a field no label that a screen reader could announce."""
    for field in formset.form.base_fields.values():
        field.widget.attrs["aria-label"] = field.label
    formset.deletion_widget = forms.CheckboxInput(attrs={"aria-label": _("Delete")})
    return formset


class AuditedAdmin(LastDayMixin, admin.ModelAdmin):
    """Its history page shows each change with the values before and after."""

    form = WholeRowForm

    def lock(self, row: models.QuerySet) -> None:
        """Takes the lock that guards a row. Saving writes every field, so it must not change once it is read."""

    def get_object(self, request: HttpRequest, object_id: str, from_field: str | None = None) -> Any:
        found = super().get_object(request, object_id, from_field)
        if found is None or request.method != "POST":
            return found
        self.lock(self.model._base_manager.filter(pk=found.pk))
        return super().get_object(request, object_id, from_field)

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        """Django would load and list every row that stands in the way, which may be all the contracts."""
        for relation in get_candidate_relations_to_delete(self.opts):
            if relation.on_delete is models.PROTECT:  # type: ignore[attr-defined]
                rows = relation.related_model._base_manager.filter(**{f"{relation.field.name}__in": objs})  # type: ignore[attr-defined,union-attr]
                if some := list(rows.order_by()[:MOST_OBSTACLES]):
                    return [], {}, set(), [f"{capfirst(each._meta.verbose_name)}: {each}" for each in some]
        return super().get_deleted_objects(objs, request)

    def get_actions(self, request: HttpRequest) -> dict[str, Any]:
        actions = super().get_actions(request)
        actions.pop("delete_selected", None)
        return actions

    def get_formsets_with_inlines(self, request: HttpRequest, obj: Any = None) -> Iterator[Any]:
        for formset, inline in super().get_formsets_with_inlines(request, obj):
            yield _labelled(formset), inline

    def get_changelist_formset(self, request: HttpRequest, **kwargs: Any) -> Any:
        return _labelled(super().get_changelist_formset(request, **kwargs))

    def histories(self, obj: Any) -> list[models.QuerySet]:
        return [obj.history.all()]

    def history_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> HttpResponse:
        obj = self.get_object(request, unquote(object_id))
        if obj is None:
            raise Http404
        if not self.has_view_or_change_permission(request, obj):
            raise PermissionDenied
        page = Paginator(history.changes(*self.histories(obj)), 50).get_page(request.GET.get("page"))
        return render(request, "common/history.html", {"object": obj, "opts": self.opts, "page": page})


class _ChangeList(ChangeList):
    def get_filters_params(self, params: Any = None) -> Any:
        return {name: value for name, value in super().get_filters_params(params).items() if name != WHOLE}


class LongListAdmin(admin.ModelAdmin):
    """For a table that grows with the base. It keeps to the bounds of the office's lists."""

    show_full_result_count = False

    def find(self, text: str, reach: Reach) -> models.Q:
        """Gives the rows that a search finds."""
        raise NotImplementedError

    def get_changelist(self, request: HttpRequest, **kwargs: Any) -> type[ChangeList]:
        return _ChangeList

    def get_search_results(self, request: HttpRequest, queryset: Any, search_term: str) -> tuple[Any, bool]:
        if not (text := tidy(search_term)):
            return queryset, False
        reach = Reach.of(request)
        found = queryset.filter(self.find(text, reach))
        if reach.is_cut:
            words = _("To be quick, the search stopped early, so more may match.")
            link = f"{request.get_full_path()}&{WHOLE}=1", _("Go through everything, which takes longer")
            messages.warning(request, format_html('{} <a href="{}">{}</a>', words, *link))
        return found, False

    def get_sortable_by(self, request: HttpRequest) -> Any:
        columns = super().get_sortable_by(request)
        if request.GET.get("q") or not self.model._base_manager.order_by()[MOST_SORTED:].exists():
            return columns
        return [each for each in columns if is_indexed(self.model, str(each))]


class KeptAdmin(AuditedAdmin):
    """For rows that invoices rest on: they can be changed, with a record, but not deleted."""

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False
