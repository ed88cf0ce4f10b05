"""The pages on which a tariff's two tables are pasted and edited: its prices, and its groups' criteria."""

from collections.abc import Iterable

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from config.common.access import require, staff_only
from config.common.forms import shown_on
from config.common.refusal import Message
from config.common.words import say
from tariffs.desk.criteria_forms import CriteriaGrid, CriteriaPasteForm, UsualBandsForm
from tariffs.desk.forms import PasteForm
from tariffs.desk.pasted_criteria import read_criteria
from tariffs.desk.pasting import PastedTable, columns_left_out, read_price_table
from tariffs.desk.price_grid import PriceGrid
from tariffs.desk.usual_bands import usual_bands
from tariffs.models import Tariff
from tariffs.models.prices import column_label
from tariffs.queries import frozen
from tariffs.rules.coverage import overlaps


def _editable(request: HttpRequest, pk: int) -> Tariff:
    tariff = get_object_or_404(Tariff, pk=pk)
    require(request, *tariff.permissions_to_change)
    return tariff


def _warn(request: HttpRequest, notes: Iterable[Message]) -> None:
    if said := [say(note) for note in notes]:
        messages.warning(request, "\n".join(said))


def _tell_what_was_read(request: HttpRequest, read: int, left: list[str]) -> None:
    said = _("Groups read: %(read)s of %(all)s. Check the marked rows, then save.")
    said %= {"read": read, "all": read + len(left)}
    if left:
        said += "\n" + _("Left as they were: %(groups)s.") % {"groups": ", ".join(left)}
    messages.info(request, said)


def _filled_prices(request: HttpRequest, tariff: Tariff, table: PastedTable) -> PriceGrid:
    grid = PriceGrid(tariff=tariff, pasted=table.prices, areas=table.areas, criteria=table.criteria)
    _tell_what_was_read(
        request, len(table.prices), [each.code for each in grid.groups if each.code not in table.prices]
    )
    _warn(request, table.notes)
    for column in columns_left_out(tariff, table.prices):
        kept = _("Not found in the table, so left unchanged: %(column)s.")
        messages.warning(request, kept % {"column": column_label(column)})
    return grid


@staff_only("tariffs.change_tariff")
def prices(request: HttpRequest, pk: int) -> HttpResponse:
    tariff = _editable(request, pk)
    is_pasting = "paste" in request.POST
    paste = PasteForm(request.POST, request.FILES) if is_pasting else PasteForm()
    if tariff.kind == Tariff.Kind.DISTRIBUTION:
        paste.fields["text"].widget.attrs["placeholder"] = "W-3.6  50,00  -  5,000"
    grid = PriceGrid(request.POST if request.method == "POST" and not is_pasting else None, tariff=tariff)
    if paste.is_valid():
        with shown_on(paste):
            grid = _filled_prices(request, tariff, read_price_table(tariff, paste.content))
    if grid.is_valid():
        with shown_on(grid):
            grid.save()
            messages.success(request, _("The prices are saved."))
            if prepaid := ", ".join(group.code for group in grid.newly_prepaid):
                messages.info(request, _("Prepaid, as they have no monthly charge: %(groups)s.") % {"groups": prepaid})
            has_new = any(group.pk for group in grid.new_groups)
            return redirect("desk:criteria", pk) if has_new else redirect(tariff)
    return render(request, "desk/prices.html", {"back": tariff, "tariff": tariff, "paste": paste, "grid": grid})


@staff_only("tariffs.change_tariff")
def criteria(request: HttpRequest, pk: int) -> HttpResponse:
    tariff = _editable(request, pk)
    sent = request.POST
    grid = CriteriaGrid(sent if request.method == "POST" else None, tariff=tariff)
    offered = usual_bands(tariff, grid.families)
    usual = UsualBandsForm(sent if "usual" in sent else None, offered=offered, count=len(grid.families))
    paste = CriteriaPasteForm(sent, request.FILES) if "paste" in sent else CriteriaPasteForm(initial=sent.dict())
    if usual.is_bound or paste.is_bound:
        grid = _filled_criteria(request, grid, usual, paste)
    elif grid.is_valid():
        with shown_on(grid):
            grid.save()
            messages.success(request, _("The criteria are saved."))
            if tariff.is_draft:
                return redirect("office:tariff_review", pk)
            # An approved tariff has no review ahead of it that would show these.
            _warn(request, overlaps(frozen(tariff)))
            return redirect(tariff)
    context = {"back": tariff, "tariff": tariff, "grid": grid, "paste": paste, "usual": usual}
    return render(request, "desk/criteria.html", context)


def _filled_criteria(
    request: HttpRequest, grid: CriteriaGrid, usual: UsualBandsForm, paste: CriteriaPasteForm
) -> CriteriaGrid:
    found, parameters = {}, {}
    if usual.is_valid():
        found, parameters = usual.cleaned_data["source"].criteria, usual.cleaned_data["source"].parameters
    if paste.is_valid():
        with shown_on(paste):
            pasted = read_criteria(grid.families, paste.content, yearly_unit=paste.cleaned_data["yearly_unit"])
            found = pasted.criteria
            _warn(request, pasted.notes)
    if found:
        _tell_what_was_read(request, len(found), [each.code for each in grid.families if each.first.code not in found])
    return grid.refilled(found, parameters)
